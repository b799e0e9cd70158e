#include "commands.hpp"

#include <algorithm>
#include <array>

namespace cbsp::cli {

void add_commands(Command program, std::string_view wanted) {
  struct Entry {
    std::string_view name;
    void (*add)(Command);
  };
  constexpr auto all = std::to_array<Entry>({{"plan", add_plan_command},
                                             {"calibrate", add_calibrate_command},
                                             {"bottle", add_bottle_command},
                                             {"place", add_place_command},
                                             {"backup", add_backup_command},
                                             {"compare", add_compare_command},
                                             {"sensitivity", add_sensitivity_command},
                                             {"weigh", add_weigh_command},
                                             {"hydraulics", add_hydraulics_command},
                                             {"chlorine", add_chlorine_command},
                                             {"dose", add_dose_command},
                                             {"select", add_select_command},
                                             {"drivers", add_drivers_command}});
  const bool known = std::ranges::count(all, wanted, &Entry::name) > 0;
  for (const auto& [name, add] : all) {
    if (!known || name == wanted) add(program);
  }
}

}  // namespace cbsp::cli
