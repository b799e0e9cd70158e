#include "commands.hpp"
#include "console.hpp"
#include "document.hpp"
#include "linear/matrix_input.hpp"
#include "values.hpp"

#include <cbsp/driver_nodes.hpp>

#include <iostream>
#include <memory>
#include <string>
#include <vector>

namespace cbsp::cli {
namespace {

struct DriversFlags {
  std::string a;
  bool json = false;
};

void print_states(const std::vector<Index>& states) {
  constexpr std::size_t in_a_line = 12;
  for (std::size_t i = 0; i < states.size(); ++i) {
    std::cout << "  " << states[i]
              << ((i + 1) % in_a_line == 0 || i + 1 == states.size() ? "\n" : "");
  }
}

void run_drivers(const DriversFlags& flags) {
  const DriverNodes drivers = driver_nodes(load_matrix(flags.a));
  if (flags.json) {
    Json document = new_document("drivers", {{"a", flags.a}});
    document["count"] = drivers.states.size();
    document["states"] = drivers.states;
    document["further"] = drivers.further;
    return print(document);
  }
  std::cout << printable(flags.a) << ": " << counted(drivers.state_count, "state")
            << "\nStructural controllability takes " << counted(std::ssize(drivers.states), "input")
            << ", one at each of these states, counted from 0:\n";
  print_states(drivers.states);
  if (drivers.further.empty()) return;
  std::cout
      << "No path leads from them to these, so one of the inputs must touch each of them too:\n";
  print_states(drivers.further);
}

}  // namespace

void add_drivers_command(Command program) {
  const auto flags = std::make_shared<DriversFlags>();
  const Command command = program.add(
      "drivers", "Find the fewest inputs that make a linear system structurally controllable");
  command.text("a", "A.mtx", flags->a, "Matrix Market or CSV; A(i, j) is an edge from j to i")
      .required();
  command.toggle("--json", flags->json, "Print the states as JSON");
  command.example("cbsp drivers A.mtx");
  command.action([flags] { run_drivers(*flags); });
}

}  // namespace cbsp::cli
