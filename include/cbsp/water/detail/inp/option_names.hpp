#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/inp/line.hpp>
#include <cbsp/water/detail/inp/spelling.hpp>
#include <cbsp/water/detail/units.hpp>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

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
