#include "commands.hpp"

int main(int argc, char** argv) {
  using namespace cbsp::cli;
  return run_program(argc, argv, [](Command program) {
    // In the order of --help.
    add_place_command(program);
    add_backup_command(program);
    add_compare_command(program);
    add_sensitivity_command(program);
    add_weigh_command(program);
    add_hydraulics_command(program);
    add_chlorine_command(program);
    add_dose_command(program);
  });
}
