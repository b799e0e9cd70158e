#include "command.hpp"

#include <algorithm>
#include <array>

namespace cbsp::cli {

Result Command::run(const Arguments& arguments, Context& context) const {
  set_flags(flags, arguments);
  Result result = function(context);
  result.command = name;
  result.warnings = weightiest_first(context.warnings());
  result.write_files(context);
  return result;
}

std::vector<Command> commands(std::string_view wanted) {
  using Entry = std::pair<std::string_view, Command (*)()>;
  constexpr auto all = std::to_array<Entry>({{"plan", plan_command},
                                             {"calibrate", calibrate_command},
                                             {"bottle", bottle_command},
                                             {"place", place_command},
                                             {"backup", backup_command},
                                             {"compare", compare_command},
                                             {"sensitivity", sensitivity_command},
                                             {"weigh", weigh_command},
                                             {"hydraulics", hydraulics_command},
                                             {"chlorine", chlorine_command},
                                             {"dose", dose_command},
                                             {"select", select_command},
                                             {"drivers", drivers_command}});
  const bool known = std::ranges::count(all, wanted, &Entry::first) > 0;
  std::vector<Command> made;
  for (const auto& [name, make] : all) {
    if (!known || name == wanted) made.emplace_back(make()).name = name;
  }
  return made;
}

}  // namespace cbsp::cli
