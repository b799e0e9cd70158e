#include "keywords.hpp"

#include "bindings.hpp"
#include "command.hpp"
#include "interpreter.hpp"

#include <pybind11/stl.h>

#include <algorithm>
#include <set>

namespace cbsp::python {
namespace {

/// Python reserves the word `from`.
std::string keyword_of(const std::string& name) { return name == "from" ? "from_" : name; }

bool is_switch(const std::string& name) {
  static const std::set<std::string> switches = [] {
    std::set<std::string> names;
    for (const cli::Command& command : cli::commands()) {
      for (const cli::Flag& flag : command.flags) {
        if (flag.is_switch()) names.insert(flag.name);
      }
    }
    return names;
  }();
  return switches.contains(name);
}

/// A value in capitals, as in --stations N, only stands for one.
std::string argument_of(const Option& option) {
  std::string keyword = keyword_of(option.name);
  const std::string& value = option.value;
  if (is_switch(option.name)) return keyword + "=True";
  if (std::ranges::all_of(value, [](char c) { return c >= 'A' && c <= 'Z'; })) return keyword;
  const bool bare = value[0] == '"' || value.find_first_not_of("0123456789.") == std::string::npos;
  return keyword + '=' + (bare ? value : '"' + value + '"');
}

}  // namespace

std::string as_keyword(const Option& option) {
  const bool json = option.name == "json";  // Every result is that.
  if (option.command.empty()) return json ? "the result" : '`' + argument_of(option) + '`';
  const bool whole = option.name.empty() || json;
  return "`cbsp." + option.command + (whole ? "" : '(' + argument_of(option) + ')') + '`';
}

py::str in_keywords(const Message& message) { return as_text(cli::worded(message, as_keyword)); }

py::list warning_list(std::span<const Warning> warnings, bool brief) {
  py::list all;
  for (const Warning& warning : warnings) {
    py::list subjects;
    py::list options;
    for (const Subject& subject : warning.subjects()) subjects.append(as_text(subject.name));
    for (const Option& option : warning.options()) {
      if (!option.name.empty()) options.append(keyword_of(option.name));
    }
    all.append(py::make_tuple(
        in_keywords(brief ? cli::cut_short(warning) : Message(warning)), warning.code(),
        warning.severity() == Severity::minor ? "minor" : "major", subjects, options));
  }
  return all;
}

void bind_flags(py::module_& module) {
  using cli::Flag;
  py::class_<Flag>(module, "Flag", py::module_local())
      .def_readonly("name", &Flag::name)
      .def_readonly("kind", &Flag::kind)
      .def_readonly("shown_default", &Flag::shown_default)
      .def_property_readonly("keyword", [](const Flag& flag) { return keyword_of(flag.name); })
      .def_property_readonly("positional", [](const Flag& flag) { return flag.rules.positional; })
      .def_property_readonly("help", [](const Flag& flag) {
        return flag.rules.python_help.empty() ? in_keywords(flag.help)
                                              : as_text(flag.rules.python_help);
      });
  module.def("flags_of", [](const std::string& name) {
    cli::Flags flags = cli::commands(name)[0].flags;
    for (Flag& flag : flags) flag.target = {};  // Their options are gone.
    return flags;
  });
}

}  // namespace cbsp::python
