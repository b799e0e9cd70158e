#pragma once

/// \file
/// Writes into a file's text how the `dosed` network differs from the one that was `read` from it.

#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/detail/epanet/editor.hpp>
#include <cbsp/water/detail/inp/quality.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/transport/sources.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/samples.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// A decay as [REACTIONS] spells it, where `unit` is the file's in SI.
inline std::string spell_rate(double decay, double unit) {
  return inp::spell_number(0 - decay * units::day / unit);
}

/// Turns the rates of single pipes or tanks into comments.
inline void disable_reactions(InpEditor& file, std::initializer_list<std::string_view> stems) {
  for (const std::string_view stem : stems)
    file.disable("REACTIONS", [&](auto word) { return inp::matches(word, stem); });
}

inline void write_decay(InpEditor& file, const Network& network, const Chemistry& chemistry) {
  const auto add = [&](const std::string& line) { file.add("REACTIONS", line); };
  if (chemistry.bulk_decay) {
    disable_reactions(file, {"BULK", "TANK"});
    for (const char* line : {"Order Bulk 1", "Order Tank 1", "Limiting Potential 0"}) add(line);
    add("Global Bulk " + spell_rate(*chemistry.bulk_decay, 1));
  }
  if (chemistry.wall_decay) {
    disable_reactions(file, {"WALL"});
    for (const char* line : {"Order Wall 1", "Roughness Correlation 0"}) add(line);
    add("Global Wall " + spell_rate(*chemistry.wall_decay, network.metric ? 1 : units::foot));
  }
}

inline void write_initial_chlorine(InpEditor& file, const Network& read, const Network& dosed) {
  if (dosed.quality.kind != QualityKind::chemical)
    file.add("OPTIONS",
             read.quality.mass_unit_mg == 1 ? "Quality Chlorine mg/L" : "Quality Chlorine ug/L");
  const bool afresh = tracks_no_mass(read.quality);
  if (afresh) file.disable("QUALITY", [](auto) { return true; });
  for (std::size_t i = 0; i < dosed.nodes.size(); ++i) {
    const double chlorine = initial_chlorine(dosed, dosed.nodes[i]);
    if (chlorine == (afresh ? 0 : read.nodes[i].initial_quality)) continue;
    file.add("QUALITY", dosed.nodes[i].id, inp::spell_number(chlorine / read.quality.mass_unit_mg));
  }
}

inline const char* keyword_of(SourceKind kind) {
  if (kind == SourceKind::mass) return "MASS";
  if (kind == SourceKind::setpoint) return "SETPOINT";
  return kind == SourceKind::flow_paced ? "FLOWPACED" : "CONCEN";
}

/// The factors of a node's source, of which there is at least one.
inline std::vector<double> source_factors(const Network& network, const Source& source) {
  if (!source.pattern || network.patterns[*source.pattern].factors.empty()) return {1};
  return network.patterns[*source.pattern].factors;
}

/// At a reservoir EPANET keeps the last value running where a source's pattern is 0, and a set
/// point oscillates. Such a source becomes one that always states the water's chlorine.
inline void state_reservoir_sources(Network& network) {
  constexpr double least_factor = 1e-6;
  for (Node& node : network.nodes) {
    if (node.kind != NodeKind::reservoir || !node.source) continue;
    const Source source = *node.source;
    const double own = initial_chlorine(network, node);
    const bool mass = source.kind == SourceKind::mass;
    std::vector<double> factors = source_factors(network, source);
    const bool pauses = std::ranges::count(factors, 0.0) > 0;
    if ((!pauses && source.kind != SourceKind::setpoint) || (mass && own != 0)) continue;
    for (double& factor : factors) {
      if (!mass) factor = after_source(node, source.strength * factor, {}, own);
      factor = std::max(factor, least_factor);
    }
    if (!mass) node.source = Source{SourceKind::concentration, 1};
    node.source->pattern = std::ssize(network.patterns);
    network.patterns.push_back({unused_pattern_id(network), std::move(factors)});
  }
}

/// Cuts factors that repeat down to one round.
inline void drop_repeats(std::vector<double>& factors) {
  for (std::size_t period = 1; 2 * period <= factors.size(); ++period) {
    const std::span later = std::span{factors}.subspan(period);
    if (factors.size() % period == 0 && std::equal(later.begin(), later.end(), factors.begin()))
      return factors.resize(period);
  }
}

/// A pattern's factors, a few for each line.
inline std::vector<std::string> spell_factors(const std::vector<double>& factors) {
  constexpr std::size_t per_line = 6;
  std::vector<std::string> lines;
  for (std::size_t k = 0; k < factors.size(); ++k) {
    if (k % per_line == 0) lines.emplace_back();
    lines.back() += ' ' + inp::spell_number(factors[k]);
  }
  return lines;
}

inline void write_sources(InpEditor& file, const Network& read, const Network& dosed) {
  const auto fields = [](const Source& own) {
    return std::tie(own.kind, own.strength, own.pattern);
  };
  std::set<std::string_view> replaced;
  for (std::size_t i = 0; i < dosed.nodes.size(); ++i) {
    const std::optional<Source>& old = read.nodes[i].source;
    const std::optional<Source>& now = dosed.nodes[i].source;
    if (old && now ? fields(*old) == fields(*now) : !old && !now) continue;
    replaced.insert(dosed.nodes[i].id);
    if (!now) continue;
    file.add("SOURCES", dosed.nodes[i].id,
             message(keyword_of(now->kind), ' ',
                     inp::spell_number(now->strength * (now->kind == SourceKind::mass ? 60 : 1) /
                                       read.quality.mass_unit_mg),
                     now->pattern ? ' ' + dosed.patterns[*now->pattern].id : ""));
  }
  file.disable("SOURCES", [&](std::string_view id) { return replaced.contains(id); });
}

inline void write_hydraulic_steps(InpEditor& file, const Times& times) {
  file.add("TIMES", "Hydraulic Timestep " + spell_elapsed(times.hydraulic_step));
  file.add("TIMES", "Rule Timestep " + spell_elapsed(times.rule_step));
}

/// cbsp solves the flows at each hour, and goes on where the solver does not converge. EPANET
/// reacts by Euler's rule and merges like water, so it gets a finer step and tolerance than it is
/// used to, as far as its run stays short.
inline void write_steps(InpEditor& file, const Network& dosed, Seconds duration,
                        std::chrono::duration<double> quality_step) {
  if (!(quality_step.count() > 0 && quality_step <= std::chrono::hours{1})) {
    reject("the quality step is ", quality_step.count(), " s: it must be above 0, up to 1 h");
  }
  const Seconds step =
      std::min(std::chrono::ceil<Seconds>(quality_step), affordable_step(dosed, duration, 1e6));
  // In mg/L. With a plan's steady doses on a large network, EPANET's default hardly moves the
  // shares, and a finer one slows a city tenfold.
  const bool coarse = step >= std::chrono::minutes{5};
  const double tolerance = coarse ? 0.01 : dosed.links.size() > 200 ? 1e-3 : 1e-4;
  file.add("TIMES", "Quality Timestep " + spell_elapsed(step));
  file.add("TIMES", "Report Timestep 1:00:00");
  file.add("OPTIONS", "Tolerance " + inp::spell_number(tolerance / dosed.quality.mass_unit_mg));
  if (dosed.hydraulics.stop_if_unbalanced) file.add("OPTIONS", "Unbalanced Continue 10");
}

/// After a PATTERN START, EPANET is late for each change that no report time falls on.
inline void start_patterns_at_zero(Network& network) {
  Times& times = network.times;
  if (times.pattern_step % std::chrono::hours{1} == Seconds{0}) return;
  for (auto& [id, factors] : network.patterns) {
    if (!factors.empty())
      std::ranges::rotate(factors, factors.begin() + times.pattern_start / times.pattern_step %
                                                         std::ssize(factors));
  }
  times.pattern_start = Seconds{0};
}

inline void write_patterns(InpEditor& file, const Network& read, const Network& dosed) {
  const bool restated = dosed.times.pattern_step != read.times.pattern_step ||
                        dosed.times.pattern_start != read.times.pattern_start;
  if (restated) {
    file.disable("PATTERNS", [](auto) { return true; });
    file.add("TIMES", "Pattern Timestep " + spell_elapsed(dosed.times.pattern_step));
    file.add("TIMES", "Pattern Start " + spell_elapsed(dosed.times.pattern_start));
    file.add("TIMES", "Rule Timestep " + spell_elapsed(dosed.times.rule_step));
  }
  for (std::size_t i = restated ? 0 : read.patterns.size(); i < dosed.patterns.size(); ++i) {
    const auto& [id, factors] = dosed.patterns[i];
    if (factors.empty()) file.add("PATTERNS", id, "1");
    for (const std::string& line : spell_factors(factors)) file.add("PATTERNS", id, line);
  }
}

inline std::vector<std::string> spell_reactant_comments(const Network& network) {
  std::vector<std::string> lines;
  const auto add = [&](const auto&... parts) {
    lines.push_back(message(inp::reactant_mark, ' ', parts...));
  };
  const auto numbers = [](const Reactants& water) {
    return message(inp::spell_number(water.fast), ' ', inp::spell_number(3600 * water.fast_rate),
                   ' ', inp::spell_number(water.slow), ' ',
                   inp::spell_number(3600 * water.slow_rate));
  };
  const QualityOptions& quality = network.quality;
  if (!quality.reactants) {
    add("reactants none");
    return lines;
  }
  lines = {"; cbsp reads the reactants below in place of the bulk decay.",
           "; EPANET does not, and so gives other chlorine."};
  add("reactants ", numbers(*quality.reactants));
  add("thm-yield ", inp::spell_number(quality.thm_yield));
  add("temperature ", inp::spell_number(quality.temperature));
  if (quality.activation_energy)
    add("activation-energy ", inp::spell_number(*quality.activation_energy));
  for (const Node& node : network.nodes) {
    if (node.reactants) add("source-water \"", node.id, "\" ", numbers(*node.reactants));
  }
  return lines;
}

/// Adds the comments with which the file has the `wanted` reactants.
inline void write_reactants(InpEditor& file, const Network& read, const Network& wanted) {
  const std::vector<std::string> lines = spell_reactant_comments(wanted);
  if (lines == spell_reactant_comments(read)) return;
  for (const std::string& line : lines) file.add("REACTIONS", line);
}

// Fitted rates, in the file's own units.

/// The most common rate of the pipes as the global one, and a line for each other. Returns that.
inline double write_by_pipe(InpEditor& file, const Network& network, double Link::* rate,
                            const std::string& keyword, double unit) {
  std::map<double, Index> counts;
  for (const Link& link : network.links) {
    if (link.kind != LinkKind::pipe) continue;
    check_finite("pipe", link.id, {{"decay", link.*rate}});
    ++counts[link.*rate];
  }
  const auto count = [](const auto& entry) { return entry.second; };
  const double common = counts.empty() ? 0 : std::ranges::max_element(counts, {}, count)->first;
  file.add("REACTIONS", "Global " + keyword + spell_rate(common, unit));
  for (const Link& link : network.links) {
    if (link.kind == LinkKind::pipe && link.*rate != common)
      file.add("REACTIONS", link.id, spell_rate(link.*rate, unit), keyword);
  }
  return common;
}

inline void write_bulk(InpEditor& file, const Network& network) {
  const QualityOptions& quality = network.quality;
  const auto unit = [&](double order) {
    return std::pow(quality.mass_unit_mg, 1 - std::max(order, 0.0));
  };
  disable_reactions(file, {"BULK", "TANK"});
  file.add("REACTIONS", "Order Bulk " + inp::spell_number(quality.bulk_order));
  file.add("REACTIONS", "Order Tank " + inp::spell_number(quality.tank_order));
  file.add("REACTIONS", "Limiting Potential " +
                            inp::spell_number(quality.limiting_potential / quality.mass_unit_mg));
  const double common =
      write_by_pipe(file, network, &Link::bulk_decay, "Bulk ", unit(quality.bulk_order));
  for (const Node& node : network.nodes) {
    if (node.kind != NodeKind::tank) continue;
    const std::string own = spell_rate(node.tank.bulk_decay, unit(quality.tank_order));
    if (own != spell_rate(common, unit(quality.bulk_order)))
      file.add("REACTIONS", node.id, own, "Tank ");
  }
}

inline void write_wall(InpEditor& file, const Network& network, double correlation) {
  const double length = network.metric ? 1 : units::foot;
  const bool first_order = network.quality.wall_order != 0;
  const double unit = first_order ? length : network.quality.mass_unit_mg / (length * length);
  disable_reactions(file, {"WALL"});
  file.add("REACTIONS", first_order ? "Order Wall 1" : "Order Wall 0");
  file.add("REACTIONS", "Roughness Correlation " + spell_rate(correlation, unit));
  if (correlation == 0) write_by_pipe(file, network, &Link::wall_decay, "Wall ", unit);
}

/// The rates that were fitted and taken, and the `given` ones where none were.
inline void write_rates(InpEditor& file, const Network& read, const Calibration& calibration,
                        Chemistry given) {
  const Network& fitted = calibration.network;
  if (!std::ranges::equal(read.links, fitted.links, {}, &Link::id, &Link::id) ||
      !std::ranges::equal(read.nodes, fitted.nodes, {}, &Node::id, &Node::id))
    reject("the calibration is of another network than the file's");
  const auto& rates = calibration.rates;
  const auto wall = std::ranges::find(rates, true, &FittedRate::of_wall);
  if (calibration.changed && std::ranges::count(rates, false, &FittedRate::of_wall) > 0) {
    given.bulk_decay.reset();
    write_bulk(file, fitted);
  }
  if (calibration.changed && wall != rates.end()) {
    given.wall_decay.reset();
    write_wall(file, fitted, calibration.form.follows_roughness ? wall->value : 0);
  }
  write_decay(file, read, given);
}

}  // namespace cbsp::water::detail
