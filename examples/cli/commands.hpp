#pragma once

#include "command.hpp"

#include <string_view>

namespace cbsp::cli {

/// Declares the wanted subcommand, which is quicker to start with, or all if there is no such one.
void add_commands(Command program, std::string_view wanted);

/// Each of these declares one, and lives in a file or folder of its name.
void add_plan_command(Command program);
void add_calibrate_command(Command program);
void add_bottle_command(Command program);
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
