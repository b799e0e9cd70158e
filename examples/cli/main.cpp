#include "command.hpp"
#include "terminal.hpp"

#include <cbsp/detail/text/words.hpp>

#include <CLI/CLI.hpp>

#include <algorithm>
#include <csignal>
#include <iostream>
#include <memory>
#include <sstream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace cbsp::cli {
namespace {

constexpr int computation_failed = 1;

constexpr int bad_input = 2;

constexpr std::size_t help_column = 34;

std::string dashed(const Flag& flag) {
  return flag.rules.positional ? flag.name : as_flag({flag.name});
}

/// Shows the rules of a command's flags. CLI11 is not told of them, since `set_flags` checks them.
class RuleFormatter : public CLI::Formatter {
 public:
  explicit RuleFormatter(const Flags& flags) : flags_{flags} { column_width(help_column); }

  std::string make_option_opts(const CLI::Option* option) const override {
    std::string text = Formatter::make_option_opts(option);
    const auto flag = std::ranges::find(flags_, option->get_name(), dashed);
    if (flag == flags_.end()) return text;
    if (flag->rules.required) text += " REQUIRED";
    if (!flag->rules.needs.empty()) text += " Needs: " + as_flag({flag->rules.needs});
    for (const char* lead = " Excludes: "; const Flag& other : flags_) {
      if (flag->excludes(other)) text += std::exchange(lead, " ") + dashed(other);
    }
    return text;
  }

  std::string make_option_usage(const CLI::Option* option) const override {
    const Flag& flag = *std::ranges::find(flags_, option->get_name(), dashed);
    const std::string word = flag.name + (flag.repeats() ? "..." : "");
    return flag.rules.required ? word : '[' + word + ']';
  }

 private:
  const Flags& flags_;
};

CLI::Option* declare(CLI::App& app, const Flag& flag, Arguments& given) {
  const auto take = [&given, &flag](const std::vector<std::string>& texts) {
    std::vector<Value>& values = given[flag.name];
    for (const std::string& text : texts) values.push_back({text});
  };
  const std::string help = worded(flag.help);
  if (flag.is_switch()) return app.add_flag_callback(dashed(flag), [take] { take({}); }, help);
  CLI::Option* option =
      flag.repeats() ? app.add_option_function<std::vector<std::string>>(dashed(flag), take, help)
                           ->allow_extra_args(flag.rules.positional)
                     : app.add_option_function<std::string>(
                           dashed(flag), [take](const std::string& text) { take({text}); }, help);
  return option->type_name(flag.kind)->default_str(flag.shown_default);
}

/// The parser will put what it reads into `given`.
void declare(CLI::App& app, const std::vector<Command>& all, Arguments& given) {
  app.set_version_flag("--version", "cbsp " CBSP_VERSION);
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(help_column);
  app.footer(
      "Example:\n  cbsp plan town.inp --target 2% --report plan.html\n\n"
      "A TIME has a unit: 30s, 15min, 24h or 7d. A default stands behind the =.\n"
      "The manual starts at README.md, and docs/glossary.md explains its words.");
  for (const Command& command : all) {
    CLI::App& own = *app.add_subcommand(command.name, worded(command.help));
    own.footer("Example:\n  " + command.example);
    own.formatter(std::make_shared<RuleFormatter>(command.flags));
    for (const Flag& flag : command.flags) {
      CLI::Option* option = declare(own, flag, given);
      if (!flag.heading.empty()) option->group(flag.heading);
    }
  }
}

std::string nearest(const std::string& word, const std::vector<std::string>& names) {
  return detail::suggestion(word, std::vector<std::string_view>{names.begin(), names.end()});
}

/// Names the first word that nothing has taken, since that is likely the cause of any other error.
std::string explain(const CLI::App& app, const CLI::ParseError& error) {
  const std::vector<CLI::App*> chosen = app.get_subcommands();
  std::vector<std::string> extra = app.remaining(true);
  std::erase(extra, "--");
  if (extra.empty()) return error.what();
  const std::string word =
      extra[0].substr(0, extra[0].starts_with("--") ? extra[0].find('=') : std::string::npos);
  std::vector<std::string> names;
  if (chosen.empty()) {
    for (const CLI::App* command : app.get_subcommands({})) names.push_back(command->get_name());
    return message('"', word, "\" is no command.", nearest(word, names),
                   "\nThe commands are: ", listed(names), '.');
  }
  if (!word.starts_with('-')) return message("the argument \"", word, "\" was not expected.");
  for (const CLI::Option* option : std::as_const(*chosen[0]).get_options()) {
    if (option->nonpositional()) names.push_back(option->get_name());
  }
  return message("the flag ", word, " was not expected.", nearest(word, names));
}

/// Runs a command for the user at the terminal.
class Runner {
 public:
  /// Prints the result only after all files are written, and outlives a reader of standard error
  /// until then. So no pipe such as `| head` can cost a file.
  int run(const Command& command, const Arguments& given) {
    json_ = given.contains("json");
    const auto on_broken_pipe = std::signal(SIGPIPE, SIG_IGN);
    const Result result = command.run(given, context_);
    const std::string text = json_ ? json_text(result.document()) + '\n' : summary_of(result);
    terminal_.clear_bar();
    std::signal(SIGPIPE, on_broken_pipe);
    if (!(std::cout << text).flush())
      return fail(computation_failed, "cannot write to standard output");
    terminal_.warn(context_.warnings(), Severity::minor);
    return 0;
  }

  int fail(int status, const std::string& cause) {
    terminal_.warn(context_.warnings(), Severity::minor);
    terminal_.say(cause);
    return status;
  }

 private:
  void note_written(const std::string& what) {
    if (json_) return terminal_.say("Wrote " + what);
    receipts_ += "Wrote " + what + '\n';
  }

  std::string summary_of(const Result& result) const {
    std::ostringstream out;
    out.exceptions(std::ios::badbit);
    if (result.receipts == Result::Receipts::before) out << receipts_;
    result.summary(out);
    if (result.receipts == Result::Receipts::apart && !receipts_.empty()) out << '\n';
    if (result.receipts != Result::Receipts::before) out << receipts_;
    return printable(out.view());
  }

  Terminal terminal_;
  bool json_ = false;
  std::string receipts_;
  Context context_{{.on_warnings = [this](auto fresh) { terminal_.warn(fresh, Severity::major); },
                    .on_job = [this](const std::string& job) { return terminal_.start(job); },
                    .on_written = [this](const std::string& what) { note_written(what); }}};
};

/// Reads the command line, runs its command, reports any error and gives the exit status.
int run_program(int argc, char** argv) {
  const std::vector<Command> all = commands(argc > 1 ? argv[1] : "");
  Arguments given;
  Runner runner;
  CLI::App app{
      "Places chlorine booster stations in a water network, and actuators in any linear system.",
      "cbsp"};
  const auto chosen = [&] {
    return app.get_subcommands().empty() ? "" : app.get_subcommands()[0]->get_name();
  };
  const auto misused = [&](const std::string& cause) {
    return runner.fail(
        bad_input, cause + "\nSee `cbsp " + chosen() + (chosen().empty() ? "" : " ") + "--help`.");
  };
  try {
    declare(app, all, given);
    app.parse(argc, argv);
    if (!chosen().empty())
      return runner.run(*std::ranges::find(all, chosen(), &Command::name), given);
    std::cerr << app.help();
    return bad_input;
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    return misused(explain(app, error));
  } catch (const UsageError& error) {
    return misused(worded(error.message()));
  } catch (const InputError& error) {
    return runner.fail(bad_input, worded(error.message()));
  } catch (const ComputationError& error) {
    return runner.fail(computation_failed, worded(error.message()));
  } catch (const std::bad_alloc&) {
    return runner.fail(computation_failed, "out of memory");
  } catch (const std::exception& error) {
    return runner.fail(computation_failed, error.what());
  }
}

/// Each window frees what the next needs again. Handed back to the system, that memory would have
/// to be faulted in anew every time.
void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 512 << 20);
  mallopt(M_TOP_PAD, 16 << 20);
#endif
}

}  // namespace

}  // namespace cbsp::cli

// NOLINTNEXTLINE(bugprone-exception-escape): run_program reports every exception.
int main(int argc, char** argv) {
  cbsp::cli::keep_freed_memory();
  return cbsp::cli::run_program(argc, argv);
}
