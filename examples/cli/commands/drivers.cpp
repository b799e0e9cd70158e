#include "command.hpp"
#include "commands/shared/items.hpp"
#include "commands/shared/system.hpp"
#include "render/text.hpp"

#include <cbsp/structural.hpp>

#include <memory>
#include <ostream>
#include <string>
#include <vector>

namespace cbsp::cli {
namespace {

struct DriversRun {
  std::string file;
  DriverNodes drivers;
  Items states;
};

/// Words get a line each, as they may hold blanks.
void print_states(const std::vector<std::string>& names, std::ostream& out) {
  const std::size_t in_a_line = all_whole(names) ? 12 : 1;
  for (std::size_t i = 0; i < names.size(); ++i) {
    out << "  " << names[i] << ((i + 1) % in_a_line == 0 || i + 1 == names.size() ? "\n" : "");
  }
}

void print_drivers(const DriversRun& run, std::ostream& out) {
  const auto& [file, drivers, states] = run;
  out << file << ": " << counted(drivers.state_count, "state")
      << "\nStructural controllability takes " << counted(std::ssize(drivers.states), "input")
      << ", one at each of these states, "
      << (states.labelled() ? "by label:\n" : "counted from 0:\n");
  print_states(states.names(drivers.states), out);
  if (drivers.further.empty()) return;
  out << "No path leads from them to these, so one of the inputs must touch each of them too:\n";
  print_states(states.names(drivers.further), out);
}

void drivers_document(const DriversRun& run, Json& document) {
  const auto& [file, drivers, states] = run;
  document["count"] = drivers.states.size();
  document["states"] = drivers.states;
  document["further"] = drivers.further;
  if (!states.labelled()) return;
  document["labels"] = states.names(drivers.states);
  document["further_labels"] = states.names(drivers.further);
}

Result run_drivers(const SystemFlags& flags, Context& context) {
  const std::shared_ptr<const LinearSystem> system = load_system(flags);
  context.warn(system->warnings);
  const DriverNodes drivers = driver_nodes(system->a);
  const auto run = std::make_shared<DriversRun>(
      DriversRun{flags.a.text, drivers, {drivers.state_count, system->state_labels}});
  return {
      .settings = {{"a", flags.a.text}, {"edges", flags.edges}, {"undirected", flags.undirected}},
      .findings = form_of(run, drivers_document),
      .summary = form_of(run, print_drivers)};
}

Flags flags_of_drivers(SystemFlags& flags) {
  return state_flags(flags) + Flags{json_flag("Print the states as JSON")};
}

}  // namespace

Command drivers_command() {
  return command_of("Find the fewest inputs that make a linear system structurally controllable",
                    "cbsp drivers A.mtx\n  cbsp drivers graph.txt --edges", flags_of_drivers,
                    run_drivers);
}

}  // namespace cbsp::cli
