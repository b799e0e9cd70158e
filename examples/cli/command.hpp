#pragma once

#include "context.hpp"
#include "flags.hpp"
#include "result.hpp"

#include <concepts>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::cli {

/// A function from options to a result, with the table of flags that sets those options. It holds
/// one set of them, so it is good for one run.
struct Command {
  Help help;
  std::string example;
  Flags flags;
  std::function<Result(Context&)> function;
  std::string name{};

  /// Sets the options, calls the function and writes the files that were asked for.
  Result run(const Arguments& arguments, Context& context) const;
};

template <std::default_initializable Options>
Command command_of(Help help, std::string example, Flags (*flags)(Options&),
                   Result (*function)(const Options&, Context&)) {
  const auto options = std::make_shared<Options>();
  return {std::move(help), std::move(example), flags(*options),
          [options, function](Context& context) { return function(*options, context); }};
}

/// The wanted command, which is quicker to start with, or all if there is no such one.
std::vector<Command> commands(std::string_view wanted = {});

// Each of these is in the file of its name in commands/.
Command plan_command();
Command calibrate_command();
Command bottle_command();
Command place_command();
Command backup_command();
Command compare_command();
Command sensitivity_command();
Command weigh_command();
Command hydraulics_command();
Command chlorine_command();
Command dose_command();
Command select_command();
Command drivers_command();

}  // namespace cbsp::cli
