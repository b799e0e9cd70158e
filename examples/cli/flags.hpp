#pragma once

#include "messages.hpp"

#include <cbsp/types.hpp>

#include <chrono>
#include <concepts>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace cbsp {
struct LabelledMatrix;
}

/// The table of a command's flags, from which both the program and the Python module work.
namespace cbsp::cli {

struct LinearSystem;

/// What a flag is given. Python may hold the very thing that the text would name or list.
struct Value {
  std::string text{};
  std::variant<std::monostate, std::shared_ptr<const LabelledMatrix>,
               std::shared_ptr<const LinearSystem>, std::vector<Index>>
      held{};

  bool empty() const { return text.empty(); }
};

/// The values by the name of their flag. A switch has none.
using Arguments = std::map<std::string, std::vector<Value>>;

/// A message that may be written as plain words.
struct Help : Message {
  using Message::Message;
  Help(const char* text) : Message{text} {}
};

/// What holds for a flag beside its value. Other flags go by their names.
struct FlagRules {
  bool positional = false;
  bool required = false;
  bool choice = false;  ///< Its kind lists all its values, parted by |.
  std::string needs{};
  std::vector<std::string> excludes{};  ///< These exclude it too.
  std::string python_help{};            ///< Where the help speaks of the command line.
};

/// One row of the table.
struct Flag {
  /// Throws an InputError, which is reported with the flag's name.
  using Parser = std::function<void(const std::string&)>;
  /// Where its value goes, which keeps its default if the flag is not given. A bool makes it a
  /// switch, and a vector lets it be repeated. The program's own --json goes nowhere.
  using Target =
      std::variant<std::monostate, bool*, std::string*, Value*, std::vector<std::string>*, Parser>;

  std::string name;  ///< In snake_case, as in an Option.
  std::string kind;  ///< Stands for the value in the help. A switch has none.
  Help help;
  Target target;
  std::string shown_default{};
  FlagRules rules{};
  std::string heading{};  ///< That --help lists it under.

  bool is_switch() const { return kind.empty(); }
  bool repeats() const { return std::holds_alternative<std::vector<std::string>*>(target); }
  bool excludes(const Flag& other) const;
};

using Flags = std::vector<Flag>;

Flags operator+(Flags first, Flags second);
/// The flags with that heading.
Flags under(const std::string& heading, Flags flags);

/// Flags that break their rules.
struct UsageError : InputError {
  using InputError::InputError;
};

/// Sets the targets in the order of the table, and then checks the rules.
void set_flags(const Flags& flags, const Arguments& arguments);

/// Sets a value that must outlive the table.
template <class T, std::invocable<const std::string&> Parse>
Flag::Parser into(T& value, Parse parse) {
  return [&value, parse](const std::string& text) { value = parse(text); };
}

/// Runs a job on a flag's value, and reports an InputError with the flag's name.
template <std::invocable Job>
auto for_flag(const std::string& name, const Job& job) {
  try {
    return job();
  } catch (const InputError& error) {
    reject(Option{name}, ": ", error.message());
  }
}

Flag json_flag(const char* help);
/// Also sets the default that it shows, all cores, where the library's may be one.
Flag threads_flag(int& threads);

// Each parser throws an InputError.

/// A finite number with a decimal point.
double parse_number(std::string_view text);
double parse_positive(std::string_view text);
double parse_non_negative(std::string_view text);
/// "12.5%" or the same as 0.125, under 100%. `what` and `example` are for the error.
double parse_share(std::string_view text, std::string_view what, std::string_view example);
/// A whole number from 0, and one from 1.
Index parse_whole(std::string_view text);
Index parse_count(std::string_view text);
/// A number and one of the units s, min, h and d, such as "30s" or "1.5h". Zero is allowed.
std::chrono::duration<double> parse_time(std::string_view text);
/// The same, in whole seconds.
std::chrono::seconds parse_seconds(std::string_view text);

/// The parts between the separators, without the blanks around them.
std::vector<std::string> fields(const std::string& text, char separator = ',');

}  // namespace cbsp::cli
