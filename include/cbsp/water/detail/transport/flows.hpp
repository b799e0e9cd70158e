#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/structure/pattern.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/flow_graph.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// The same flows with every event. Nothing unless the solver repeats every given state: they or
/// the network may have been edited, or come from another engine.
CBSP_ENTRY std::optional<Hydraulics> solve_again(const Network& network, const Hydraulics& given);

/// Chlorine is carried by the flows of every event, and is far off without them. This holds the
/// given hydraulics or, if they skip events, the same solved again with all. The given ones must
/// outlive it.
class Events {
 public:
  Events(const Network& network, const Hydraulics& given) : given_{&given} {
    check(network, given);
    if (std::ranges::none_of(given.states, &HydraulicState::skips_events)) return;
    whole_ = solve_again(network, given);
    if (whole_) return;
    reject(
        "the hydraulics skip the events between their states, such as a pump that switches, and "
        "solving the network again gives other flows. Get them with ",
        Option{.name = "purpose", .value = "events", .in_cpp = "Purpose::events"}, '.');
  }
  Events(const Events&) = delete;
  Events& operator=(const Events&) = delete;

  const Hydraulics& hydraulics() const { return whole_ ? *whole_ : *given_; }

  static void check(const Network& network, const Hydraulics& hydraulics) {
    if (hydraulics.states.size() < 2 || hydraulics.states.front().time != Seconds{0}) {
      reject("chlorine needs hydraulics that start at 0 and have a duration above 0");
    }
    check_state_times(hydraulics);
    for (const HydraulicState& state : hydraulics.states) check_state(network, state);
  }

 private:
  const Hydraulics* given_;
  std::optional<Hydraulics> whole_;
};

/// A quality step, in s.
struct Step {
  double start;
  double length;

  double middle() const { return start + length / 2; }
  double end() const { return start + length; }
};

/// A node that has a source, in a step in which water leaves it.
struct Outlet {
  Index node;
  double outflow;  ///< In m³/s, the demand included.
  double demand;
};

/// Some steps in a row with the same flows, and the water that leaves each node in them.
template <std::copyable State>
struct Block {
  Index state;  ///< The place of those flows in the hydraulics.
  std::span<const Step> steps;
  const State* streams;
  Index stride;
  const State* thm_streams = nullptr;  ///< In µg/L, from a run with reactants.

  /// By step.
  std::span<const State> water(Index node) const { return {streams + node * stride, steps.size()}; }
  std::span<const State> thm(Index node) const {
    return {thm_streams + node * stride, steps.size()};
  }
};

template <std::copyable State>
using Watch = FunctionRef<void(const Block<State>&)>;

/// A network's flows, cut into quality steps, with the order in which water passes the nodes. It
/// knows no chemistry. The network and the hydraulics must outlive it.
class Flows {
 public:
  static constexpr double max_steps = 2e7;
  /// A node takes a *block* of steps at a time, while it and its pipes are in the cache.
  static constexpr Index max_block = 12;

  /// From one hydraulic event to the next.
  struct Period {
    Index number;  ///< Of its start among the states. A merged one takes its longest part's.
    const HydraulicState* start;
    const HydraulicState* end;
    Index hour;           ///< Of the run, in which it starts.
    bool merged = false;  ///< Whether it is the mean of an hour, which takes one step.
    double largest = 0;   ///< Of its flows.
    Index block = 1;      ///< The most steps in one.
    /// Each node after those whose water it gets within a block.
    std::vector<std::int32_t> order{};
  };

  /// A link as one of its nodes sees it.
  struct Branch {
    std::int32_t link;
    std::int32_t neighbour;
    bool end;  ///< The node's own: 0 is `from` and 1 is `to`.

    double inflow(const HydraulicState& state) const {
      const double flow = state.flow[link];
      return std::abs(flow) < stagnant_flow ? 0 : end ? flow : -flow;
    }
  };

  enum class Direction { upstream, downstream, both };

  /// `sharp` ones have finer cells in slow pipes, for chlorine that is fed unevenly.
  Flows(const Network& network, const Hydraulics& given, std::chrono::duration<double> quality_step,
        bool sharp = false)
      : network_{&network},
        sharp_{sharp},
        events_{std::make_shared<const Events>(network, given)},
        flows_to_(network.links.size()) {
    check_pipes(network);
    check_pattern_times(network.times);
    set_step(quality_step);
    for (const Node& node : network.nodes) {
      if (node.kind == NodeKind::tank) tanks_.push_back(std::ssize(kinds_));
      kinds_.push_back(node.kind);
    }
    const auto each_branch = [&](const auto& emit) {
      for (std::int32_t index = 0; const Link& link : network.links) {
        emit(link.from, Branch{index, static_cast<std::int32_t>(link.to), false});
        emit(link.to, Branch{index++, static_cast<std::int32_t>(link.from), true});
      }
    };
    branches_ = {std::ssize(kinds_), each_branch};
    for (const Link& link : network.links) volumes_.push_back(pipe_volume(link));
    extend();
  }

  /// The same flows in other steps.
  Flows with_step(std::chrono::duration<double> quality_step) const {
    Flows other = *this;
    other.set_step(quality_step);
    if (other.step_ == step_) return other;
    for (Period& period : other.periods_) {
      if (!period.merged) other.put_in_order(period);
    }
    return other;
  }

  /// The same with each hour before a time as one period, which has the mean of its flows. That is
  /// rough, but quick over a long warm-up. It cannot be extended.
  Flows merged_until(Seconds until) const {
    Flows other = *this;
    other.periods_.clear();
    const auto means = std::make_shared<std::deque<HydraulicState>>();
    for (auto first = periods_.begin(); first != periods_.end();) {
      const auto end = std::find_if(
          first, periods_.end(), [&](const Period& period) { return period.hour > first->hour; });
      if (first->merged || end[-1].end->time > until) {
        other.periods_.insert(other.periods_.end(), first, end);
      } else {
        other.add_period(merge({first, end}, *means));
      }
      first = end;
    }
    other.means_.push_back(means);
    return other;
  }

  /// Takes in the states that the given hydraulics have gained at their end.
  void extend() {
    const std::vector<HydraulicState>& states = hydraulics().states;
    for (std::size_t i = 0; i + 1 < states.size(); ++i) {
      if (i == periods_.size())
        add_period({std::ssize(periods_), &states[i], &states[i + 1], states[i].time / hour});
      periods_[i].start = &states[i];
      periods_[i].end = &states[i + 1];
    }
  }

  const Network& network() const { return *network_; }
  /// With every event.
  const Hydraulics& hydraulics() const { return events_->hydraulics(); }
  std::chrono::milliseconds step() const { return step_; }
  std::chrono::milliseconds step(const Period& period) const {
    return period.merged ? hour : step_;
  }

  /// About how many steps of links a run takes, at a quality step.
  double work(std::chrono::milliseconds step) const {
    const auto fine = std::ranges::find(periods_, false, &Period::merged);
    const Seconds merged = fine == periods_.end() ? duration() : fine->start->time;
    return static_cast<double>((duration() - merged) / step + std::ssize(periods_)) *
           static_cast<double>(volumes_.size());
  }
  Seconds duration() const { return periods_.back().end->time; }
  const std::vector<Period>& periods() const { return periods_; }
  std::span<const Branch> branches(Index node) const { return branches_[node]; }

  /// The most steps in any block.
  Index block() const { return std::min<Index>(max_block, hour / step_); }

  /// Their nodes, in rising order.
  const std::vector<Index>& tanks() const { return tanks_; }

  /// Copies of what the network says, which lie closer together in memory.
  NodeKind kind(Index node) const { return kinds_[node]; }
  double volume(Index link) const { return volumes_[link]; }

  /// Slow water enters a pipe's last cell until that holds so much. Changing doses would exploit a
  /// blur of over 5 minutes, but a city cannot afford such cells for its many trickles.
  double least_cell(Index pipe, const Period& period) const {
    const double flow = std::abs(period.start->flow[pipe]);
    return std::min(volumes_[pipe] / 126,
                    sharp_ && flow > 1e-3 * period.largest ? 299 * flow : HUGE_VAL);
  }

  /// The seeds, and the nodes that the flows of all times together link to them in a direction.
  /// Nodes that are near in the list are near in the network, and a plan's sample of taps follows
  /// this order.
  std::vector<Index> reach(std::span<const Index> seeds, Direction direction) const {
    std::vector<Index> found;
    std::vector<bool> seen(kinds_.size());
    for (std::vector<Index> waiting(seeds.begin(), seeds.end()); !waiting.empty();) {
      const Index node = waiting.back();
      waiting.pop_back();
      if (seen[node]) continue;
      seen[node] = true;
      found.push_back(node);
      for (const Branch& branch : branches(node)) {
        const int end = direction == Direction::upstream ? branch.end : 1 - branch.end;
        if (direction == Direction::both || flows_to_[branch.link][end]) {
          waiting.push_back(branch.neighbour);
        }
      }
    }
    return found;
  }

  /// The junctions that have a negative demand at some time.
  std::vector<Index> wells() const {
    std::vector<bool> feeds(kinds_.size());
    for (const Period& period : periods_) {
      for (std::size_t i = 0; i < feeds.size(); ++i) {
        if (period.start->demand[i] < 0) feeds[i] = true;
      }
    }
    std::vector<Index> nodes = indices_of(kinds_);
    std::erase_if(nodes, [&](Index i) { return kinds_[i] != NodeKind::junction || !feeds[i]; });
    return nodes;
  }

  /// All nodes, in the order of `reach`.
  std::vector<Index> neighbours_together() const {
    return reach(indices_of(kinds_), Direction::both);
  }

 private:
  static constexpr std::chrono::hours hour{1};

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

  /// Its start is added to the `means`.
  static Period merge(std::span<const Period> parts, std::deque<HydraulicState>& means) {
    const auto length = [](const Period& part) { return part.end->time - part.start->time; };
    Period whole{std::ranges::max_element(parts, {}, length)->number, parts.front().start,
                 parts.back().end, parts.front().hour, true};
    if (parts.size() == 1) return whole;
    HydraulicState& mean =
        means.emplace_back(HydraulicState{.time = whole.start->time,
                                          .demand = std::vector<double>(whole.start->demand.size()),
                                          .volume = whole.start->volume,
                                          .flow = std::vector<double>(whole.start->flow.size())});
    for (const Period& part : parts) {
      const double share = std::chrono::duration<double>{length(part)} / length(whole);
      for (const auto values : {&HydraulicState::demand, &HydraulicState::flow}) {
        for (std::size_t i = 0; const double value : part.start->*values)
          (mean.*values)[i++] += share * value;
      }
    }
    whole.start = &mean;
    return whole;
  }

  void add_period(Period added) {
    Period& period = periods_.emplace_back(std::move(added));
    for (Index link = 0; const double flow : period.start->flow) {
      if (std::abs(flow) >= stagnant_flow) flows_to_[link][flow > 0] = true;
      period.largest = std::max(period.largest, std::abs(flow));
      ++link;
    }
    put_in_order(period);
  }

  /// Takes the longest block in which no water runs round a loop.
  void put_in_order(Period& period) const {
    using Time = std::chrono::duration<double>;
    const Seconds start = period.start->time;
    const Seconds end = period.end->time;
    const std::chrono::milliseconds own = step(period);
    const Index steps = (end - std::chrono::milliseconds{1}) / own - start / own + 1;
    for (period.block = std::min(steps, block()); period.block > 1; period.block /= 3) {
      // The spare keeps a block's outflow clear of the cell that its inflow may top up.
      const Time span = 1.02 * std::min<Time>(period.block * own, end - start);
      if (upstream_first(*period.start, span.count(), period.order)) return;
    }
    period.block = 1;
    upstream_first(*period.start, Time{own}.count(), period.order);
  }

  /// A depth-first search against the flow, over the links that water crosses within `span`
  /// seconds. Returns false if such links form a loop, in which a node must come before its
  /// supplier. It runs in each period, and Boost's search on a filtered graph takes three times as
  /// long.
  bool upstream_first(const HydraulicState& state, double span,
                      std::vector<std::int32_t>& order) const {
    enum class Mark : char { unseen, on_path, done };
    std::vector<Mark> marks(kinds_.size(), Mark::unseen);
    std::vector<std::pair<Index, std::size_t>> path;
    bool looped = false;
    const auto enter = [&](Index node) {
      looped = looped || marks[node] == Mark::on_path;
      if (marks[node] != Mark::unseen) return;
      path.emplace_back(node, 0);
      marks[node] = Mark::on_path;
    };
    order.clear();
    order.reserve(kinds_.size());
    for (Index root = 0; root < std::ssize(kinds_); ++root) {
      for (enter(root); !path.empty();) {
        auto& [node, next] = path.back();
        if (next == branches(node).size()) {
          order.push_back(static_cast<std::int32_t>(node));
          marks[node] = Mark::done;
          path.pop_back();
        } else if (const Branch& branch = branches(node)[next++];
                   branch.inflow(state) * span > volume(branch.link)) {
          enter(branch.neighbour);
        }
      }
    }
    return !looped;
  }

  const Network* network_;
  bool sharp_;
  std::shared_ptr<const Events> events_;
  std::chrono::milliseconds step_{};
  cbsp::detail::Grouped<Branch, std::int32_t> branches_;  ///< By node.
  std::vector<std::array<bool, 2>> flows_to_;  ///< By link and end: whether water ever does.
  std::vector<NodeKind> kinds_;
  std::vector<Index> tanks_;
  std::vector<double> volumes_;
  std::vector<Period> periods_;
  std::vector<std::shared_ptr<const std::deque<HydraulicState>>> means_;  ///< Of merged periods.
};

}  // namespace cbsp::water::detail

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/hydraulics/simulation.hpp>

namespace cbsp::water::detail {

/// Whether `whole` has each given state. The mean flows of shortened steps show in the volumes.
inline bool has_states(const Hydraulics& whole, const Hydraulics& given) {
  const auto alike = [](const std::vector<double>& a, const std::vector<double>& b) {
    return std::ranges::equal(
        a, b, [](double x, double y) { return std::abs(x - y) <= 1e-9 * (1 + std::abs(x)); });
  };
  auto own = whole.states.begin();
  return std::ranges::all_of(given.states, [&](const HydraulicState& state) {
    while (own->time < state.time) ++own;
    return own->time == state.time && alike(own->volume, state.volume) &&
           (whole.shortened_step ||
            (alike(own->flow, state.flow) && alike(own->demand, state.demand)));
  });
}

CBSP_ENTRY std::optional<Hydraulics> solve_again(const Network& network, const Hydraulics& given) {
  const Seconds end = given.states.back().time;
  for (const Purpose purpose : {Purpose::chlorine, Purpose::events}) {
    try {
      solver::Simulation simulation{network, {end, given.states[1].time, purpose}};
      simulation.run_until(end, {});
      Hydraulics& whole = simulation.hydraulics();
      whole.judged_days = given.judged_days;
      if (has_states(whole, given)) return std::move(whole);
      if (whole.shortened_step) break;  // EPANET's own flows are false then.
    } catch (const InputError&) {
      break;
    } catch (const ComputationError&) {
      break;
    }
  }
  return std::nullopt;
}

}  // namespace cbsp::water::detail

#endif
