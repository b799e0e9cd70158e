#pragma once

#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/inp/lexer.hpp>
#include <cbsp/water/detail/measures.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// Which lines of [OPTIONS] are EPANET's. Other programs add options such as DEMAND CHARGE and
/// QUALITY TOLERANCE, which EPANET takes for its own by their first letters.
namespace cbsp::water::detail::inp {

/// Whether the line reads like a name of two words with a number or a switch as its value.
inline bool has_longer_name(const Line& line) {
  return line.size() > 2 && !is_numeric(line[1]) &&
         (is_numeric(line[line.last()]) ||
          spells(line[line.last()], {"YES", "NO", "ON", "OFF", "TRUE", "FALSE"}));
}

/// The option that EPANET 3 has under this name, if it sets units or the head loss formula.
inline std::string_view epanet_2_name(std::string_view name) {
  const std::string written = capitals(name);
  if (written == "FLOW_UNITS") return "Units";
  if (written == "PRESSURE_UNITS") return "Pressure";
  return written == "HEADLOSS_MODEL" ? "Headloss" : "";
}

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
  std::string text;
  for (Index i = 0; i < line.size(); ++i) text += ' ' + capitals(line[i]);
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

/// The number of words in the name of the line's option, or 0 if EPANET has no such option.
inline Index option_words(const Line& line) {
  const auto two = [&](Words second) -> Index {
    return line.size() == 1 || is_numeric(line[1]) || spells(line[1], second) ? 2 : 0;
  };
  const std::string_view first = line[0];
  if (spells(first, "SPECific")) return two({"GRavity"});
  if (spells(first, "EMITter")) return two({"EXPonent", "BACKflow"});
  if (spells(first, "DEMAND")) return two({"MULtiplier", "FACTOR", "MODEL"});
  if (spells(first, {"MINImum", "REQuired"})) return two({"PREssure"});
  if (spells(first, "BACKflow")) return spells(line[1], {"YES", "NO"}) ? 1 : two({"ALLOWed"});
  if (spells(first, "PRESsure")) {
    if (spells(line[1], "EXPonent")) return 2;
    return line.size() <= 2 || spells(line[1], {"PSI", "KPA", "BAR", "METers", "METres", "FEET"});
  }
  if (spells(first, "UNBAlanced")) return line.size() <= 2 || spells(line[1], {"STOP", "CONTinue"});
  if (spells(first, "HYDRaulics")) return line.size() == 1 || spells(line[1], {"USE", "SAVE"});
  if (spells(first, "QUALity"))
    return !has_longer_name(line) || spells(line[1], {"NONE", "AGE", "TRACE", "CHEMical"});
  if (spells(first, {"UNITs", "HEADLoss", "PATTern", "MAP", "VERIfy"})) return 1;
  return spells(first, {"VISCosity", "DIFFusivity", "DIFFusion", "TRIALs", "ACCUracy", "TOLERance",
                        "SEGMents", "HEADERROR", "FLOWCHANGE", "CHECKFREQuency", "MAXCHECK",
                        "DAMPLIMIT", "HTOL", "QTOL", "RQTOL"}) &&
         (line.size() <= 2 || is_numeric(line[1]) || std::ranges::none_of(line[1], is_letter));
}

}  // namespace cbsp::water::detail::inp

/// The clauses on one line of [RULES].
namespace cbsp::water::detail::inp {

inline bool is_object(std::string_view word) {
  return spells(
      word, {"NODE", "JUNCtion", "RESERvoir", "TANK", "LINK", "PIPE", "PUMP", "VALVE", "SYSTEM"});
}

inline bool starts_clause(std::string_view word) {
  return spells(word, {"RULE", "IF", "AND", "OR", "THEN", "ELSE", "PRIOrity", "DISABLED"});
}

/// Whether the line is no clause, and no attempt at one either.
inline bool is_foreign_to_rules(const Line& line) {
  const bool numbered = line.is(0, "RULE") && line.size() == 1 && is_digit(line[0].back());
  return !starts_clause(line[0]) && !numbered && !is_object(line[0]) && !is_object(line[1]) &&
         !resembles(line[0], "RULE", 3) && !resembles(line[0], "PRIORITY") &&
         !resembles(line[0], "DISABLED");
}

/// A keyword starts a clause only once the one before has its fields, so an ID may look like one.
inline std::vector<Line> split_clauses(const Line& line) {
  const auto opens = [&](Index i) {
    return spells(line[i], {"IF", "THEN"}) && is_object(line[i + 1]);
  };
  bool several = !line.is(0, "RULE");  // A rule's name may be any words.
  for (Index i = 1; i < line.size() && !several; ++i) several = opens(i);
  if (!several) return {line};
  std::vector<Line> clauses;
  for (Index first = 0, end = 0; first < line.size(); first = end) {
    const Index fields = line.is(first, "RULE")         ? (opens(first + 1) ? 1 : 2)
                         : line.is(first, "PRIO")       ? 2
                         : line.is(first, "DISABLED")   ? 1
                         : line.is(first + 1, "SYSTEM") ? 5
                                                        : 6;
    end = std::min(first + fields, line.size());
    while (end < line.size() && !starts_clause(line[end])) ++end;
    clauses.push_back(line.part(first, end));
  }
  return clauses;
}

}  // namespace cbsp::water::detail::inp

/// A *stray* is a line that EPANET does not have where it stands, but that would change the result
/// if it were spelt right and under its own header. It must not be skipped as another program's.
namespace cbsp::water::detail::inp {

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

inline std::string joined(const Line& line, Index fields) {
  std::string text;
  for (Index i = 0; i < fields; ++i) text.append(i == 0 ? "" : " ").append(line[i]);
  return text;
}

inline bool is_named(const Setting& setting, std::string_view name) {
  const std::string written = letters_of(name);
  const auto near = [&](std::string_view own) {
    return !own.empty() && (written == letters_of(own) || resembles(written, letters_of(own)));
  };
  return near(setting.name) || near(setting.alias);
}

/// The setting that a name and a number would change.
inline std::optional<Setting> numeric_setting(const Line& line) {
  const std::string text = joined(line, line.size());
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
    if (is_named(setting, joined(line, line.last())) &&
        message(' ', setting.usual, ' ').find(value) == std::string::npos)
      return setting;
  }
  return {};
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
  return message(quote(joined(line, line.size())),
                 " is unknown here, but would change the result. Write it as EPANET's \"",
                 setting->name, "\" under [", setting->section, "], or remove the line");
}

/// Walks the lines of a text, which may end in LF, CR or CRLF.
struct LineCursor {
  std::string_view rest;
  Index number = 0;  ///< Of the line last taken.

  std::string_view take() {
    ++number;
    return cbsp::detail::take_line(rest);
  }
};

/// A line without the blanks at its ends, and without a byte-order mark.
inline std::string_view content(std::string_view line) {
  line = trimmed(line);
  return line.starts_with(byte_order_mark) ? trimmed(line.substr(byte_order_mark.size())) : line;
}

/// The lines under one header.
struct Section {
  std::string_view name;  ///< As in `section_names`.
  LineCursor lines;
  Index entries = 0;  ///< The lines that are neither blank nor comments.
};

inline constexpr std::array<std::string_view, 30> section_names{
    "TITLE",       "JUNCTIONS", "RESERVOIRS", "TANKS",    "PIPES",   "PUMPS",
    "VALVES",      "CONTROLS",  "RULES",      "DEMANDS",  "SOURCES", "EMITTERS",
    "LEAKAGE",     "PATTERNS",  "CURVES",     "QUALITY",  "STATUS",  "ROUGHNESS",
    "ENERGY",      "REACTIONS", "MIXING",     "REPORT",   "TIMES",   "OPTIONS",
    "COORDINATES", "VERTICES",  "LABELS",     "BACKDROP", "TAGS",    "END"};

/// Whether the letters are the name but for a slip, or for two in a long one, or are its start.
inline bool is_near_miss(std::string_view letters, std::string_view name) {
  if (letters.starts_with(name)) return letters.size() <= name.size() + 1;
  if (letters.size() >= 4 && name.starts_with(letters)) return true;
  if (name.size() >= 7 && letters.starts_with(name[0])) return resembles(letters, name, 6);
  const bool swapped = std::ranges::is_permutation(letters, name);
  return resembles(letters, name, swapped ? 4 : name.size() >= 5 ? 3 : 2);
}

/// The known name that a misspelt one stands for, or nothing.
inline std::string_view meant_section(std::string_view written) {
  const std::string letters = letters_of(written);
  const auto exact = std::ranges::find(section_names, letters);
  if (exact != section_names.end()) return *exact;
  for (const std::string_view name : section_names) {
    const std::string_view singular = name.substr(0, name.size() - 1);
    if (is_near_miss(letters, name) || (name.ends_with('S') && resembles(letters, singular) &&
                                        std::ranges::is_permutation(letters, singular)))
      return name;
  }
  return {};
}

/// The name of a header that does not start with "[", such as "CONTROLS]" or "(RULES)", or nothing.
/// Without any bracket it must be in capitals, and stand `among_data`, where no lone word does.
inline std::string_view broken_header(std::string_view line, bool among_data) {
  line = trimmed(line.substr(0, line.find(';')));
  const auto first = std::ranges::find_if(line, is_letter);
  const std::string_view word{first, std::find_if_not(first, line.end(), is_letter)};
  if (word.size() < 3 || line.size() > word.size() + 8 || letters_of(line).size() > word.size() ||
      std::ranges::any_of(line, is_digit))
    return {};
  if (line.find_first_of("[]") != std::string_view::npos) return meant_section(word);
  const bool enclosed = first != line.begin() && !is_letter(line.back()) && line[0] != '"';
  const auto name = std::ranges::find(section_names, enclosed ? capitals(word) : std::string{line});
  return among_data && name != section_names.end() && *name != "END" ? *name : "";
}

/// The known name that a header stands for, or nothing.
inline std::string_view section_name(std::string_view header, Index line,
                                     Diagnostics& diagnostics) {
  const std::size_t close = header.find(']');
  const std::string_view written = trimmed(header.substr(1, close - 1));
  if (close == std::string_view::npos) {
    diagnostics.fault(line, message("the section header ", quote(header), " lacks its \"]\""));
  }
  for (const std::string_view name : section_names) {
    if (written.size() == name.size() && matches(written, name)) return name;
    if (name.ends_with('S') && written.size() + 1 == name.size() &&
        matches(written, name.substr(0, written.size()))) {
      diagnostics.warn(line, "section names in the singular", '[', written, "] is read as [", name,
                       ']');
      return name;
    }
  }
  if (const std::string_view name = meant_section(written); !name.empty()) {
    diagnostics.fault(
        line, message("the section [", shortened(written), "] is unknown. Did you mean [", name,
                      "]? If it is another program's, remove it"));
    return name;
  }
  diagnostics.warn(line, "unknown sections", "the unknown section [", shortened(written),
                   "] is skipped");
  return {};
}

/// A line of an unknown section is skipped, unless it operates the network.
inline void check_skipped_line(Index number, std::string_view text, Diagnostics& diagnostics) {
  Line line;
  line.assign(number, text);
  if (const auto cause = stray_operation(line)) diagnostics.fault(number, *cause);
}

/// Cuts a file's text at its headers, up to [END].
inline std::vector<Section> split_sections(std::string_view text, Diagnostics& diagnostics) {
  std::vector<Section> sections;
  bool known = false;
  bool among_data = false;
  for (LineCursor cursor{text}; !cursor.rest.empty();) {
    const char* const start = cursor.rest.data();
    const std::string_view line = content(cursor.take());
    if (line.empty() || line.starts_with(';')) continue;
    if (line.find('\0') < line.find(';')) {
      diagnostics.fault(cursor.number,
                        "the file holds binary data: it is no EPANET .inp file. "
                        "From a .net project, use File > Export > Network in EPANET");
      diagnostics.throw_if_faulty();
    }
    const bool header = line.starts_with('[');
    const std::string_view broken = header ? "" : broken_header(line, among_data);
    if (!broken.empty()) {
      diagnostics.fault(cursor.number,
                        message("the section header ", quote(line), " must read [", broken, ']'));
    } else if (!header) {
      if (known) ++sections.back().entries;
      if (!known && !sections.empty()) check_skipped_line(cursor.number, line, diagnostics);
      continue;
    }
    if (known) {
      std::string_view& body = sections.back().lines.rest;
      body = body.substr(0, start - body.data());
    }
    const std::string_view name = header ? section_name(line, cursor.number, diagnostics) : broken;
    if (name == "END") break;
    known = !name.empty();
    among_data = known && name != "TITLE" && name != "REPORT";
    if (known) sections.push_back({name, cursor});
  }
  if (sections.empty()) {
    diagnostics.fault(
        1, trimmed(text).empty()
               ? "the file is empty"
               : "the file has no section such as [JUNCTIONS]: it is no EPANET .inp file");
    diagnostics.throw_if_faulty();
  }
  return sections;
}

}  // namespace cbsp::water::detail::inp
