#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/flow_graph.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/transport/flows.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <compare>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// A junction at one moment, which stands for a share of all the water that customers draw.
struct Tap {
  double time;  ///< In s.
  std::int32_t node;
  bool of_thm;  ///< Whether it is read for its THM, and not its chlorine.
  double share;

  friend auto operator<=>(const Tap&, const Tap&) = default;
};

inline Tap chlorine_tap(double time, Index node, double share) {
  return {time, static_cast<std::int32_t>(node), false, share};
}

/// Gives `read` the taps from `next` on that lie in a block, by their number and with their water.
template <class State, std::invocable<Index, const State&> Read>
void read_taps(const Block<State>& block, std::span<const Tap> taps, Index& next,
               const Read& read) {
  for (std::size_t i = 0; i < block.steps.size(); ++i) {
    for (; next < std::ssize(taps) && taps[next].time < block.steps[i].end(); ++next) {
      const Tap& tap = taps[next];
      read(next, (tap.of_thm && block.thm_streams != nullptr ? block.thm(tap.node)
                                                             : block.water(tap.node))[i]);
    }
  }
}

/// By node: whether no water gets there from a reservoir, a tank or a well. Demands that do not
/// depend on pressure are drawn there all the same. Empty if there is no such node.
inline std::vector<bool> cut_off_nodes(const Network& network, const HydraulicState& state) {
  const Index nodes = std::ssize(network.nodes);
  std::vector<double> in(nodes);
  std::vector<double> out(state.demand);
  std::vector<Arc> arcs;
  arcs.reserve(network.links.size());
  for (Index link = 0; link < std::ssize(network.links); ++link) {
    const auto [from, to, flow] = transfer_in(network, state, link);
    out[from] += flow;
    in[to] += flow;
    if (flow != 0) arcs.emplace_back(from, to);
  }
  std::vector<Index> feeders;
  bool balanced = true;
  for (Index node = 0; node < nodes; ++node) {
    if (network.nodes[node].kind != NodeKind::junction || state.demand[node] < 0) {
      feeders.push_back(node);
    } else if (out[node] > 2 * in[node] + stagnant_flow) {
      balanced = false;
    }
  }
  if (balanced) return {};
  std::vector<bool> cut_off = reached_from(feeders, arcs, nodes);
  cut_off.flip();
  return cut_off;
}

/// In m³/s: what a junction asks for in vain, if its demand depends on a pressure that it lacks.
inline double denied_demand(const Network& network, const HydraulicState& state, Index node) {
  if (!network.hydraulics.pressure_driven) return 0;
  double asked = 0;
  for (const auto& [base, pattern] : network.nodes[node].demands)
    asked +=
        base * pattern_factor(network, pattern, state.time) * network.hydraulics.demand_multiplier;
  check_finite("junction", network.nodes[node].id, {{"demand", asked}});
  return state.demand[node] < 1e-3 * asked ? std::max(asked, 0.0) : 0;
}

/// The water that customers draw between two times. It refers to the hydraulics.
class Draws {
 public:
  Draws(const Network& network, const Hydraulics& hydraulics, Seconds start, Seconds end)
      : states_{hydraulics.states}, start_{start}, end_{end}, dry_(states_.size()) {
    std::vector<double> served(network.nodes.size());
    std::vector<double> unserved(served.size());
    for_each_state(start, end, [&](Index state, const Step& span) {
      dry_[state] = cut_off_nodes(network, states_[state]);
      for (Index node = 0; const double demand : states_[state].demand) {
        (is_dry(state, node) ? unserved : served)[node] += std::max(demand, 0.0) * span.length;
        unserved[node] += denied_demand(network, states_[state], node) * span.length;
        ++node;
      }
    });
    for (Index node = 0; node < std::ssize(served); ++node) {
      if (network.nodes[node].kind != NodeKind::junction) continue;
      if (served[node] > 0) customers_.push_back(node);
      if (unserved[node] > 0) cut_off_.push_back(node);
      volume_ += served[node] + unserved[node];
      share_cut_off_ += unserved[node];
    }
    if (volume_ > 0) share_cut_off_ /= volume_;
  }

  Seconds start() const { return start_; }
  Seconds end() const { return end_; }
  /// In m³, with what junctions draw that are cut off.
  double volume() const { return volume_; }
  double days() const { return std::chrono::duration<double>{end_ - start_} / one_day; }
  /// The junctions that get water at some time, and those that draw some but are cut off.
  const std::vector<Index>& customers() const { return customers_; }
  const std::vector<Index>& cut_off() const { return cut_off_; }
  double share_cut_off() const { return share_cut_off_; }

  /// The share of the volume that a customer gets in each second of a state.
  double rate(Index state, Index node) const {
    return is_dry(state, node) ? 0 : std::max(states_[state].demand[node], 0.0) / volume_;
  }

  /// Visits the states that hold between two times, each with its part of that span.
  template <std::invocable<Index, const Step&> Visit>
  void for_each_state(Seconds from, Seconds until, const Visit& visit) const {
    auto next = std::ranges::upper_bound(states_, from, {}, &HydraulicState::time);
    for (; next != states_.end() && from < until; from = next++->time) {
      const Seconds length = std::min(until, next->time) - from;
      visit(next - states_.begin() - 1,
            {static_cast<double>(from.count()), static_cast<double>(length.count())});
    }
  }

  /// A tap for each customer in each `slice` of time, with all that it draws there, in order. The
  /// moment is drawn by volume and moves from tap to tap, so no doses can fit themselves to it.
  std::vector<Tap> taps(Seconds slice) const {
    std::vector<Tap> all;
    std::vector<std::pair<Index, Step>> spans;
    for (Seconds from = start_; from < end_; from += slice) {
      spans.clear();
      for_each_state(from, std::min(from + slice, end_),
                     [&](Index state, const Step& span) { spans.emplace_back(state, span); });
      const Index first = std::ssize(all);
      for (const Index node : customers_) {
        double share = 0;
        for (const auto& [state, span] : spans) share += rate(state, node) * span.length;
        const double turns = std::numbers::phi * static_cast<double>(from / slice) +
                             std::numbers::sqrt2 * static_cast<double>(node);
        double before = share * (0.001 + 0.998 * (turns - std::floor(turns)));
        for (const auto& [state, span] : spans) {
          const double own = rate(state, node);
          if (before < own * span.length) {
            all.push_back(chlorine_tap(span.start + before / own, node, share));
            break;
          }
          before -= own * span.length;
        }
      }
      std::sort(all.begin() + first, all.end());
    }
    return all;
  }

  /// The shortest round slice, from 5 min to 1 h, that makes no more taps.
  Seconds slice_for(double taps) const {
    const double hourly = 24 * days() * static_cast<double>(customers_.size());
    for (const int parts : {12, 6, 4, 2}) {
      if (parts * hourly <= taps) return Seconds{3600 / parts};
    }
    return Seconds{3600};
  }

 private:
  bool is_dry(Index state, Index node) const { return !dry_[state].empty() && dry_[state][node]; }

  std::span<const HydraulicState> states_;
  Seconds start_;
  Seconds end_;
  std::vector<std::vector<bool>> dry_;  ///< By state, from `cut_off_nodes`.
  std::vector<Index> customers_;
  std::vector<Index> cut_off_;
  double volume_ = 0;
  double share_cut_off_ = 0;
};

}  // namespace cbsp::water::detail
