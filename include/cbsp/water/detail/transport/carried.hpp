#pragma once

/// \file
/// What the water of a run carries: chlorine alone, or with reactants and THM.

#include <cbsp/types.hpp>
#include <cbsp/water/detail/reactions.hpp>
#include <cbsp/water/detail/transport/flows.hpp>
#include <cbsp/water/detail/transport/kinetics.hpp>
#include <cbsp/water/detail/transport/reaction.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/results.hpp>

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// What a run's water carries, and how that becomes results. All but the chlorine comes with the
/// `initial` water, and `enter`s at the `inlets`.
template <class Water>
concept Carried = requires(Water water, typename Water::State state, const Outlet& outlet,
                           const Block<typename Water::State>& block) {
  { water.inlets() } -> std::same_as<std::vector<Index>>;
  { water.enter(outlet, state) } -> std::same_as<double&>;
  { water.shown(block) } -> std::convertible_to<Block<double>>;
};

struct ChlorineAlone {
  using State = double;
  using Slope = double;

  Index nodes;

  static State clean() { return 0; }
  static Slope no_slope() { return 0; }
  static std::vector<State> initial(const std::vector<double>& chlorine) { return chlorine; }
  static std::vector<Index> inlets() { return {}; }
  static double& enter(const Outlet& /*outlet*/, State& water) { return water; }
  static Block<double> shown(const Block<State>& block) { return block; }

  template <std::invocable<Index> At>
  void report(ChlorineSeries& series, const At& at) const {
    for (Index node = 0; double& chlorine : series.chlorine.emplace_back(nodes))
      chlorine = at(node++);
  }

  static void set_slopes(Linearisation& linear, std::vector<std::vector<Slope>> hourly) {
    linear.rates = std::make_shared<const DecayRates>(DecayRates{std::move(hourly), true});
  }

  /// `balance` takes what turns a state into the grams of one substance.
  template <std::invocable<std::identity> Balance>
  static void set_balances(ChlorineSeries& series, const Balance& balance) {
    series.balance = balance(std::identity{});
  }
};

/// Chlorine, THM, and the reactants of up to so many waters.
template <int waters>
class WithReactants {
  using Bulk = ReactantReaction<waters>;

 public:
  using State = typename Bulk::State;
  using Slope = Exchange;

  WithReactants(const Network& network, const Flows& flows)
      : yield_{network.quality.thm_yield},
        wells_{flows.wells()},
        chlorine_(network.nodes.size() * flows.block()),
        thm_(chlorine_.size()) {
    const auto all = distinct_rates(network);
    for (const Node& node : network.nodes) {
      const Reactants own = node.reactants.value_or(*network.quality.reactants);
      const auto water = std::ranges::find(all, rates_of(own, network.quality)) - all.begin();
      fresh_.emplace_back(clean()).template segment<2>(Bulk::first_reactant + 2 * water) =
          Eigen::Array2d{own.fast, own.slow};
    }
  }

  static State rates(const Network& network) {
    State all = clean();
    for (Index i = Bulk::first_reactant; const auto& [fast, slow] : distinct_rates(network)) {
      all[i++] = fast;
      all[i++] = slow;
    }
    return all;
  }

  static State clean() { return State::Zero(); }
  static Slope no_slope() { return Slope::Zero(); }

  std::vector<State> initial(const std::vector<double>& chlorine) const {
    std::vector<State> all = fresh_;
    for (std::size_t node = 0; node < all.size(); ++node)
      all[node][Bulk::chlorine] = chlorine[node];
    return all;
  }

  std::vector<Index> inlets() const { return wells_; }

  double& enter(const Outlet& outlet, State& water) const {
    if (outlet.demand < 0)
      water += std::min(1.0, -outlet.demand / outlet.outflow) * fresh_[outlet.node];
    return water[Bulk::chlorine];
  }

  /// It holds until the next call.
  Block<double> shown(const Block<State>& block) {
    for (Index node = 0; node < std::ssize(fresh_); ++node) {
      for (Index i = node * block.stride; const State& water : block.water(node)) {
        chlorine_[i] = water[Bulk::chlorine];
        thm_[i++] = yield_ * water[Bulk::taken];
      }
    }
    return {block.state, block.steps, chlorine_.data(), block.stride, thm_.data()};
  }

  template <std::invocable<Index> At>
  void report(ChlorineSeries& series, const At& at) const {
    std::vector<double>& chlorine = series.chlorine.emplace_back(fresh_.size());
    std::vector<double>& thm = series.thm.emplace_back(fresh_.size());
    for (Index node = 0; node < std::ssize(fresh_); ++node) {
      chlorine[node] = at(node)[Bulk::chlorine];
      thm[node] = yield_ * at(node)[Bulk::taken];
    }
  }

  void set_slopes(Linearisation& linear, Exchanges hourly) const {
    linear.exchanges = std::make_shared<const Exchanges>(std::move(hourly));
    linear.thm_yield = yield_;
  }

  template <std::invocable<std::function<double(const State&)>> Balance>
  void set_balances(ChlorineSeries& series, const Balance& balance) const {
    const auto sum = [&](int first, int count, double factor) {
      return balance([=](const State& grams) {
        double all = 0;
        for (int k = 0; k < count; ++k) all += factor * grams[first + 2 * k];
        return all;
      });
    };
    constexpr double mg_per_ug = 1e-3;
    series.balance = sum(Bulk::chlorine, 1, 1);
    MassBalance thm = sum(Bulk::taken, 1, mg_per_ug * yield_);
    thm.supplied -= std::exchange(thm.reacted, 0);
    series.reactant_balances = {sum(Bulk::first_reactant, waters, 1),
                                sum(Bulk::first_reactant + 1, waters, 1), thm};
  }

 private:
  double yield_;
  std::vector<Index> wells_;
  std::vector<State> fresh_;  ///< By node: its own water, without chlorine.
  std::vector<double> chlorine_;
  std::vector<double> thm_;
};

}  // namespace cbsp::water::detail
