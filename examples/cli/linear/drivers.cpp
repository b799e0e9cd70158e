#include "commands.hpp"
#include "console.hpp"
#include "document.hpp"
#include "linear/items.hpp"
#include "linear/system_input.hpp"
#include "values.hpp"

#include <cbsp/driver_nodes.hpp>

#include <iostream>
#include <memory>
#include <string>
#include <vector>

namespace cbsp::cli {
namespace {

struct DriversFlags {
  SystemRequest system;
  bool json = false;
};

/// Words get a line each, as they may hold blanks.
void print_states(const std::vector<std::string>& names) {
  const std::size_t in_a_line = all_whole(names) ? 12 : 1;
  for (std::size_t i = 0; i < names.size(); ++i) {
    std::cout << "  " << printable(names[i])
              << ((i + 1) % in_a_line == 0 || i + 1 == names.size() ? "\n" : "");
  }
}

Json drivers_document(const SystemRequest& request, const DriverNodes& drivers,
                      const Items& states) {
  Json document = new_document(
      "drivers", {{"a", request.a}, {"edges", request.edges}, {"undirected", request.undirected}});
  document["count"] = drivers.states.size();
  document["states"] = drivers.states;
  document["further"] = drivers.further;
  if (!states.labelled()) return document;
  document["labels"] = states.names(drivers.states);
  document["further_labels"] = states.names(drivers.further);
  return document;
}

void run_drivers(const DriversFlags& flags) {
  const LinearSystem system = load_system(flags.system);
  warn(system.warnings);
  const DriverNodes drivers = driver_nodes(system.a);
  const Items states{drivers.state_count, system.state_labels};
  if (flags.json) return print(drivers_document(flags.system, drivers, states));
  std::cout << printable(flags.system.a) << ": " << counted(drivers.state_count, "state")
            << "\nStructural controllability takes " << counted(std::ssize(drivers.states), "input")
            << ", one at each of these states, "
            << (states.labelled() ? "by label:\n" : "counted from 0:\n");
  print_states(states.names(drivers.states));
  if (drivers.further.empty()) return;
  std::cout
      << "No path leads from them to these, so one of the inputs must touch each of them too:\n";
  print_states(states.names(drivers.further));
}

}  // namespace

void add_drivers_command(Command program) {
  const auto flags = std::make_shared<DriversFlags>();
  const Command command = program.add(
      "drivers", "Find the fewest inputs that make a linear system structurally controllable");
  add_state_flags(command, flags->system);
  command.toggle("--json", flags->json, "Print the states as JSON");
  command.example("cbsp drivers A.mtx\n  cbsp drivers graph.txt --edges");
  command.action([flags] { run_drivers(*flags); });
}

}  // namespace cbsp::cli
