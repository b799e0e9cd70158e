#pragma once

#include <functional>
#include <string>
#include <vector>

namespace CLI {  // NOLINT(readability-identifier-naming)
class App;
class Option;
}  // namespace CLI

namespace cbsp::cli {

/// One declared flag. Its members refine it and can be chained.
class Flag {
 public:
  explicit Flag(CLI::Option* option) : option_{option} {}

  Flag required() const;
  Flag one_of(const std::vector<std::string>& choices) const;
  Flag shown_default(const std::string& text) const;
  Flag excludes(Flag other) const;
  Flag needs(Flag other) const;
  /// The heading that --help lists it under.
  Flag group(const std::string& heading) const;

 private:
  CLI::Option* option_;
};

/// A subcommand. This thin front keeps CLI11, which is slow to compile, in one source file.
/// Values are bound by reference and keep their defaults unless the flag is given.
class Command {
 public:
  explicit Command(CLI::App* app) : app_{app} {}

  Command add(const std::string& name, const std::string& help) const;

  /// `take` gets the flag's text; an InputError from it is reported with the flag's name.
  /// A name without dashes is a positional argument.
  Flag option(const std::string& name, const std::string& kind, const std::string& help,
              std::function<void(const std::string&)> take) const;
  Flag text(const std::string& name, const std::string& kind, std::string& value,
            const std::string& help) const;
  /// A flag that can be repeated, or several positional arguments.
  Flag texts(const std::string& name, const std::string& kind, std::vector<std::string>& values,
             const std::string& help) const;
  Flag toggle(const std::string& name, bool& value, const std::string& help) const;

  bool has(const std::string& flag) const;

  /// Text for the end of --help.
  void example(const std::string& text) const;
  /// What to do once the flags are read.
  void action(std::function<void()> run) const;

 private:
  CLI::App* app_;
};

/// Reads the command line, runs the chosen action, reports any error and gives the exit status.
int run_program(int argc, char** argv, const std::function<void(Command)>& declare);

/// The same for an embedded caller, with the words after the program's name. Errors are thrown.
void run_command(std::vector<std::string> words, const std::function<void(Command)>& declare);

/// What --help says of a flag.
struct FlagHelp {
  std::string name;
  std::string kind;
  std::string shown_default;
  std::string help;
};

/// The flags of a subcommand, without its positional arguments.
std::vector<FlagHelp> flags_of(const std::string& name,
                               const std::function<void(Command)>& declare);

}  // namespace cbsp::cli
