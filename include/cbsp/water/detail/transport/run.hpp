#pragma once

/// \file
/// Simulates a network's chlorine: one run, or many side by side.

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/reactions.hpp>
#include <cbsp/water/detail/transport/draws.hpp>
#include <cbsp/water/detail/transport/flows.hpp>
#include <cbsp/water/detail/transport/kinetics.hpp>
#include <cbsp/water/detail/transport/reaction.hpp>
#include <cbsp/water/detail/transport/tally.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/results.hpp>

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
    reject("the report step is ", step.count(), " s: it must be above 0");
  }
  const double values = static_cast<double>(flows.duration() / step) *
                        static_cast<double>(flows.network().nodes.size());
  if (values > max_values) {
    reject("chlorine every ", step.count(), " s at every node makes ", values,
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

/// Runs that differ only in their doses, with a lane for each.
struct LaneRuns {
  Index count;
  std::span<const Index> stations;
  /// Sets the doses, by node, that hold for the pattern step from a time on.
  FunctionRef<void(Seconds, std::span<Lanes>)> dose;
  const Aim& aim;
  std::span<const Tap> taps;
};

/// How many runs go side by side. Waters of several rates would make the lanes too large.
inline Index lane_count(const Network& network) {
  if (is_first_order(network)) return Lanes::SizeAtCompileTime;
  if (network.quality.reactants && distinct_rates(network).size() > 1) return 1;
  return RunLanes::SizeAtCompileTime;
}

/// As `run_chlorine` simulates them, for a network whose `lane_count` is over 1.
CBSP_ENTRY std::vector<Glance> run_lanes(const Flows& flows, const DecayRates& rates,
                                         const Network& network, const Draws& draws,
                                         const LaneRuns& runs);

}  // namespace cbsp::water::detail

#ifdef CBSP_DEFINE_WATER

#include <cbsp/message.hpp>
#include <cbsp/water/detail/transport/carried.hpp>
#include <cbsp/water/detail/transport/sources.hpp>
#include <cbsp/water/detail/transport/transport.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <concepts>
#include <utility>

namespace cbsp::water::detail {

inline void check_overflow(const Network& network, const std::vector<double>& chlorine) {
  const auto bad = std::ranges::find_if(chlorine, [](double c) { return !std::isfinite(c); });
  if (bad == chlorine.end()) return;
  throw ComputationError{
      Message{"the chlorine at node ", subject_of(network.nodes[bad - chlorine.begin()]),
              " overflows. In an .inp file a positive reaction coefficient means growth."}};
}

/// The states of one run: under reactions of first order, under others, and with reactants.
struct OneRun {
  using Scalar = double;
  using Proportional = double;
  using Reacting = double;
  template <int waters>
  using Exchanging = typename ReactantReaction<waters>::State;
  static constexpr int most_waters = max_waters;
};

/// Those of runs that go side by side. The first column is the chlorine.
struct SideBySide {
  using Scalar = float;
  using Proportional = Lanes;
  using Reacting = RunLanes;
  template <int waters>
  using Exchanging = typename ReactantReaction<waters>::Lanes;
  static constexpr int most_waters = 1;
};

/// Gives `carry` the network's Kinetics in those states, and what the water of one run has Carried.
template <class States, std::copy_constructible Carry>
  requires std::same_as<States, OneRun> || std::same_as<States, SideBySide>
auto with_kinetics(const Flows& flows, const DecayRates& rates, const Network& network,
                   const Carry& carry) {
  using Scalar = typename States::Scalar;
  const auto with_reactants = [&]<int waters>(WithReactants<waters> water) {
    using Bulk = ReactantReaction<waters>;
    using State = typename States::template Exchanging<waters>;
    const typename Bulk::State own = WithReactants<waters>::rates(network);
    const auto bulk = [&](const auto&) { return Bulk{&own}; };
    return carry(Nonlinear<Bulk, State, Scalar>{network, flows, rates, bulk}, std::move(water));
  };
  if (network.quality.reactants) {
    if (distinct_rates(network).size() == 1)
      return with_reactants(WithReactants<1>{network, flows});
    return with_reactants(WithReactants<States::most_waters>{network, flows});
  }
  const ChlorineAlone water{std::ssize(network.nodes)};
  if (is_first_order(network))
    return carry(FirstOrder<Scalar, typename States::Proportional>{&rates}, water);
  const auto bulk = [&](const auto& vessel) { return reaction_in(network, vessel); };
  return carry(Nonlinear<Reaction, typename States::Reacting, Scalar>{network, flows, rates, bulk},
               water);
}

/// A transport through all links, with a source wherever water, chlorine or a dose enters. `spread`
/// turns the water of one run into the transport's.
template <bool keeps_books, Kinetics Chemistry, Carried Water,
          std::invocable<typename Water::State> Spread>
Transport<Chemistry, keeps_books> start_transport(const Flows& flows, Chemistry chemistry,
                                                  const Water& water, const Supply& supply,
                                                  std::span<const Index> stations,
                                                  const Spread& spread) {
  std::vector<Index> sources = water.inlets();
  sources.insert(sources.end(), supply.nodes.begin(), supply.nodes.end());
  sources.insert(sources.end(), stations.begin(), stations.end());
  std::vector<typename Chemistry::State> initial;
  for (const auto& own : water.initial(supply.initial)) initial.push_back(spread(own));
  return {flows,   std::move(chemistry), indices_of(flows.network().links), sources,
          initial, spread(water.clean())};
}

template <bool keeps_books, Kinetics Chemistry, Carried Water>
ChlorineRun carry(const Flows& flows, Chemistry chemistry, Water water, const Network& network,
                  const RunOptions& options, Watch<double> watch) {
  using State = typename Water::State;
  Supply supply{network};
  auto transport = start_transport<keeps_books>(flows, std::move(chemistry), water, supply,
                                                options.stations, std::identity{});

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

CBSP_ENTRY ChlorineRun run_chlorine(const Flows& flows, std::shared_ptr<const DecayRates> rates,
                                    const Network& network, const RunOptions& options,
                                    Watch<double> watch) {
  const auto once = [&]<Kinetics Chemistry>(Chemistry chemistry, auto water) {
    // Only under reactions of first order do the books cost enough to be worth leaving out.
    if constexpr (Chemistry::proportional) {
      if (!options.keeps_books)
        return carry<false>(flows, chemistry, water, network, options, watch);
    }
    return carry<true>(flows, std::move(chemistry), std::move(water), network, options, watch);
  };
  ChlorineRun run = with_kinetics<OneRun>(flows, *rates, network, once);
  if (run.linear.first_order) run.linear.rates = std::move(rates);
  return run;
}

template <Kinetics Chemistry, Carried Water>
std::vector<Glance> carry_lanes(const Flows& flows, Chemistry chemistry, Water water,
                                const Network& network, const Draws& draws, const LaneRuns& runs) {
  using State = typename Chemistry::State;
  constexpr int lanes = State::RowsAtCompileTime;
  using Column = typename Shares<float, lanes>::Water;
  using Row = Eigen::Array<double, 1, State::ColsAtCompileTime>;
  const auto spread = [](const typename Water::State& own) -> State {
    return Row{own}.template cast<float>().template replicate<lanes, 1>();
  };
  Supply supply{network};
  auto transport = start_transport<false>(
      flows, std::move(chemistry), water, supply, runs.stations,
      [&](const typename Water::State& own) -> State { return spread(own) + clean_water; });
  std::vector<Lanes> added(network.nodes.size(), Lanes::Zero());
  const auto source = [&](const Outlet& outlet, const Step&, State& state) {
    typename Water::State entering = water.clean();
    water.enter(outlet, entering);
    state += spread(entering);
    for (float& own : state.col(0)) own = static_cast<float>(supply(outlet, own));
    state.col(0) += added[outlet.node].head<lanes>();
  };

  Shares<float, lanes> shares{draws, runs.aim, runs.taps, runs.count};
  std::vector<Column> chlorine;
  std::vector<Column> thm;
  const auto judge = [&](const Block<State>& block) {
    if constexpr (std::same_as<State, Column>) {
      shares.add(block);
    } else if (block.steps.back().end() > static_cast<double>(draws.start().count())) {
      chlorine.clear();
      thm.clear();
      for (const State& own : std::span{block.streams, added.size() * block.stride}) {
        chlorine.emplace_back(own.col(0));
        thm.emplace_back(network.quality.thm_yield * own.col(ReactantReaction<1>::taken));
      }
      shares.add({block.state, block.steps, chlorine.data(), block.stride, thm.data()});
    }
  };
  for (Seconds now{0}; now < flows.duration();) {
    runs.dose(now, added);
    transport.advance(now = std::min(flows.duration(), supply.set_time(now)), source, judge);
  }
  std::vector<Glance> glances(runs.count);
  for (Index lane = 0; lane < runs.count; ++lane) glances[lane] = shares.finish(lane);
  return glances;
}

CBSP_ENTRY std::vector<Glance> run_lanes(const Flows& flows, const DecayRates& rates,
                                         const Network& network, const Draws& draws,
                                         const LaneRuns& runs) {
  return with_kinetics<SideBySide>(flows, rates, network, [&](auto chemistry, auto water) {
    return carry_lanes(flows, std::move(chemistry), std::move(water), network, draws, runs);
  });
}

}  // namespace cbsp::water::detail

#endif
