#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/error.hpp>
#include <cbsp/index.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/chlorine_series.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/transport.hpp>
#include <cbsp/water/detail/model/substance.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

inline constexpr double kg_per_gram = 1e-3;  ///< A mg/L is a g/m³.

/// The chlorine that a node starts with and adds.
inline void check_supply(const Network& network, const Node& node) {
  check_finite(name(node.kind), node.id, {{"initial quality", initial_chlorine(network, node)}});
  if (!node.source) return;
  check_finite("the source at", node.id, {{"strength", node.source->strength}});
  if (const std::optional<Index> pattern = node.source->pattern) {
    check_index("a source's pattern", *pattern, std::ssize(network.patterns));
  }
}

/// The water that leaves a node whose source has that strength now, by EPANET's rules.
/// A reservoir's source replaces its own chlorine for as long as it adds any.
inline double after_source(const Node& node, double strength, const Outlet& outlet, double water) {
  const SourceKind kind = node.source->kind;
  if (kind == SourceKind::setpoint) return std::max(water, strength);
  double added = strength;
  if (kind == SourceKind::mass) added /= litres_per_m3 * outlet.outflow;
  if (kind == SourceKind::concentration && node.kind == NodeKind::junction) {
    added *= std::max(-outlet.demand, 0.0) / outlet.outflow;
  }
  return node.kind == NodeKind::reservoir && added != 0 ? added : water + added;
}

/// The multiples of a step from 0 to the duration, and the duration itself.
inline std::vector<Seconds> report_times(const Flows& plan, Seconds step) {
  constexpr double max_values = 1e8;
  if (step <= Seconds{0}) {
    cbsp::detail::reject("the report step is ", step.count(), " s: it must be above 0");
  }
  const double values = static_cast<double>(plan.duration() / step) *
                        static_cast<double>(plan.network().nodes.size());
  if (values > max_values) {
    cbsp::detail::reject("chlorine every ", step.count(), " s at every node makes ", values,
                         " values, and the limit is ", max_values,
                         ". Choose a longer step or a shorter duration.");
  }
  std::vector<Seconds> times;
  for (Seconds time{0}; time < plan.duration(); time += step) times.push_back(time);
  times.push_back(plan.duration());
  return times;
}

/// By interval between the times of a run: the nodes where a set point raised the water.
/// Chlorine that arrives there changes nothing downstream.
using RaisedNodes = std::vector<std::vector<Index>>;

struct ChlorineRun {
  ChlorineSeries series{};
  RaisedNodes raised{};
  /// By period, how a further dose would decay. Empty if the reactions are of first order.
  DecayRates slopes{};

  bool first_order() const { return slopes.by_period.empty(); }
};

inline void check_overflow(const Network& network, const std::vector<double>& chlorine) {
  const auto bad = std::ranges::find_if(chlorine, [](double c) { return !std::isfinite(c); });
  if (bad == chlorine.end()) return;
  throw ComputationError{cbsp::detail::message(
      "the chlorine at node ", network.nodes[bad - chlorine.begin()].id,
      " overflows. In an .inp file a positive reaction coefficient means growth.")};
}

/// `run_chlorine` with a given kind of Transport.
template <Kinetics Chemistry>
ChlorineRun run_with(const Flows& plan, Chemistry chemistry, const Network& network,
                     std::vector<Seconds> times, const Progress& on_progress,
                     std::span<const double> doses) {
  std::vector<Index> sources;
  std::vector<double> initial;
  for (const Node& node : network.nodes) {
    check_supply(network, node);
    if (node.source || (!doses.empty() && doses[initial.size()] > 0))
      sources.push_back(std::ssize(initial));
    initial.push_back(initial_chlorine(network, node));
  }
  Transport<Chemistry, true> transport{plan,    chemistry, indices_of(network.links),
                                       sources, initial,   0.0};
  ChlorineRun run{{std::move(times)}};
  std::vector<double> strength(initial.size());
  Seconds now{0};
  for (const Seconds time : run.series.times) {
    std::vector<Index>& raised = run.raised.emplace_back();
    const auto source = [&](const Outlet& outlet, const Step&, double& water) {
      const Node& node = network.nodes[outlet.node];
      if (node.source) {
        if (node.source->kind == SourceKind::setpoint && node.kind != NodeKind::reservoir &&
            water < strength[outlet.node] && std::ranges::count(raised, outlet.node) == 0) {
          raised.push_back(outlet.node);
        }
        water = after_source(node, strength[outlet.node], outlet, water);
      }
      if (!doses.empty()) water += doses[outlet.node];
    };
    while (now < time) {
      for (const Index node : sources) {
        if (const std::optional<Source>& given = network.nodes[node].source)
          strength[node] = given->strength * pattern_factor(network, given->pattern, now);
      }
      const Times& clock = network.times;
      now = std::min(time,
                     now + clock.pattern_step - (now + clock.pattern_start) % clock.pattern_step);
      transport.advance(now, source, [&]([[maybe_unused]] const Block<double>& block) {
        if constexpr (!Chemistry::proportional) {
          if (block.steps.back().end() + 1e-4 <
              static_cast<double>(plan.periods()[block.state].end->time.count()))
            return;
          auto& rates =
              run.slopes.by_period.emplace_back(network.links.size() + plan.tanks().size());
          transport.linearise([&](Index vessel, double rate) { rates[vessel] = rate; });
        }
      });
    }
    std::vector<double>& chlorine = run.series.chlorine.emplace_back(initial.size());
    for (Index node = 0; node < std::ssize(chlorine); ++node) chlorine[node] = transport.at(node);
    check_overflow(network, chlorine);
    if (on_progress) on_progress(std::chrono::duration<double>{time} / plan.duration());
  }
  const auto [start, supplied, drawn, reacted, stored] = transport.books();
  run.series.balance = {kg_per_gram * start, kg_per_gram * supplied, kg_per_gram * drawn,
                        kg_per_gram * reacted, kg_per_gram * stored};
  return run;
}

/// Simulates the sources of `network`, which may differ from the plan's in nothing else. Any steady
/// `doses`, by node, come on top.
inline ChlorineRun run_chlorine(const Flows& plan, const Network& network,
                                std::vector<Seconds> times, const Progress& on_progress,
                                std::span<const double> doses = {}) {
  const AnyOrder reactions{network, plan};
  DecayRates rates;
  reactions.add_slowest(rates);
  if (!is_first_order(network))
    return run_with(plan, reactions, network, std::move(times), on_progress, doses);
  return run_with(plan, FirstOrder<double>{&rates}, network, std::move(times), on_progress, doses);
}

}  // namespace cbsp::water::detail
