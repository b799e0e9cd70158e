#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/detail/chlorine/flow_plan.hpp>
#include <cbsp/water/detail/chlorine/pipe_cells.hpp>
#include <cbsp/water/mass_balance.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numeric>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

inline constexpr double kg_per_gram = 1e-3;  ///< A mg/L is a g/m³.

/// A node that has a source, in a step in which water leaves it.
struct Outlet {
  Index node;
  double outflow;  ///< In m³/s, the demand included.
  double demand;
};

/// 0, 1, … for each node or link.
template <class Element>
std::vector<Index> indices_of(const std::vector<Element>& elements) {
  std::vector<Index> all(elements.size());
  std::iota(all.begin(), all.end(), Index{0});
  return all;
}

/// Carries chlorine through the network in time. In each step a pipe reacts, gives water to the
/// node below it and takes in that of the node above. The nodes take their turns from upstream
/// down, each with a block of steps. With a row of concentrations for its `Value`, it runs many
/// cases at once.
template <class Scalar, Concentration<Scalar> Value>
class Transport {
 public:
  /// Follows only the `links`. `initial` is by node, and a pipe starts as its second node does.
  /// `clean` is water without chlorine.
  Transport(const FlowPlan& plan, std::span<const Index> links, std::span<const Index> sources,
            const std::vector<Value>& initial, Value clean)
      : plan_{&plan},
        clean_{std::move(clean)},
        content_{initial},
        leaving_{initial},
        streams_(initial.size() * FlowPlan::max_block, clean_),
        followed_(initial.size()),
        has_source_(initial.size()),
        slot_(plan.network().links.size(), unused) {
    for (const Index node : sources) has_source_[node] = true;
    for (const Index index : links) {
      const Link& link = plan.network().links[index];
      followed_[link.from] = followed_[link.to] = true;
      slot_[index] = plan.volume(index) > 0 ? std::ssize(pipes_) : no_pipe;
      if (slot_[index] == no_pipe) continue;
      Pipe& pipe = pipes_.emplace_back(Pipe{{plan.volume(index), initial[link.to]}, index});
      if constexpr (keeps_books) pipe.mass = pipe.cells.mass();
    }
    if constexpr (keeps_books) grams_.initial = stored(*plan.periods().front().start);
  }

  /// Runs on to a time. `source(outlet, concentration)` turns a node's water into what leaves it.
  template <std::invocable<const Outlet&, Value&> Source>
  void advance(Seconds until, const Source& source) {
    while (now_ < until) {
      if (entered_ == 0 || now_ == period().end->time) enter_next_period();
      const std::chrono::milliseconds end = std::min(until, period().end->time);
      for (steps_.clear(); now_ < end && std::ssize(steps_) < period().block;) {
        const auto length = std::min(plan_->step() - now_ % plan_->step(), end - now_);
        steps_.push_back({in_seconds(now_), in_seconds(length)});
        now_ += length;
      }
      const double span = in_seconds(now_) - steps_.front().start;
      for (Pipe* pipe : idle_) react(*pipe, std::exp(-pipe->decay * span));
      for (std::size_t next = 0; const Visit& visit : visits_) {
        const std::span<Value> water = stream(visit.node);
        std::ranges::fill(water, clean_);
        for (; next < visit.inlets_end; ++next) receive(inlets_[next], water);
        mix(visit, water, source);
      }
      for (const Inlet& inlet : inlets_) {
        if (!inlet.ordered && inlet.pipe != nullptr) refill(inlet);
      }
      midstep_ = steps_.back().start + steps_.back().length / 2;
    }
  }

  /// The middle of the step under way or else of the last one, in s.
  double midstep() const { return midstep_; }

  /// A tank's contents, or the water that leaves any other node.
  const Value& at(Index node) const {
    return plan_->kind(node) == NodeKind::tank ? content_[node] : leaving_[node];
  }

  /// Valid at the end of the hydraulics.
  MassBalance balance() const
    requires std::floating_point<Value>
  {
    return {kg_per_gram * grams_.initial, kg_per_gram * grams_.supplied, kg_per_gram * grams_.drawn,
            kg_per_gram * grams_.reacted, kg_per_gram * stored(*period().end)};
  }

 private:
  /// Only a single case has a mass balance.
  static constexpr bool keeps_books = std::is_floating_point_v<Value>;
  static constexpr Index no_pipe = -1;  ///< In `slot_`, a link that holds no water,
  static constexpr Index unused = -2;   ///< and one that is not followed.

  struct Pipe {
    PipeCells<Scalar, Value> cells;
    Index link;
    double decay = 0;     ///< In 1/s.
    double survival = 1;  ///< Of a whole step's decay, or 0 until that is needed.
    double mass = 0;
  };

  /// A link that carries water to a node.
  struct Inlet {
    Pipe* pipe;
    Index upstream;
    int end;
    bool ordered;  ///< Whether the node upstream has its turn first.
    double flow;
    double capacity;
  };

  /// In s.
  struct Step {
    double start;
    double length;
  };

  /// A node as each step of the present period meets it. Its inlets end at `inlets_end`, and start
  /// where those of the visit before end.
  struct Visit : Outlet {
    NodeKind kind = NodeKind::junction;
    bool has_source = false;
    std::size_t inlets_end = 0;
    double inflow = 0;  ///< A junction's negative demand included.
    double decay = 0;   ///< In a tank, in 1/s.
  };

  const FlowPlan::Period& period() const { return plan_->periods()[entered_ - 1]; }

  static double in_seconds(std::chrono::duration<double> time) { return time.count(); }

  /// What leaves a node in each step of the present block.
  std::span<Value> stream(Index node) {
    return {streams_.data() + node * period().block, steps_.size()};
  }

  void enter_next_period() {
    ++entered_;
    const HydraulicState& state = *period().start;
    idle_.clear();
    for (Pipe& pipe : pipes_) {
      pipe.decay = (*period().decay)[pipe.link];
      pipe.survival = 0;
      if (std::abs(state.flow[pipe.link]) < stagnant_flow) idle_.push_back(&pipe);
    }
    visits_.clear();
    inlets_.clear();
    std::vector<bool> visited(followed_.size());
    for (const Index node : period().order) {
      if (!followed_[node]) continue;
      const NodeKind kind = plan_->kind(node);
      const double demand = kind == NodeKind::junction ? state.demand[node] : 0;
      Visit visit{{node, std::max(demand, 0.0), demand}, kind, false, 0, std::max(-demand, 0.0)};
      for (const FlowPlan::Branch& branch : plan_->branches(node)) {
        const double flow = branch.inflow(state);
        (flow > 0 ? visit.inflow : visit.outflow) += std::abs(flow);
        if (const Index slot = slot_[branch.link]; flow > 0 && slot != unused) {
          inlets_.push_back({slot == no_pipe ? nullptr : &pipes_[slot], branch.neighbour,
                             branch.end, visited[branch.neighbour], flow,
                             plan_->volume(branch.link)});
        }
      }
      const bool fed = kind != NodeKind::junction || visit.inflow > 0;
      visit.has_source = has_source_[node] && fed && visit.outflow >= stagnant_flow;
      visit.inlets_end = inlets_.size();
      if (kind == NodeKind::tank) visit.decay = plan_->decay_in_tank(node);
      visits_.push_back(visit);
      visited[node] = true;
    }
  }

  double survival(Pipe& pipe, const Step& step) const {
    if (step.length != whole_step_) return std::exp(-pipe.decay * step.length);
    if (pipe.survival == 0) pipe.survival = std::exp(-pipe.decay * step.length);
    return pipe.survival;
  }

  void react(Pipe& pipe, double survival) {
    pipe.cells.decay(survival);
    if constexpr (keeps_books) {
      grams_.reacted += pipe.mass * (1 - survival);
      pipe.mass *= survival;
    }
  }

  /// Adds the chlorine that the link brings in each step.
  void receive(const Inlet& inlet, std::span<Value> mass) {
    const std::span<const Value> upstream = stream(inlet.upstream);
    for (std::size_t i = 0; i < mass.size(); ++i) {
      const double volume = inlet.flow * steps_[i].length;
      const double held = std::min(volume, inlet.capacity);
      const Value& entering = inlet.ordered ? upstream[i] : leaving_[inlet.upstream];
      if (Pipe* pipe = inlet.pipe) {
        react(*pipe, survival(*pipe, steps_[i]));
        // The pipe loses what `take` adds to `mass`.
        if constexpr (keeps_books) pipe->mass += mass[i] + (inlet.ordered ? held * entering : 0);
        pipe->cells.take(inlet.end, held, mass[i]);
        if constexpr (keeps_books) pipe->mass -= mass[i];
        if (inlet.ordered) pipe->cells.put(1 - inlet.end, held, entering);
      }
      if (volume > held) mass[i] += Scalar(volume - held) * entering;
    }
  }

  /// Fills a pipe that has given up its water before the node above it had its turn. What enters
  /// has decayed for the rest of the block.
  void refill(const Inlet& inlet) {
    Pipe& pipe = *inlet.pipe;
    std::array<double, FlowPlan::max_block> left{};
    left[steps_.size() - 1] = 1;
    for (std::size_t i = steps_.size() - 1; i > 0; --i) {
      left[i - 1] = left[i] * survival(pipe, steps_[i]);
    }
    for (std::size_t i = 0; const Value& entering : stream(inlet.upstream)) {
      const double held = std::min(inlet.flow * steps_[i].length, inlet.capacity);
      pipe.cells.put(1 - inlet.end, held, Scalar(left[i]) * entering);
      if constexpr (keeps_books) {
        pipe.mass += held * entering * left[i];
        grams_.reacted += held * entering * (1 - left[i]);
      }
      ++i;
    }
  }

  /// Turns the chlorine that a node has received into the water that leaves it.
  template <class Source>
  void mix(const Visit& visit, std::span<Value> stream, const Source& source) {
    Value& last = leaving_[visit.node];
    if (visit.kind == NodeKind::junction && visit.inflow == 0 && plan_->reacts())
      stand(visit.node, last);
    for (std::size_t i = 0; Value & water : stream) {
      const Step& step = steps_[i++];
      if (visit.kind == NodeKind::tank) {
        water = mix_tank(visit, step, water);
      } else if (visit.kind == NodeKind::reservoir) {
        if constexpr (keeps_books) grams_.drawn += water;
        water = visit.outflow > 0 ? content_[visit.node] : last;
        if constexpr (keeps_books) grams_.supplied += water * visit.outflow * step.length;
      } else if (visit.inflow > 0) {
        water *= Scalar(1 / (visit.inflow * step.length));
      } else {
        water = last;
      }
      if (visit.has_source) {
        midstep_ = step.start + step.length / 2;
        if constexpr (keeps_books) grams_.supplied -= water * visit.outflow * step.length;
        source(visit, water);
        if constexpr (keeps_books) grams_.supplied += water * visit.outflow * step.length;
      }
      if constexpr (keeps_books) grams_.drawn += water * std::max(visit.demand, 0.0) * step.length;
    }
    last = stream.back();
  }

  const Value& mix_tank(const Visit& visit, const Step& step, const Value& mass) {
    const HydraulicState& start = *period().start;
    const HydraulicState& end = *period().end;
    const double before = start.volume[visit.node];
    const double rise = (end.volume[visit.node] - before) / in_seconds(end.time - start.time);
    const double volume = std::max(0.0, before + rise * (step.start - in_seconds(start.time)));
    const double survival = std::exp(-visit.decay * step.length);
    const double mixed = volume + visit.inflow * step.length;
    Value& content = content_[visit.node];
    if constexpr (keeps_books) grams_.reacted += content * volume * (1 - survival);
    if (mixed > 0) content = Scalar(survival * volume / mixed) * content + Scalar(1 / mixed) * mass;
    if constexpr (keeps_books) {
      // What enters and neither leaves nor stays goes over the rim.
      grams_.drawn += content * (visit.inflow - visit.outflow - rise) * step.length;
    }
    return content;
  }

  /// A junction without inflow has the mean of the pipe ends that meet there, as in EPANET.
  void stand(Index node, Value& water) const {
    Value sum = clean_;
    int ends = 0;
    for (const FlowPlan::Branch& branch : plan_->branches(node)) {
      if (slot_[branch.link] < 0) continue;
      sum += pipes_[slot_[branch.link]].cells.at_end(branch.end);
      ++ends;
    }
    if (ends > 0) water = Scalar(1.0 / ends) * sum;
  }

  double stored(const HydraulicState& state) const {
    double sum = 0;
    for (const Pipe& pipe : pipes_) sum += pipe.cells.mass();
    for (std::size_t i = 0; i < content_.size(); ++i) sum += state.volume[i] * content_[i];
    return sum;
  }

  const FlowPlan* plan_;
  Value clean_;
  std::vector<Value> content_;  ///< Of tanks and reservoirs, by node.
  std::vector<Value> leaving_;  ///< By node, in its latest step.
  std::vector<Value> streams_;
  std::vector<bool> followed_;
  std::vector<bool> has_source_;
  std::vector<Index> slot_;  ///< By link: its place in `pipes_`.
  std::vector<Pipe> pipes_;
  std::size_t entered_ = 0;  ///< How many periods have begun.
  std::vector<Visit> visits_;
  std::vector<Inlet> inlets_;
  std::chrono::milliseconds now_{0};
  std::vector<Pipe*> idle_;  ///< The pipes without flow.
  std::vector<Step> steps_;  ///< Of the present block.
  double whole_step_ = in_seconds(plan_->step());
  double midstep_ = 0;
  MassBalance grams_;
};

}  // namespace cbsp::water::detail
