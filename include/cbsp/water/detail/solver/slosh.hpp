#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/solver/reach.hpp>
#include <cbsp/water/detail/solver/state.hpp>
#include <cbsp/water/time.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water::detail::solver {

/// Finds tanks that *slosh*. Flows are frozen for a step, so between two closely joined tanks more
/// runs than would level them, and runs back in the next step.
class Slosh {
 public:
  /// `window` is the longest step that the run allows.
  Slosh(const State& state, Seconds window)
      : state_{state},
        step_{std::min(
            {window, state.network.times.hydraulic_step, state.network.times.pattern_step})} {
    for (const Branch& branch : state.branches) {
      if (branch.kind == LinkKind::pump) continue;
      for (const Index end : {branch.from, branch.to}) {
        if (state.is_tank(end)) mouths_.push_back({&branch, end});
      }
    }
  }

  /// Call it after each solution.
  void watch() {
    for (Mouth& mouth : mouths_) {
      const double flow = outflow(*mouth.branch, mouth.tank);
      if (std::abs(flow) <= harmless_flow(mouth.tank) || (flow > 0) == mouth.gives) continue;
      mouth.gives = flow > 0;
      const bool quick = state_.time - std::exchange(mouth.turned, state_.time) < 2 * step_;
      if (quick && mouth.gives) {
        give(mouth, flow);
      } else if (!quick || !mouth.partner ||
                 state_.head[*mouth.partner] <= state_.head[mouth.tank]) {
        mouth.partner.reset();
      }
    }
  }

  bool found() const { return !pairs_.empty(); }

  /// A hydraulic step, shorter than the present one, that should end all that was found.
  std::optional<Seconds> cure() const {
    const Time least = std::ranges::min(pairs_, {}, &Pair::cure).cure;
    return round_step_under(std::min<Time>(least, step_ - Seconds{1}));
  }

  /// One for each pair of tanks, in the order of their first times.
  std::vector<Warning> warnings() const {
    using cbsp::detail::message;
    std::vector<Warning> all;
    for (const Pair& pair : pairs_) {
      const auto cure = round_step_under(pair.cure);
      const auto& nodes = state_.network.nodes;
      all.push_back(message(
          "tanks ", nodes[pair.tanks.first].id, " and ", nodes[pair.tanks.second].id,
          " slosh, first at ", spell_elapsed(pair.first), ": up to ",
          std::round(1e4 * pair.flow) / 10,
          " L/s run back and forth from step to step, as in EPANET, and mix their water falsely. ",
          cure ? message("Set HYDRAULIC TIMESTEP ", spell_elapsed(*cure), " in [TIMES], or model")
               : "Even a hydraulic step of 1 s may be too long: model",
          " them as one tank"));
    }
    return all;
  }

 private:
  using Time = std::chrono::duration<double>;

  /// A link where it meets a tank.
  struct Mouth {
    const Branch* branch;
    Index tank;
    bool gives = false;
    Seconds turned{0};               ///< When its flow last did.
    std::optional<Index> partner{};  ///< The tank that it last overfilled.
    int swings = 0;                  ///< How often in a row it has, with a swing back between.
    Seconds since{0};
  };

  struct Pair {
    std::pair<Index, Index> tanks;
    Seconds first;
    double flow;
    Time cure;
  };

  static double outflow(const Branch& branch, Index node) {
    return branch.closed() ? 0 : node == branch.from ? branch.flow : -branch.flow;
  }

  /// Some sloshing remains at any step. This much swaps a tenth of the tank in a day.
  double harmless_flow(Index tank) const {
    return 0.2 * state_.store(tank).most / Time{one_day}.count();
  }

  double rise_by_volume(Index tank) const {
    const Tank& shape = state_.network.nodes[tank].tank;
    return (shape.max_level - shape.min_level) /
           (state_.store(tank).most - state_.store(tank).least);
  }

  /// How long the flow takes to level the two tanks.
  Time levelling_time(Index high, Index low, double flow) const {
    return Time{(state_.head[high] - state_.head[low]) /
                (flow * (rise_by_volume(high) + rise_by_volume(low)))};
  }

  /// Of the tanks that the mouth's water runs down to, the one that it overfills soonest.
  std::optional<Index> find_partner(const Mouth& mouth, double flow) {
    std::optional<Index> partner;
    Time soonest = step_;
    if (!reach_) reach_.emplace(state_);
    reach_->clear();
    reach_->extend(mouth.tank, [&](const Branch& branch, Index at) {
      if (at == mouth.tank && &branch != mouth.branch) return false;
      if (branch.kind == LinkKind::pump || outflow(branch, at) <= no_flow) return false;
      const Index next = branch.from + branch.to - at;
      if (state_.is_tank(next) && levelling_time(mouth.tank, next, flow) < soonest) {
        soonest = levelling_time(mouth.tank, next, flow);
        partner = next;
      }
      return next < state_.junctions;
    });
    return partner;
  }

  void give(Mouth& mouth, double flow) {
    const std::optional<Index> partner = find_partner(mouth, flow);
    if (std::exchange(mouth.partner, partner) != partner) {
      mouth.swings = 0;
      mouth.since = state_.time;
    }
    if (!partner || ++mouth.swings < 3) return;
    // Sloshing settles at the flow that levels the tanks in half a step. With a head loss that
    // goes with q², that flow goes with the step; with a lower power it falls faster.
    const double harmless = std::min(harmless_flow(mouth.tank), harmless_flow(*partner));
    const Time cure = levelling_time(mouth.tank, *partner, flow) * harmless / flow;
    const std::pair<Index, Index> tanks = std::minmax(mouth.tank, *partner);
    const auto pair = std::ranges::find(pairs_, tanks, &Pair::tanks);
    if (pair == pairs_.end()) return pairs_.push_back({tanks, mouth.since, flow, cure});
    pair->flow = std::max(pair->flow, flow);
    pair->cure = std::min(pair->cure, cure);
  }

  const State& state_;
  Seconds step_;
  std::vector<Mouth> mouths_;
  std::vector<Pair> pairs_;
  std::optional<Reach> reach_;
};

}  // namespace cbsp::water::detail::solver
