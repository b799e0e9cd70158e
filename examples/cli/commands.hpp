#pragma once

#include "command.hpp"

namespace cbsp::cli {

/// Declares all subcommands, in the order of --help.
void add_commands(Command program);

/// Each of these declares one, and lives in a file or folder of its name.
void add_plan_command(Command program);
void add_place_command(Command program);
void add_backup_command(Command program);
void add_compare_command(Command program);
void add_sensitivity_command(Command program);
void add_weigh_command(Command program);
void add_chlorine_command(Command program);
void add_dose_command(Command program);
void add_hydraulics_command(Command program);
void add_select_command(Command program);
void add_drivers_command(Command program);

}  // namespace cbsp::cli
