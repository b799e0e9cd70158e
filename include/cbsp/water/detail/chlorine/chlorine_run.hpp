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
#include <functional>
#include <map>
#include <memory>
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
inline std::vector<Seconds> report_times(const Flows& flows, Seconds step) {
  constexpr double max_values = 1e8;
  if (step <= Seconds{0}) {
    cbsp::detail::reject("the report step is ", step.count(), " s: it must be above 0");
  }
  const double values = static_cast<double>(flows.duration() / step) *
                        static_cast<double>(flows.network().nodes.size());
  if (values > max_values) {
    cbsp::detail::reject("chlorine every ", step.count(), " s at every node makes ", values,
                         " values, and the limit is ", max_values,
                         ". Choose a longer step or a shorter duration.");
  }
  std::vector<Seconds> times;
  for (Seconds time{0}; time < flows.duration(); time += step) times.push_back(time);
  times.push_back(flows.duration());
  return times;
}

/// The chlorine that a network starts with, and its sources through time. It refers to the network.
class Supply {
 public:
  explicit Supply(const Network& network) : network_{network}, strength_(network.nodes.size()) {
    for (const Node& node : network.nodes) {
      check_supply(network, node);
      if (node.source) nodes.push_back(std::ssize(initial));
      initial.push_back(initial_chlorine(network, node));
    }
  }

  /// Takes the strengths of that time, and returns until when they hold.
  Seconds set_time(Seconds now) {
    for (const Index node : nodes) {
      const Source& source = *network_.nodes[node].source;
      strength_[node] = source.strength * pattern_factor(network_, source.pattern, now);
    }
    const Times& clock = network_.times;
    return now + clock.pattern_step - (now + clock.pattern_start) % clock.pattern_step;
  }

  double operator()(const Outlet& outlet, double water) const {
    const Node& node = network_.nodes[outlet.node];
    return node.source ? after_source(node, strength_[outlet.node], outlet, water) : water;
  }

  std::vector<double> initial{};  ///< By node.
  std::vector<Index> nodes{};     ///< Those that have a source.

 private:
  const Network& network_;
  std::vector<double> strength_;
};

inline bool has_set_point(const Node& node) {
  return node.source && node.source->kind == SourceKind::setpoint &&
         node.kind != NodeKind::reservoir;
}

/// What a small further dose would meet in a run.
struct Linearisation {
  std::shared_ptr<const DecayRates> rates{};
  bool first_order = true;
  /// By node: the times at which its set point starts to raise the water, and stops, in turn. In
  /// between, a little more chlorine changes nothing downstream.
  std::map<Index, std::vector<double>> raised{};

  /// Whether it holds for doses of any size, which then add up.
  bool is_exact() const { return first_order && raised.empty(); }

  bool raises(Index node, double time) const {
    const auto found = raised.find(node);
    return found != raised.end() &&
           (std::ranges::upper_bound(found->second, time) - found->second.begin()) % 2 == 1;
  }
};

struct ChlorineRun {
  ChlorineSeries series{};
  Linearisation linear{};
};

struct RunOptions {
  Seconds report_step{3600};
  Progress on_progress{};
  std::span<const Index> stations{};
  /// Adds to the water that leaves a station or a source, after the source has acted.
  std::function<void(const Outlet&, const Step&, double&)> dose{};
};

inline void check_overflow(const Network& network, const std::vector<double>& chlorine) {
  const auto bad = std::ranges::find_if(chlorine, [](double c) { return !std::isfinite(c); });
  if (bad == chlorine.end()) return;
  throw ComputationError{cbsp::detail::message(
      "the chlorine at node ", network.nodes[bad - chlorine.begin()].id,
      " overflows. In an .inp file a positive reaction coefficient means growth.")};
}

/// Simulates the sources of `network`, which may differ from that of the flows in nothing else but
/// its rates. The linearisation has rates only if the chemistry is not proportional.
template <bool keeps_books, Kinetics Chemistry>
ChlorineRun run_chlorine(const Flows& flows, const Chemistry& chemistry, const Network& network,
                         const RunOptions& options, Watch<double> watch) {
  Supply supply{network};
  std::vector<Index> sources = supply.nodes;
  sources.insert(sources.end(), options.stations.begin(), options.stations.end());
  Transport<Chemistry, keeps_books> transport{flows,   chemistry,      indices_of(network.links),
                                              sources, supply.initial, 0.0};
  const auto slopes = std::make_shared<DecayRates>();
  ChlorineRun run{{report_times(flows, options.report_step)}, {slopes, Chemistry::proportional}};
  const auto source = [&](const Outlet& outlet, const Step& step, double& water) {
    const double arrived = std::exchange(water, supply(outlet, water));
    if (has_set_point(network.nodes[outlet.node]) &&
        (water > arrived) != run.linear.raises(outlet.node, step.middle()))
      run.linear.raised[outlet.node].push_back(step.start);
    if (options.dose) options.dose(outlet, step, water);
  };
  const auto after_block = [&](const Block<double>& block) {
    watch(block);
    if constexpr (!Chemistry::proportional) {
      if (transport.now() < flows.periods()[block.state].end->time) return;
      auto& rates = slopes->by_period.emplace_back(network.links.size() + flows.tanks().size());
      transport.linearise([&](Index vessel, double rate) { rates[vessel] = rate; });
    }
  };
  Seconds now{0};
  for (const Seconds time : run.series.times) {
    while (now < time)
      transport.advance(now = std::min(time, supply.set_time(now)), source, after_block);
    std::vector<double>& chlorine = run.series.chlorine.emplace_back(network.nodes.size());
    for (Index node = 0; node < std::ssize(chlorine); ++node) chlorine[node] = transport.at(node);
    check_overflow(network, chlorine);
    if (options.on_progress)
      options.on_progress(std::chrono::duration<double>{time} / flows.duration());
  }
  if constexpr (keeps_books) {
    const auto [start, supplied, drawn, reacted, stored] = transport.books();
    run.series.balance = {kg_per_gram * start, kg_per_gram * supplied, kg_per_gram * drawn,
                          kg_per_gram * reacted, kg_per_gram * stored};
  }
  return run;
}

}  // namespace cbsp::water::detail
