#pragma once

/// \file
/// A *stray* is a line that EPANET does not have where it stands, but that would change the result
/// if it were spelt right and under its own header. It must not be skipped as another program's.

#include <cbsp/types.hpp>
#include <cbsp/water/detail/inp/lexer.hpp>
#include <cbsp/water/detail/measures.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace cbsp::water::detail::inp {

inline bool is_micro(std::string_view unit) {
  return matches(unit, "UG") || unit.starts_with("µ") || unit.starts_with("μ");
}

/// One of EPANET's options that change every number.
struct MeantOption {
  std::string_view name;
  std::string value;
  std::string_view effect;
};

/// The one that an unknown option seems to stand for, unless it only repeats EPANET's default.
inline std::optional<MeantOption> meant_option(const Line& line) {
  const std::string text = ' ' + capitals(line.joined(line.size()));
  const std::size_t last = text.find_last_of(" =:");
  const std::string value = text.substr(last + 1);
  const auto says = [&](Words words) {
    return std::ranges::any_of(words, [&](auto word) { return text.find(word) != text.npos; });
  };
  if (last == 0 || says({"GPM"})) return {};
  if (says({"DARCY", " D-W", "=D-W"})) return {{"Headloss", "D-W", "the head loss formula"}};
  if (says({"CHEZY", " C-M", "=C-M"})) return {{"Headloss", "C-M", "the head loss formula"}};
  if (says({"QUALITY_UNITS"}) && is_micro(value))
    return {{"Quality", "Chlorine ug/L", "the unit of chlorine"}};
  const bool known = std::ranges::count(units::flow_units, value, &units::FlowUnit::name) > 0;
  if (known || (says({"UNIT"}) && (says({"FLOW"}) || value == "SI" || value == "METRIC")))
    return {{"Units", known ? value : "LPS", "the units of every number"}};
  return {};
}

/// A setting that results depend on.
struct Setting {
  std::string_view section;
  std::string_view name;
  std::string_view usual{};  ///< A value that changes nothing.
  std::string_view alias{};  ///< As EPANET 3 has it, or people write it.
};

inline constexpr auto numeric_settings = std::to_array<Setting>({
    {"OPTIONS", "Demand Multiplier", "1", "Demand Factor"},
    {"OPTIONS", "Minimum Pressure", "0"},
    {"OPTIONS", "Required Pressure", "0.1"},
    {"OPTIONS", "Pressure Exponent", "0.5"},
    {"OPTIONS", "Emitter Exponent", "0.5"},
    {"OPTIONS", "Specific Gravity", "1"},
    {"OPTIONS", "Viscosity", "1", "Specific Viscosity"},
    {"OPTIONS", "Diffusivity", "1", "Specific Diffusivity"},
    {"TIMES", "Duration", "0", "Total Duration"},
    {"TIMES", "Hydraulic Timestep"},
    {"TIMES", "Pattern Timestep"},
    {"TIMES", "Pattern Start", "0"},
    {"TIMES", "Rule Timestep"},
    {"TIMES", "Start Clocktime"},
    {"REACTIONS", "Global Bulk", "0", "Bulk Coeff"},
    {"REACTIONS", "Global Wall", "0", "Wall Coeff"},
    {"REACTIONS", "Tank ID", "", "Global Tank"},
    {"REACTIONS", "Order Bulk", "1", "Bulk Order"},
    {"REACTIONS", "Order Wall", "1", "Wall Order"},
    {"REACTIONS", "Order Tank", "1", "Tank Order"},
    {"REACTIONS", "Limiting Potential", "0", "Limiting Concen"},
    {"REACTIONS", "Roughness Correlation", "0", "Roughness Factor"},
});

inline constexpr auto worded_settings = std::to_array<Setting>({
    {"OPTIONS", "Pressure"},
    {"OPTIONS", "Pattern", "1", "Demand Pattern"},
    {"OPTIONS", "Demand Model", "DDA FIXED"},
    {"OPTIONS", "Backflow Allowed", "YES"},
    {"OPTIONS", "Quality", "NONE CHEMICAL CHLORINE", "Quality Model"},
    {"OPTIONS", "Quality", "CHEMICAL CHLORINE", "Quality Name"},
});

inline bool is_named(const Setting& setting, std::string_view name) {
  const std::string written = letters_of(name);
  const auto near = [&](std::string_view own) {
    return !own.empty() && (written == letters_of(own) || resembles(written, letters_of(own)));
  };
  return near(setting.name) || near(setting.alias);
}

/// The setting that a name and a number would change.
inline std::optional<Setting> numeric_setting(const Line& line) {
  const std::string text = line.joined(line.size());
  const std::size_t start = text.find_first_of("0123456789");
  if (start == 0 || start == std::string::npos || is_letter(text[start - 1])) return {};
  const std::optional<double> value = to_number(text.substr(text.find_last_of(" =") + 1));
  for (const Setting& setting : numeric_settings) {
    if (is_named(setting, text.substr(0, start)) && (!value || value != to_number(setting.usual)))
      return setting;
  }
  return {};
}

/// The same for a name and a word. Other programs have many such lines, so it is for options only.
inline std::optional<Setting> worded_setting(const Line& line) {
  if (line.size() > 2 && resembles(line[0], "QUALITY")) return {{"OPTIONS", "Quality"}};
  const std::string value = message(' ', capitals(line[line.last()]), ' ');
  for (const Setting& setting : worded_settings) {
    if (is_named(setting, line.joined(line.last())) &&
        message(' ', setting.usual, ' ').find(value) == std::string::npos)
      return setting;
  }
  return {};
}

/// Whether the word says what a control or a rule acts on.
inline bool is_object(std::string_view word) {
  return spells(
      word, {"NODE", "JUNCtion", "RESERvoir", "TANK", "LINK", "PIPE", "PUMP", "VALVE", "SYSTEM"});
}

/// The cause of the fault, if the line is a control or a rule's clause.
inline std::optional<std::string> stray_operation(const Line& line) {
  if (line.size() >= 6 && is_object(line[0]) && spells(line[3], {"IF", "AT"}))
    return "this line is a control, but does not stand under [CONTROLS]";
  if (line.size() >= 5 && spells(line[0], {"IF", "THEN"}) && is_object(line[1]))
    return "this line is part of a rule, but does not stand under [RULES]";
  return {};
}

/// The cause of the fault, if the line is a stray of any kind.
inline std::optional<std::string> stray(const Line& line, bool among_options) {
  std::optional<Setting> setting = numeric_setting(line);
  if (!setting && among_options) setting = worded_setting(line);
  if (!among_options && line.size() == 2 && spells(line[0], {"UNITs", "HEADLoss"})) {
    if (const auto meant = meant_option(line)) setting = {"OPTIONS", meant->name};
  }
  if (!setting) return stray_operation(line);
  return message(excerpt(line.joined(line.size())),
                 " is unknown here, but would change the result. Write it as EPANET's \"",
                 setting->name, "\" under [", setting->section, "], or remove the line");
}

}  // namespace cbsp::water::detail::inp
