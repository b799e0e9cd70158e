#pragma once

/// \file
/// [OPTIONS]. Other programs add options such as DEMAND CHARGE and QUALITY TOLERANCE, which EPANET
/// takes for its own by their first letters.

#include <cbsp/water/detail/inp/lexer.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/inp/strays.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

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

/// Reads [OPTIONS]. Values wait in the file's units until all lines have been seen.
class OptionReader {
 public:
  explicit OptionReader(Reader& reader) : reader_{reader}, options_{reader.network.hydraulics} {}

  void run() {
    reader_.read("OPTIONS", [&](const Line& line) {
      if (line.size() > 1 && is_plain(line)) plain_.insert(stem(line[0]));
    });
    reader_.read("OPTIONS", [&](const Line& line) { read(line); });
    set_scales();
    convert();
    restate_limits();
  }

 private:
  static constexpr double least_gap = 0.1;

  enum class Pressure { psi, kpa, bar, metres, feet };

  /// What tells one option from the others.
  static std::string stem(std::string_view name) {
    return capitals(name.substr(0, matches(name, "HEAD") ? 5 : 4));
  }

  void read(const Line& line) {
    const Index words = option_words(line);
    if (words == 0 || is_other_option(line)) return read_foreign(line);
    if (line.size() < 2 || !reader_.complete(line, words + 1)) return;
    if (read_choice(line) || read_physics(line) || read_iteration(line)) return restate(line);
    if (line.is(0, "TOLER")) {
      reader_.tolerate(line, "tolerance", [&] { line.non_negative(1, "quality tolerance"); });
    } else if (line.is(0, "HYDR") && line.is(1, "USE")) {
      reader_.diagnostics.warn(line.number, {"hydraulics files"}, "hydraulics_file_skipped",
                               "HYDRAULICS USE is skipped: the hydraulics are solved anew");
      reader_.repairs.drop(line);
    }
  }

  /// Units and the head loss formula change every number, so a line that may set them is not
  /// skipped, unless EPANET's own option is there too.
  void read_foreign(const Line& line) {
    const std::string_view own = epanet_2_name(line[0]);
    if (!own.empty() && line.size() == 2 && !plain_.contains(stem(own))) {
      own == "Units" ? read_flow_unit(line) : static_cast<void>(read_choice(line));
      reader_.repairs.edit(line)[0] = own;
      restate(line);
      return reader_.diagnostics.warn(line.number, {"options of EPANET 3"},
                                      "epanet_3_" + lower_case(own), "EPANET 3's ", line[0],
                                      " is read as ", capitals(own));
    }
    if (const auto meant = meant_option(line); meant && !plain_.contains(stem(meant->name))) {
      reject("the option ", excerpt(line[0]), " is unknown, but would set ", meant->effect,
             ". Write EPANET's own, like \"", meant->name, ' ', meant->value,
             "\", or remove the line");
    }
    const std::string name = letters_of(line.joined(line.last()));
    if (name.find("PRESSURE") != name.npos && name.find("UNIT") != name.npos)
      pressure_units_.push_back(line);
    reader_.skip_unknown(line, "unknown options", "option");
  }

  /// Whether the line is a name and a value, and could be nothing else.
  static bool is_plain(const Line& line) {
    if (option_words(line) == 0) return false;
    if (line.size() <= 2) return true;
    if (line.is(0, "UNIT")) return find_flow_unit(line).has_value();
    if (line.is(0, "HEADL")) return spells(line[1], {"H-W", "D-W", "C-M"});
    if (line.is(0, "QUAL")) {
      return spells(line[1], {"NONE", "AGE", "TRACE", "CHEMical"}) || line.is(2, "MG") ||
             is_micro(line[2]) || line[2].find('/') != std::string_view::npos;
    }
    return !line.is(0, "PATT");
  }

  /// "Units Pressure PSI" beside "Units LPS" is another option, but "Units litres a second" alone
  /// is this one with a fault.
  bool is_other_option(const Line& line) {
    if (is_plain(line)) return false;
    if (line.is(0, "PATT")) {
      if (patterns_.empty())
        reader_.read("PATTERNS", [&](const Line& entry) { patterns_.insert(entry[0]); });
      return !patterns_.contains(line[1]);
    }
    return has_longer_name(line) || plain_.contains(stem(line[0]));
  }

  /// Notes what EPANET needs in place of spellings and values that only cbsp takes.
  void restate(const Line& line) {
    const auto write = [&](Fields fields) { reader_.repairs.edit(line) = std::move(fields); };
    const auto zero = [&](Index i) { return to_number(line[i]) == 0; };
    if (line.is(0, "PRES")) {
      const bool metres = line.is(1, "MET");
      if (line.is(0, "PRESSURE") && (!metres || line.is(1, "METERS"))) return;
      reader_.repairs.edit(line)[0] = "Pressure";
      if (metres) reader_.repairs.edit(line)[1] = "Meters";
    } else if (is_backflow(line)) {
      if (!line.is(1, "ALLOW") || line.size() > 3)
        write({"Backflow", "Allowed", options_.emitter_backflow ? "YES" : "NO"});
    } else if (line.is(0, "DEMAND") && line.is(1, "MODEL")) {
      if (!line.is(2, "DDA") && !line.is(2, "PDA"))
        write({"Demand", "Model", pressure_driven_ ? "PDA" : "DDA"});
    } else if (line.is(0, "DEMAND") && zero(2)) {
      write({"Demand", "Multiplier", "1e-12"});
    } else if (line.is(0, "TRIAL") && zero(1)) {
      write({"Trials", "1"});
    } else if ((line.is(0, "MAXCHECK") || line.is(0, "CHECKFREQ")) && zero(1)) {
      write({std::string{line[0]}, "0.5"});  // EPANET refuses 0, but cuts this down to it.
    } else if (line.is(0, "MINI") || line.is(0, "REQ")) {
      limits_.push_back(line);
    }
  }

  /// EPANET checks the gap between the pressures line by line, even under DDA.
  void restate_limits() {
    PressureDriven read;
    bool refused = false;
    for (const Line& line : limits_) {
      const bool minimum = line.is(0, "MINI");
      (minimum ? read.minimum : read.required) = line.real(2, "pressure");
      if (minimum && read.required == least_gap) read.required += read.minimum;
      refused = refused || read.required - read.minimum < least_gap * (1 - 1e-9);
    }
    if (!refused) return;
    for (const Line& line : limits_) reader_.repairs.drop(line);
    if (!pressure_driven_) return;
    std::vector<Fields>& added = reader_.repairs.additions["OPTIONS"];
    added.push_back({"Minimum", "Pressure", spell_number(demand_.minimum)});
    added.push_back({"Required", "Pressure", spell_number(demand_.required)});
  }

  bool read_choice(const Line& line) {
    if (line.is(0, "UNIT")) {
      read_flow_unit(line);
    } else if (line.is(0, "PRES") && !line.is(1, "EXP")) {
      pressure_ = find_pressure_unit(line, 1);
      if (!pressure_)
        line.refuse(1, "pressure unit", "it must be one of PSI, KPA, BAR, METERS, FEET");
    } else if (line.is(0, "HEADL")) {
      using enum HeadLoss;
      options_.head_loss = line.choice<HeadLoss>(
          1, "head loss formula",
          {{"H-W", hazen_williams}, {"D-W", darcy_weisbach}, {"C-M", chezy_manning}});
    } else if (line.is(0, "QUAL")) {
      read_quality(line);
    } else if (line.is(0, "UNBA")) {
      options_.stop_if_unbalanced =
          line.choice<bool>(1, "UNBALANCED option", {{"STOP", true}, {"CONTinue", false}});
      options_.extra_trials =
          to_number(line[2]).value_or(0) <= 0 ? 0 : count(line, 2, "number of extra trials");
    } else if (line.is(0, "PATT")) {
      reader_.default_pattern = line[1];
    } else if (line.is(0, "DEMAND") && line.is(1, "MODEL")) {
      pressure_driven_ = line.choice<bool>(2, "demand model", {{"DDa", false}, {"PDa", true}});
    } else if (is_backflow(line)) {
      options_.emitter_backflow =
          line.choice<bool>(line.last(), "BACKFLOW option", {{"YES", true}, {"NO", false}});
    } else {
      return false;
    }
    return true;
  }

  static std::optional<units::FlowUnit> find_flow_unit(const Line& line) {
    const std::string_view word = line.is(1, "SI") ? "LPS" : line[1];
    const auto fits = [&](const units::FlowUnit& unit) { return matches(word, unit.name); };
    const auto unit = std::ranges::find_if(units::flow_units, fits);
    return unit == units::flow_units.end() ? std::nullopt : std::optional{*unit};
  }

  static std::optional<Pressure> find_pressure_unit(const Line& line, Index i) {
    using enum Pressure;
    return line.find<Pressure>(
        i, {{"PSI", psi}, {"KPA", kpa}, {"BAR", bar}, {"METers", metres}, {"FEET", feet}});
  }

  static bool is_backflow(const Line& line) {
    return line.is(0, "BACK") || (line.is(0, "EMIT") && line.is(1, "BACK"));
  }

  void read_flow_unit(const Line& line) {
    const std::optional<units::FlowUnit> unit = find_flow_unit(line);
    if (!unit) {
      line.refuse(1, "flow unit",
                  "it must be one of CFS, GPM, MGD, IMGD, AFD, LPS, LPM, MLD, CMH, CMD, CMS");
    }
    flow_ = *unit;
  }

  void read_quality(const Line& line) {
    using enum QualityKind;
    QualityOptions& quality = reader_.network.quality;
    quality.kind = line.find<QualityKind>(1, {{"NONE", none}, {"AGE", age}, {"TRACE", trace}})
                       .value_or(chemical);
    quality.chemical = quality.kind == chemical ? line[1] : "";
    // EPANET's Windows program keeps the unit when the analysis is switched off.
    const bool micro = (quality.kind == chemical || quality.kind == none) && is_micro(line[2]);
    quality.mass_unit_mg = micro ? 1e-3 : 1;
    if (micro && !line.is(2, "UG")) reader_.repairs.edit(line)[2] = "ug/L";
    if (quality.kind == trace) reader_.traces.push_back(line);
  }

  bool read_physics(const Line& line) {
    if (line.is(0, "VISC")) {
      viscosity_ = line.positive(1, "viscosity");
    } else if (line.is(0, "DIFF")) {
      diffusivity_ = line.non_negative(1, "diffusivity");
    } else if (line.is(0, "SPEC")) {
      gravity_ = line.positive(2, "specific gravity");
    } else if (line.is(0, "EMIT")) {
      options_.emitter_exponent = line.positive(2, "emitter exponent");
    } else if (line.is(0, "DEMAND")) {
      options_.demand_multiplier = line.non_negative(2, "demand multiplier");
      const bool unasked = options_.demand_multiplier == 1 && line.number < reader_.first_added;
      reader_.multiplier_line = unasked ? 0 : line.number;
    } else if (line.is(0, "MINI")) {
      demand_.minimum = line.non_negative(2, "minimum pressure");
    } else if (line.is(0, "REQ")) {
      demand_.required = line.non_negative(2, "required pressure");
      demand_line_ = line.number;
    } else if (line.is(0, "PRES")) {
      demand_.exponent = line.non_negative(2, "pressure exponent");
      demand_line_ = line.number;
    } else {
      return false;
    }
    return true;
  }

  bool read_iteration(const Line& line) {
    if (line.is(0, "TRIAL")) {
      options_.trials = std::max(1, count(line, 1, "number of trials"));
    } else if (line.is(0, "ACCU")) {
      options_.accuracy = std::clamp(line.positive(1, "accuracy"), 1e-5, 0.1);
    } else if (line.is(0, "HEADERROR")) {
      options_.head_error = line.non_negative(1, "head error");
    } else if (line.is(0, "FLOWCHANGE")) {
      options_.flow_change = line.non_negative(1, "flow change");
    } else if (line.is(0, "CHECKFREQ")) {
      options_.check_frequency = count(line, 1, "check frequency");
    } else if (line.is(0, "MAXCHECK")) {
      options_.max_check = count(line, 1, "last trial to check");
    } else if (line.is(0, "DAMPLIMIT")) {
      options_.damp_limit = line.real(1, "damping limit");
    } else if (line.is(0, "HTOL")) {
      options_.head_tolerance = line.positive(1, "head tolerance") * units::foot;
    } else if (line.is(0, "QTOL")) {
      options_.flow_tolerance = line.positive(1, "flow tolerance") * units::cubic_foot;
    } else if (line.is(0, "RQTOL")) {
      options_.least_gradient = line.positive(1, "least gradient");
    } else {
      return false;
    }
    return true;
  }

  static int count(const Line& line, Index i, std::string_view what) {
    return static_cast<int>(std::min(line.non_negative(i, what), 1e9));
  }

  void set_scales() {
    using enum Pressure;
    using units::foot;
    const double per_psi = foot / (units::psi_per_foot * gravity_);
    const Pressure unit = pressure_.value_or(flow_.metric ? metres : psi);
    for (const Line& line : pressure_units_) {
      if (!pressure_ && find_pressure_unit(line, line.last()).value_or(unit) != unit)
        reader_.unclear_pressure_line = line.number;
    }
    const double per_unit = unit == kpa   ? per_psi / 6.895
                            : unit == bar ? per_psi / 0.068948
                                          : per_psi;
    reader_.scales = {.flow = flow_.flow(),
                      .length = flow_.length(),
                      .diameter = flow_.metric ? 1e-3 : foot / 12,
                      .pressure = unit == metres ? 1
                                  : unit == feet ? foot
                                                 : per_unit,
                      .emitter_pressure = flow_.metric ? 1 : per_psi,
                      .power = flow_.metric ? 1000 : units::horsepower};
  }

  void convert() {
    const Scales& scales = reader_.scales;
    Network& network = reader_.network;
    network.metric = flow_.metric;
    const double area = scales.length * scales.length;
    // EPANET takes a large value as a multiple of the usual one, and a small one as it stands.
    network.viscosity = viscosity_ * (viscosity_ > 1e-3 ? network.viscosity : area);
    network.diffusivity = diffusivity_ * (diffusivity_ > 1e-4 ? network.diffusivity : area);
    options_.head_error *= scales.length;
    options_.flow_change *= scales.flow;
    if (!pressure_driven_) return;
    // A required pressure that is left at its default counts from the minimum, as in EPANET.
    if (demand_.required == least_gap) demand_.required += demand_.minimum;
    if (demand_.required - demand_.minimum < least_gap * (1 - 1e-9) || demand_.exponent == 0) {
      reader_.diagnostics.fault(demand_line_,
                                "pressure-driven demand needs a required pressure at least 0.1 "
                                "above the minimum pressure, and an exponent above zero");
    }
    options_.pressure_driven = {demand_.minimum * scales.pressure,
                                demand_.required * scales.pressure, demand_.exponent};
  }

  Reader& reader_;
  HydraulicSettings& options_;
  units::FlowUnit flow_ = units::flow_units[1];
  std::optional<Pressure> pressure_;
  double gravity_ = 1;
  double viscosity_ = 1;
  double diffusivity_ = 1;
  bool pressure_driven_ = false;
  PressureDriven demand_;
  Index demand_line_ = 1;
  std::vector<Line> limits_;          ///< Of the minimum and the required pressure.
  std::vector<Line> pressure_units_;  ///< Unknown options that seem to give that unit.
  std::set<std::string> plain_;       ///< The first letters of the options that have a plain line.
  std::set<std::string_view> patterns_;
};

}  // namespace cbsp::water::detail::inp
