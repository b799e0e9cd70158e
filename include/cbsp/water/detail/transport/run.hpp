#pragma once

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
#include <optional>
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

/// What customers get in one run, in brief.
struct Glance {
  double low = 0;
  double high = 0;
  double lack = 0;
  std::optional<ThmExposure> thm{};
  std::vector<double> levels{};  ///< At the taps that were asked for.
};

/// Runs that differ only in their doses, with a lane for each.
struct LaneRuns {
  Index count;
  std::span<const Index> stations;
  /// Sets the doses, by node, that hold for the pattern step from a time on.
  cbsp::detail::FunctionRef<void(Seconds, std::span<Lanes>)> dose;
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
#include <cbsp/water/detail/transport/transport.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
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

/// Judges the lanes, block by block. It refers to its arguments.
template <int lanes>
class LaneTally {
 public:
  using Column = Eigen::Array<float, lanes, 1>;

  LaneTally(const Draws& draws, const LaneRuns& runs)
      : draws_{draws},
        runs_{runs},
        glances_(runs.count, {.levels = std::vector<double>(runs.taps.size())}) {}

  void add(const Block<Column>& block) {
    shares_.template add<float>(draws_, runs_.aim, block, [](auto&&...) {});
    if (block.thm_streams != nullptr) {
      thm_.template add<float>(draws_, runs_.aim, block, [](auto&&...) {});
      has_thm_ = true;
    }
    read_taps(block, runs_.taps, next_, [&](Index tap, const Column& water) {
      for (Index lane = 0; Glance & glance : glances_) glance.levels[tap] = water[lane++];
    });
  }

  std::vector<Glance> finish() && {
    for (Index lane = 0; Glance & glance : glances_) {
      glance.low = shares_.low[lane];
      glance.high = shares_.high[lane];
      glance.lack = shares_.lack[lane];
      if (has_thm_) glance.thm = thm_.exposure(lane, runs_.aim);
      ++lane;
    }
    return std::move(glances_);
  }

 private:
  const Draws& draws_;
  const LaneRuns& runs_;
  std::vector<Glance> glances_;
  Shares<lanes> shares_;
  ThmShares<lanes> thm_;
  bool has_thm_ = false;
  Index next_ = 0;
};

/// `water` is what one lane carries. The first column of the state is the chlorine.
template <Kinetics Chemistry, Carried Water>
std::vector<Glance> carry_lanes(const Flows& flows, Chemistry chemistry, Water water,
                                const Network& network, const Draws& draws, const LaneRuns& runs) {
  using State = typename Chemistry::State;
  constexpr int lanes = State::RowsAtCompileTime;
  using Column = typename LaneTally<lanes>::Column;
  using Row = Eigen::Array<double, 1, State::ColsAtCompileTime>;
  const auto spread = [](const typename Water::State& own) -> State {
    return Row{own}.template cast<float>().template replicate<lanes, 1>();
  };
  Supply supply{network};
  std::vector<Index> sources = water.inlets();
  sources.insert(sources.end(), supply.nodes.begin(), supply.nodes.end());
  sources.insert(sources.end(), runs.stations.begin(), runs.stations.end());
  std::vector<State> initial;
  for (const auto& own : water.initial(supply.initial))
    initial.push_back(spread(own) + clean_water);
  Transport<Chemistry> transport{
      flows,   std::move(chemistry),        indices_of(network.links), sources,
      initial, State::Constant(clean_water)};
  std::vector<Lanes> added(network.nodes.size(), Lanes::Zero());
  const auto source = [&](const Outlet& outlet, const Step&, State& state) {
    typename Water::State entering = water.clean();
    water.enter(outlet, entering);
    state += spread(entering);
    for (float& own : state.col(0)) own = static_cast<float>(supply(outlet, own));
    state.col(0) += added[outlet.node].head<lanes>();
  };

  LaneTally<lanes> tally{draws, runs};
  std::vector<Column> chlorine;
  std::vector<Column> thm;
  const auto judge = [&](const Block<State>& block) {
    if constexpr (std::same_as<State, Column>) {
      tally.add(block);
    } else if (block.steps.back().end() > static_cast<double>(draws.start().count())) {
      chlorine.clear();
      thm.clear();
      for (const State& own : std::span{block.streams, added.size() * block.stride}) {
        chlorine.emplace_back(own.col(0));
        thm.emplace_back(network.quality.thm_yield * own.col(ReactantReaction<1>::taken));
      }
      tally.add({block.state, block.steps, chlorine.data(), block.stride, thm.data()});
    }
  };
  for (Seconds now{0}; now < flows.duration();) {
    runs.dose(now, added);
    transport.advance(now = std::min(flows.duration(), supply.set_time(now)), source, judge);
  }
  return std::move(tally).finish();
}

CBSP_ENTRY std::vector<Glance> run_lanes(const Flows& flows, const DecayRates& rates,
                                         const Network& network, const Draws& draws,
                                         const LaneRuns& runs) {
  if (network.quality.reactants) {
    using Bulk = ReactantReaction<1>;
    const Bulk::State own = WithReactants<1>::rates(network);
    const auto bulk = [&](const auto&) { return Bulk{&own}; };
    return carry_lanes(flows, Nonlinear<Bulk, Bulk::Lanes, float>{network, flows, rates, bulk},
                       WithReactants<1>{network, flows}, network, draws, runs);
  }
  const ChlorineAlone water{std::ssize(network.nodes)};
  if (is_first_order(network))
    return carry_lanes(flows, FirstOrder<float, Lanes>{&rates}, water, network, draws, runs);
  const auto bulk = [&](const auto& vessel) { return reaction_in(network, vessel); };
  return carry_lanes(flows, Nonlinear<Reaction, RunLanes, float>{network, flows, rates, bulk},
                     water, network, draws, runs);
}

}  // namespace cbsp::water::detail

#endif
