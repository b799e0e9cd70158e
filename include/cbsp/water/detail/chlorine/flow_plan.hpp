#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/chlorine/events.hpp>
#include <cbsp/water/detail/chlorine/reaction.hpp>
#include <cbsp/water/detail/curves.hpp>
#include <cbsp/water/detail/model/reactions.hpp>
#include <cbsp/water/detail/model/upwind.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <memory>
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
  /// A node takes a *block* of steps at a time, while it and its pipes are in the cache.
  static constexpr Index max_block = 12;

  /// First-order decay in 1/s, by *vessel*: the links, and then the tanks.
  using Rates = std::shared_ptr<const std::vector<double>>;

  /// From one hydraulic event to the next.
  struct Period {
    const HydraulicState* start;
    const HydraulicState* end;
    Rates decay{};
    Index block = 1;             ///< The most steps in one.
    std::vector<Index> order{};  ///< Each node after those whose water it gets within a block.
    std::vector<bool> turned{};  ///< Empty, or by link: whether its water lies end for end.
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

  /// What the water carries. A tracer does not decay.
  enum class Load { chlorine, tracer };

  FlowPlan(const Network& network, const Hydraulics& given,
           std::chrono::duration<double> quality_step, Load load = Load::chlorine)
      : network_{&network},
        events_{std::make_shared<const Events>(network, given)},
        load_{load},
        branches_(network.nodes.size()),
        flows_to_(network.links.size()) {
    check_pipes(network);
    check_pattern_times(network.times);
    set_step(quality_step);
    for (const Node& node : network.nodes) {
      if (node.kind == NodeKind::tank) tanks_.push_back(std::ssize(kinds_));
      kinds_.push_back(node.kind);
    }
    for (Index index = 0; const Link& link : network.links) {
      branches_[link.from].push_back({index, link.to, 0});
      branches_[link.to].push_back({index++, link.from, 1});
      volumes_.push_back(link.kind == LinkKind::pipe ? area(link) * link.length : 0);
    }
    extend();
  }

  /// The same flows in other steps.
  FlowPlan with_step(std::chrono::duration<double> quality_step) const {
    FlowPlan other = *this;
    other.set_step(quality_step);
    if (other.step_ == step_) return other;
    for (Period& period : other.periods_) other.put_in_order(period);
    return other;
  }

  /// The same flows with other rates for each period, if any are given.
  FlowPlan with_decay(std::span<const Rates> rates) const {
    FlowPlan other = *this;
    for (std::size_t i = 0; i < rates.size(); ++i) other.periods_[i].decay = rates[i];
    return other;
  }

  /// Imitates EPANET, which turns a pipe's water round when its flow reverses after a standstill.
  /// Returns by link how much flow, in m³, has met water that lay the wrong way.
  std::vector<double> turn_after_standstills() {
    std::vector<double> harm(volumes_.size());
    std::vector<double> last(volumes_.size());  // The latest flow that was one.
    std::vector<bool> stood(volumes_.size());
    std::vector<bool> turned(volumes_.size());
    for (Period& period : periods_) {
      for (std::size_t link = 0; link < last.size(); ++link) {
        const double flow = period.start->flow[link];
        const bool stands = std::abs(flow) < stagnant_flow;
        if (!stands && stood[link] && flow * last[link] < 0) {
          turned[link].flip();
          const auto span = static_cast<double>((period.end->time - period.start->time).count());
          harm[link] += std::min(volumes_[link], std::abs(flow) * span);
        }
        stood[link] = stands;
        if (!stands) last[link] = flow;
      }
      period.turned = turned;
    }
    return harm;
  }

  /// Takes in the states that the given hydraulics have gained at their end.
  void extend() {
    const std::vector<HydraulicState>& states = hydraulics().states;
    for (std::size_t i = 0; i + 1 < states.size(); ++i) {
      if (i == periods_.size()) add_period(states[i], states[i + 1]);
      periods_[i].start = &states[i];
      periods_[i].end = &states[i + 1];
    }
  }

  const Network& network() const { return *network_; }
  /// With every event, or else with a warning.
  const Hydraulics& hydraulics() const { return events_->hydraulics(); }
  const std::vector<std::string>& warnings() const { return events_->warnings(); }
  std::chrono::milliseconds step() const { return step_; }
  Seconds duration() const { return periods_.back().end->time; }
  const std::vector<Period>& periods() const { return periods_; }
  const std::vector<Branch>& branches(Index node) const { return branches_[node]; }

  /// Whether standing water changes anywhere.
  bool reacts() const { return reacts_ || load_ == Load::tracer; }

  /// Their nodes, in rising order.
  const std::vector<Index>& tanks() const { return tanks_; }

  /// What a period's rate for a vessel is the first-order likeness of.
  Reaction reaction(Index vessel, const Period& period) const {
    const std::vector<Link>& links = network_->links;
    if (const Index tank = vessel - std::ssize(links); tank >= 0)
      return Reaction::in_tank(*network_, network_->nodes[tanks_[tank]]);
    return Reaction::in_pipe(*network_, links[vessel],
                             std::abs(period.start->flow[vessel]) / area(links[vessel]));
  }

  /// Copies of what the network says, which lie closer together in memory.
  NodeKind kind(Index node) const { return kinds_[node]; }
  double volume(Index link) const { return volumes_[link]; }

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

  void set_step(std::chrono::duration<double> step) {
    if (!(step.count() >= 1e-3 && step.count() <= 3600)) {
      reject("the quality step is ", step.count(), " s: it must be from 0.001 s to 1 h");
    }
    if (const double steps = hydraulics().states.back().time / step; steps > max_steps) {
      reject("a quality step of ", step.count(), " s makes ", steps, " steps, and the limit is ",
             max_steps, ". Choose a longer step or a shorter duration.");
    }
    step_ = std::chrono::round<std::chrono::milliseconds>(step);
  }

  void add_period(const HydraulicState& start, const HydraulicState& end) {
    auto decay = std::make_shared<std::vector<double>>(network_->links.size());
    for (Index index = 0; const Link& link : network_->links) {
      const double flow = start.flow[index];
      if (std::abs(flow) >= stagnant_flow) flows_to_[index][flow > 0] = true;
      if (link.kind == LinkKind::pipe && load_ == Load::chlorine) {
        (*decay)[index] = pipe_decay(*network_, link, std::abs(flow) / area(link));
        reacts_ = reacts_ || (*decay)[index] != 0;
      }
      ++index;
    }
    decay->reserve(decay->size() + tanks_.size());
    for (const Index node : tanks_)
      decay->push_back(load_ == Load::chlorine ? tank_decay(*network_, network_->nodes[node]) : 0);
    put_in_order(periods_.emplace_back(Period{&start, &end, std::move(decay)}));
  }

  /// Takes the longest block in which no water runs round a loop.
  void put_in_order(Period& period) const {
    using Time = std::chrono::duration<double>;
    const Seconds start = period.start->time;
    const Seconds end = period.end->time;
    const Index steps = (end - std::chrono::milliseconds{1}) / step_ - start / step_ + 1;
    for (period.block = std::min(steps, max_block); period.block > 1; period.block /= 3) {
      // The spare keeps a block's outflow clear of the cell that its inflow may top up.
      const Time span = 1.02 * std::min<Time>(period.block * step_, end - start);
      if (upstream_first(*period.start, span.count(), period.order)) return;
    }
    period.block = 1;
    upstream_first(*period.start, Time{step_}.count(), period.order);
  }

  /// A depth-first search against the flow, over the links that water crosses within `span`
  /// seconds. Returns false if such links form a loop, in which a node must come before its
  /// supplier.
  bool upstream_first(const HydraulicState& state, double span, std::vector<Index>& order) const {
    enum class Mark : char { unseen, on_path, done };
    std::vector<Mark> marks(branches_.size(), Mark::unseen);
    std::vector<std::pair<Index, std::size_t>> path;
    bool looped = false;
    const auto enter = [&](Index node) {
      looped = looped || marks[node] == Mark::on_path;
      if (marks[node] != Mark::unseen) return;
      path.emplace_back(node, 0);
      marks[node] = Mark::on_path;
    };
    order.clear();
    order.reserve(branches_.size());
    for (Index root = 0; root < std::ssize(branches_); ++root) {
      for (enter(root); !path.empty();) {
        auto& [node, next] = path.back();
        if (next == branches_[node].size()) {
          order.push_back(node);
          marks[node] = Mark::done;
          path.pop_back();
        } else if (const Branch& branch = branches_[node][next++];
                   branch.inflow(state) * span > volume(branch.link)) {
          enter(branch.neighbour);
        }
      }
    }
    return !looped;
  }

  const Network* network_;
  std::shared_ptr<const Events> events_;
  Load load_;
  std::chrono::milliseconds step_{};
  std::vector<std::vector<Branch>> branches_;
  std::vector<std::array<bool, 2>> flows_to_;  ///< By link and end: whether water ever does.
  std::vector<NodeKind> kinds_;
  std::vector<Index> tanks_;
  std::vector<double> volumes_;
  std::vector<Period> periods_;
  bool reacts_ = false;
};

}  // namespace cbsp::water::detail
