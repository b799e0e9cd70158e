#include "command.hpp"

#include "console.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/message.hpp>

#include <CLI/CLI.hpp>

#include <algorithm>
#include <iostream>
#include <new>
#include <string_view>
#include <utility>

namespace cbsp::cli {

Flag Flag::required() const { return Flag{option_->required()}; }
Flag Flag::one_of(const std::vector<std::string>& choices) const {
  return Flag{
      option_->type_name(join(choices, "|"))->check(CLI::IsMember(choices).description(""))};
}
Flag Flag::shown_default(const std::string& text) const { return Flag{option_->default_str(text)}; }
Flag Flag::excludes(Flag other) const { return Flag{option_->excludes(other.option_)}; }
Flag Flag::needs(Flag other) const { return Flag{option_->needs(other.option_)}; }
Flag Flag::group(const std::string& heading) const { return Flag{option_->group(heading)}; }

Command Command::add(const std::string& name, const std::string& help) const {
  return Command{app_->add_subcommand(name, help)->footer("")};
}

Flag Command::option(const std::string& name, const std::string& kind, const std::string& help,
                     std::function<void(const std::string&)> take) const {
  const auto named = [name, take = std::move(take)](const std::string& text) {
    try {
      take(text);
    } catch (const InputError& error) {
      detail::reject(name, ": ", error.what());
    }
  };
  return Flag{app_->add_option_function<std::string>(name, named, help)->type_name(kind)};
}

Flag Command::text(const std::string& name, const std::string& kind, std::string& value,
                   const std::string& help) const {
  const auto take = [&value](const std::string& text) {
    if (text.empty()) detail::reject("the value is empty");
    value = text;
  };
  return option(name, kind, help, take).shown_default(value);
}

Flag Command::texts(const std::string& name, const std::string& kind,
                    std::vector<std::string>& values, const std::string& help) const {
  CLI::Option* added = app_->add_option(name, values, help)->type_name(kind);
  return Flag{name.starts_with('-') ? added->allow_extra_args(false) : added};
}

Flag Command::toggle(const std::string& name, bool& value, const std::string& help) const {
  return Flag{app_->add_flag(name, value, help)};
}

bool Command::has(const std::string& flag) const {
  return app_->get_option_no_throw(flag) != nullptr;
}

void Command::example(const std::string& text) const { app_->footer("Example:\n  " + text); }

void Command::action(std::function<void()> run) const { app_->callback(std::move(run)); }

namespace {

constexpr int computation_failed = 1;
constexpr int bad_input = 2;

int fail(int status, const std::string& cause) {
  print_minor_warnings();
  print_error(cause);
  return status;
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
    return detail::message('"', word, "\" is no command.", nearest(word, names),
                           "\nThe commands are: ", join(names), '.');
  }
  if (!word.starts_with('-'))
    return detail::message("the argument \"", word, "\" was not expected.");
  for (const CLI::Option* option : std::as_const(*chosen[0]).get_options()) {
    if (option->nonpositional()) names.push_back(option->get_name());
  }
  return detail::message("the flag ", word, " was not expected.", nearest(word, names));
}

}  // namespace

void run_command(std::vector<std::string> words, const std::function<void(Command)>& declare) {
  CLI::App app;
  app.set_help_flag();
  app.require_subcommand(1);
  declare(Command{&app});
  std::ranges::reverse(words);
  try {
    app.parse(words);
  } catch (const CLI::ParseError& error) {
    detail::reject(explain(app, error));
  }
}

std::vector<FlagHelp> flags_of(const std::string& name,
                               const std::function<void(Command)>& declare) {
  CLI::App app;
  app.set_help_flag();
  declare(Command{&app});
  std::vector<FlagHelp> flags;
  for (const CLI::Option* option : std::as_const(*app.get_subcommand(name)).get_options()) {
    if (!option->nonpositional()) continue;
    flags.push_back({option->get_name(), option->get_type_name(), option->get_default_str(),
                     option->get_description()});
  }
  return flags;
}

int run_program(int argc, char** argv, const std::function<void(Command)>& declare) {
  CLI::App app{
      "Places chlorine booster stations in a water network, and actuators in any linear system.",
      "cbsp"};
  try {
    app.set_version_flag("--version", "cbsp " CBSP_VERSION);
    app.require_subcommand(0, 1);
    app.get_formatter()->column_width(34);
    Command{&app}.example(
        "cbsp plan town.inp --target 2% --report plan.html\n\n"
        "A TIME has a unit: 30s, 15min, 24h or 7d. A default stands behind the =.\n"
        "The manual starts at README.md, and docs/glossary.md explains its words.");
    declare(Command{&app});
    HeldOutput output;
    app.parse(argc, argv);
    if (app.get_subcommands().empty()) {
      std::cerr << app.help();
      return bad_input;
    }
    if (!output.release()) return fail(computation_failed, "cannot write to standard output");
    print_minor_warnings();
    return 0;
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    const auto chosen = app.get_subcommands();
    const std::string name = chosen.empty() ? "" : chosen.front()->get_name() + " ";
    return fail(bad_input, detail::message(explain(app, error), "\nSee `cbsp ", name, "--help`."));
  } catch (const InputError& error) {
    return fail(bad_input, error.what());
  } catch (const std::bad_alloc&) {
    return fail(computation_failed, "out of memory");
  } catch (const std::exception& error) {
    return fail(computation_failed, error.what());
  }
}

}  // namespace cbsp::cli
