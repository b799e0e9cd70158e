#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/chlorine/events.hpp>
#include <cbsp/water/detail/curves.hpp>
#include <cbsp/water/detail/model/reactions.hpp>
#include <cbsp/water/detail/model/upwind.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// What every run of chlorine through one network's hydraulics shares.
/// The network and the hydraulics must outlive it.
class FlowPlan {
 public:
  static constexpr double max_steps = 2e7;

  /// From one hydraulic event to the next.
  struct Period {
    const HydraulicState* start;
    const HydraulicState* end;
    std::vector<Index> order{};   ///< Each node after those whose water it gets within a step.
    std::vector<double> decay{};  ///< By link, in 1/s.
  };

  /// A link as one of its nodes sees it.
  struct Branch {
    Index link;
    Index neighbour;
    int end;  ///< The node's own: 0 is `from` and 1 is `to`.

    double inflow(const HydraulicState& state) const {
      const double flow = state.flow[link];
      return std::abs(flow) < stagnant_flow ? 0 : end == 1 ? flow : -flow;
    }
  };

  enum class Direction { upstream, downstream, both };

  FlowPlan(const Network& network, const Hydraulics& given,
           std::chrono::duration<double> quality_step)
      : network_{&network},
        events_{network, given},
        branches_(network.nodes.size()),
        flows_to_(network.links.size()) {
    check(quality_step);
    step_ = std::chrono::round<std::chrono::milliseconds>(quality_step);
    for (Index index = 0; const Link& link : network.links) {
      branches_[link.from].push_back({index, link.to, 0});
      branches_[link.to].push_back({index++, link.from, 1});
    }
    const std::vector<HydraulicState>& states = hydraulics().states;
    for (std::size_t i = 1; i < states.size(); ++i) add_period(states[i - 1], states[i]);
  }

  const Network& network() const { return *network_; }
  /// With every event, or else with a warning.
  const Hydraulics& hydraulics() const { return events_.hydraulics(); }
  const std::vector<std::string>& warnings() const { return events_.warnings(); }
  std::chrono::milliseconds step() const { return step_; }
  Seconds duration() const { return periods_.back().end->time; }
  const std::vector<Period>& periods() const { return periods_; }
  const std::vector<Branch>& branches(Index node) const { return branches_[node]; }

  /// Whether chlorine decays or grows anywhere.
  bool reacts() const { return reacts_; }

  double volume(Index index) const {
    const Link& link = network_->links[index];
    return link.kind == LinkKind::pipe ? area(link) * link.length : 0;
  }

  /// The seeds, and the nodes that the flows of all times together link to them in a direction.
  /// Nodes that are near in the list are near in the network.
  std::vector<Index> reach(std::span<const Index> seeds, Direction direction) const {
    std::vector<Index> found;
    std::vector<bool> seen(branches_.size());
    for (std::vector<Index> waiting(seeds.begin(), seeds.end()); !waiting.empty();) {
      const Index node = waiting.back();
      waiting.pop_back();
      if (seen[node]) continue;
      seen[node] = true;
      found.push_back(node);
      for (const Branch& branch : branches_[node]) {
        const int end = direction == Direction::upstream ? branch.end : 1 - branch.end;
        if (direction == Direction::both || flows_to_[branch.link][end]) {
          waiting.push_back(branch.neighbour);
        }
      }
    }
    return found;
  }

 private:
  static double area(const Link& pipe) { return curves::circle_area(pipe.diameter); }

  void check(std::chrono::duration<double> step) const {
    check_pipes(*network_);
    check_pattern_times(network_->times);
    if (!(step.count() >= 1e-3 && step.count() <= 3600)) {
      reject("the quality step is ", step.count(), " s: it must be from 0.001 s to 1 h");
    }
    if (const double steps = hydraulics().states.back().time / step; steps > max_steps) {
      reject("a quality step of ", step.count(), " s makes ", steps, " steps, and the limit is ",
             max_steps, ". Choose a longer step or a shorter duration.");
    }
  }

  void add_period(const HydraulicState& start, const HydraulicState& end) {
    Period& period = periods_.emplace_back(Period{&start, &end, upstream_first(start)});
    for (Index index = 0; const Link& link : network_->links) {
      const double flow = start.flow[index];
      if (std::abs(flow) >= stagnant_flow) flows_to_[index][flow > 0] = true;
      const bool pipe = link.kind == LinkKind::pipe;
      period.decay.push_back(pipe ? pipe_decay(*network_, link, std::abs(flow) / area(link)) : 0);
      reacts_ = reacts_ || period.decay.back() != 0;
      ++index;
    }
  }

  /// A depth-first search against the flow, over the links that water crosses within a step.
  /// Only in a loop of such links does a node come before its supplier.
  std::vector<Index> upstream_first(const HydraulicState& state) const {
    const double step = std::chrono::duration<double>{step_}.count();
    std::vector<Index> order;
    std::vector<bool> seen(branches_.size());
    std::vector<std::pair<Index, std::size_t>> path;
    const auto enter = [&](Index node) {
      if (!seen[node]) path.emplace_back(node, 0);
      seen[node] = true;
    };
    for (Index root = 0; root < std::ssize(branches_); ++root) {
      for (enter(root); !path.empty();) {
        auto& [node, next] = path.back();
        if (next == branches_[node].size()) {
          order.push_back(node);
          path.pop_back();
        } else if (const Branch& branch = branches_[node][next++];
                   branch.inflow(state) * step > volume(branch.link)) {
          enter(branch.neighbour);
        }
      }
    }
    return order;
  }

  const Network* network_;
  Events events_;
  std::chrono::milliseconds step_{};
  std::vector<std::vector<Branch>> branches_;
  std::vector<std::array<bool, 2>> flows_to_;  ///< By link and end: whether water ever does.
  std::vector<Period> periods_;
  bool reacts_ = false;
};

}  // namespace cbsp::water::detail
