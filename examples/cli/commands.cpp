#include "commands.hpp"

namespace cbsp::cli {

void add_commands(Command program) {
  add_plan_command(program);
  add_place_command(program);
  add_backup_command(program);
  add_compare_command(program);
  add_sensitivity_command(program);
  add_weigh_command(program);
  add_hydraulics_command(program);
  add_chlorine_command(program);
  add_dose_command(program);
  add_select_command(program);
  add_drivers_command(program);
}

}  // namespace cbsp::cli
