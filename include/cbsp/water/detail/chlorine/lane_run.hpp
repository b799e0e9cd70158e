#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/compliance_result.hpp>
#include <cbsp/water/detail/chlorine/differences.hpp>
#include <cbsp/water/detail/chlorine/draws.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/kinetics.hpp>
#include <cbsp/water/detail/chlorine/lanewise.hpp>
#include <cbsp/water/detail/chlorine/tally.hpp>
#include <cbsp/water/detail/model/reactants.hpp>
#include <cbsp/water/network.hpp>

#include <optional>
#include <span>
#include <vector>

namespace cbsp::water::detail {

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

#include <cbsp/water/detail/chlorine/carried.hpp>
#include <cbsp/water/detail/chlorine/supply.hpp>
#include <cbsp/water/detail/chlorine/transport.hpp>

#include <algorithm>
#include <concepts>
#include <utility>

namespace cbsp::water::detail {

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
