#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/chlorine_series.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/kinetics.hpp>
#include <cbsp/water/detail/chlorine/linearisation.hpp>
#include <cbsp/water/network.hpp>

#include <functional>
#include <memory>
#include <span>
#include <vector>

namespace cbsp::water::detail {

inline constexpr double kg_per_gram = 1e-3;  ///< A mg/L is a g/m³.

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
  bool keeps_books = false;  ///< Whether the series needs its mass balances.
  bool linearises = false;   ///< Whether the linearisation needs its rates. Report hourly for it.
};

/// Simulates the sources and reactions of `network`, which may differ from that of the flows in
/// nothing else. The rates are those of `add_flow_rates`.
CBSP_ENTRY ChlorineRun run_chlorine(const Flows& flows, std::shared_ptr<const DecayRates> rates,
                                    const Network& network, const RunOptions& options,
                                    Watch<double> watch);

}  // namespace cbsp::water::detail

#ifdef CBSP_DEFINE_WATER

#include <cbsp/message.hpp>
#include <cbsp/water/detail/chlorine/carried.hpp>
#include <cbsp/water/detail/chlorine/supply.hpp>
#include <cbsp/water/detail/chlorine/transport.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace cbsp::water::detail {

inline void check_overflow(const Network& network, const std::vector<double>& chlorine) {
  const auto bad = std::ranges::find_if(chlorine, [](double c) { return !std::isfinite(c); });
  if (bad == chlorine.end()) return;
  throw ComputationError{cbsp::detail::message(
      "the chlorine at node ", network.nodes[bad - chlorine.begin()].id,
      " overflows. In an .inp file a positive reaction coefficient means growth.")};
}

template <bool keeps_books, Kinetics Chemistry, Carried Water>
ChlorineRun carry(const Flows& flows, Chemistry chemistry, Water water, const Network& network,
                  const RunOptions& options, Watch<double> watch) {
  using State = typename Water::State;
  Supply supply{network};
  std::vector<Index> sources = water.inlets();
  sources.insert(sources.end(), supply.nodes.begin(), supply.nodes.end());
  sources.insert(sources.end(), options.stations.begin(), options.stations.end());
  Transport<Chemistry, keeps_books> transport{
      flows,   std::move(chemistry),          indices_of(network.links),
      sources, water.initial(supply.initial), water.clean()};

  ChlorineRun run{{report_times(flows, options.report_step)}, {Chemistry::proportional}};
  const auto source = [&](const Outlet& outlet, const Step& step, State& state) {
    double& chlorine = water.enter(outlet, state);
    const double arrived = std::exchange(chlorine, supply(outlet, chlorine));
    if (has_set_point(network.nodes[outlet.node]) &&
        (chlorine > arrived) != run.linear.raises(outlet.node, step.middle()))
      run.linear.raised[outlet.node].push_back(step.start);
    if (options.dose) options.dose(outlet, step, chlorine);
  };
  const auto show = [&](const Block<State>& block) { watch(water.shown(block)); };

  std::vector<std::vector<typename Water::Slope>> slopes;
  Seconds now{0};
  for (const Seconds time : run.series.times) {
    while (now < time) transport.advance(now = std::min(time, supply.set_time(now)), source, show);
    water.report(run.series, [&](Index node) -> const State& { return transport.at(node); });
    check_overflow(network, run.series.chlorine.back());
    if constexpr (!Chemistry::proportional) {
      if (options.linearises && time > Seconds{0}) {
        auto& row =
            slopes.emplace_back(network.links.size() + flows.tanks().size(), water.no_slope());
        transport.linearise([&](Index vessel, const auto& slope) { row[vessel] = slope; });
      }
    }
    if (options.on_progress)
      options.on_progress(std::chrono::duration<double>{time} / flows.duration());
  }
  water.set_slopes(run.linear, std::move(slopes));
  if constexpr (keeps_books) {
    const auto [start, supplied, drawn, reacted, stored] = transport.books();
    water.set_balances(run.series, [&](const auto& grams) {
      return MassBalance{kg_per_gram * grams(start), kg_per_gram * grams(supplied),
                         kg_per_gram * grams(drawn), kg_per_gram * grams(reacted),
                         kg_per_gram * grams(stored)};
    });
  }
  return run;
}

template <int waters>
ChlorineRun carry_reactants(const Flows& flows, const DecayRates& walls, const Network& network,
                            const RunOptions& options, Watch<double> watch) {
  using Bulk = ReactantReaction<waters>;
  const typename Bulk::State rates = WithReactants<waters>::rates(network);
  return carry<true>(flows,
                     Nonlinear<Bulk, typename Bulk::State>{
                         network, flows, walls, [&](const auto&) { return Bulk{&rates}; }},
                     WithReactants<waters>{network, flows}, network, options, watch);
}

CBSP_ENTRY ChlorineRun run_chlorine(const Flows& flows, std::shared_ptr<const DecayRates> rates,
                                    const Network& network, const RunOptions& options,
                                    Watch<double> watch) {
  if (network.quality.reactants) {
    const auto run =
        distinct_rates(network).size() == 1 ? carry_reactants<1> : carry_reactants<max_waters>;
    return run(flows, *rates, network, options, watch);
  }
  const ChlorineAlone water{std::ssize(network.nodes)};
  if (!is_first_order(network)) {
    const auto bulk = [&](const auto& vessel) { return reaction_in(network, vessel); };
    return carry<true>(flows, Nonlinear<Reaction, double>{network, flows, *rates, bulk}, water,
                       network, options, watch);
  }
  const FirstOrder<double> decay{rates.get()};
  ChlorineRun run = options.keeps_books
                        ? carry<true>(flows, decay, water, network, options, watch)
                        : carry<false>(flows, decay, water, network, options, watch);
  run.linear.rates = std::move(rates);
  return run;
}

}  // namespace cbsp::water::detail

#endif
