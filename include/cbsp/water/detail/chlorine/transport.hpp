#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/detail/chlorine/flow_plan.hpp>
#include <cbsp/water/detail/chlorine/pipe_cells.hpp>
#include <cbsp/water/mass_balance.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <concepts>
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

/// Carries chlorine through the network in time. Each step reacts, mixes at the nodes from
/// upstream down, and refills the pipes. With a row of concentrations for its `Value`, it runs
/// many cases at once.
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
      if (period_ == nullptr || now_ == period_->end->time) enter_next_period();
      const std::chrono::milliseconds end = std::min(until, period_->end->time);
      const auto step = std::min(plan_->step() - now_ % plan_->step(), end - now_);
      set_step(std::chrono::duration<double>{step}.count());
      react();
      mix(source);
      refill();
      now_ += step;
    }
  }

  /// A tank's contents, or the water that leaves any other node.
  const Value& at(Index node) const {
    return plan_->network().nodes[node].kind == NodeKind::tank ? content_[node] : leaving_[node];
  }

  /// Valid at the end of the hydraulics.
  MassBalance balance() const
    requires std::floating_point<Value>
  {
    return {kg_per_gram * grams_.initial, kg_per_gram * grams_.supplied, kg_per_gram * grams_.drawn,
            kg_per_gram * grams_.reacted, kg_per_gram * stored(*period_->end)};
  }

 private:
  /// Only a single case has a mass balance.
  static constexpr bool keeps_books = std::is_floating_point_v<Value>;
  static constexpr Index no_pipe = -1;  ///< In `slot_`, a link that holds no water,
  static constexpr Index unused = -2;   ///< and one that is not followed.

  struct Pipe {
    PipeCells<Scalar, Value> cells;
    Index link;
    double survival = 1;  ///< Of a step's decay.
    double mass = 0;
  };

  /// A link that carries water to a node.
  struct Inlet {
    Pipe* pipe;
    Index upstream;
    int end;
    double flow;
    double capacity;
    double held = 0;     ///< The volume of a step that the pipe gives up and takes in.
    Scalar through = 0;  ///< The volume that crosses the link within the step.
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

  void enter_next_period() {
    period_ = period_ == nullptr ? plan_->periods().data() : period_ + 1;
    const Network& network = plan_->network();
    const HydraulicState& state = *period_->start;
    visits_.clear();
    inlets_.clear();
    step_ = 0;
    for (const Index node : period_->order) {
      if (!followed_[node]) continue;
      const NodeKind kind = network.nodes[node].kind;
      const double demand = kind == NodeKind::junction ? state.demand[node] : 0;
      Visit visit{{node, std::max(demand, 0.0), demand}, kind, false, 0, std::max(-demand, 0.0)};
      for (const FlowPlan::Branch& branch : plan_->branches(node)) {
        const double flow = branch.inflow(state);
        (flow > 0 ? visit.inflow : visit.outflow) += std::abs(flow);
        if (const Index slot = slot_[branch.link]; flow > 0 && slot != unused) {
          inlets_.push_back({slot == no_pipe ? nullptr : &pipes_[slot], branch.neighbour,
                             branch.end, flow, plan_->volume(branch.link)});
        }
      }
      const bool fed = kind != NodeKind::junction || visit.inflow > 0;
      visit.has_source = has_source_[node] && fed && visit.outflow >= stagnant_flow;
      visit.inlets_end = inlets_.size();
      if (kind == NodeKind::tank) visit.decay = tank_decay(network, network.nodes[node]);
      visits_.push_back(visit);
    }
  }

  void set_step(double step) {
    if (step == step_) return;
    step_ = step;
    for (Pipe& pipe : pipes_) pipe.survival = std::exp(-period_->decay[pipe.link] * step);
    for (Inlet& inlet : inlets_) {
      inlet.held = std::min(inlet.flow * step, inlet.capacity);
      inlet.through = Scalar(inlet.flow * step - inlet.held);
    }
  }

  void react() {
    for (Pipe& pipe : pipes_) {
      pipe.cells.decay(pipe.survival);
      if constexpr (keeps_books) {
        grams_.reacted += pipe.mass * (1 - pipe.survival);
        pipe.mass *= pipe.survival;
      }
    }
  }

  template <class Source>
  void mix(const Source& source) {
    std::size_t next = 0;
    for (const Visit& visit : visits_) {
      Value mass = clean_;
      for (; next < visit.inlets_end; ++next) receive(inlets_[next], mass);
      Value& water = leaving_[visit.node];
      if (visit.kind == NodeKind::tank) {
        water = mix_tank(visit, mass);
      } else if (visit.kind == NodeKind::reservoir) {
        if (visit.outflow > 0) water = content_[visit.node];
        if constexpr (keeps_books) {
          grams_.drawn += mass;
          grams_.supplied += water * visit.outflow * step_;
        }
      } else if (visit.inflow > 0) {
        water = Scalar(1 / (visit.inflow * step_)) * mass;
      } else if (plan_->reacts()) {
        stand(visit.node, water);
      }
      if (visit.has_source) {
        if constexpr (keeps_books) grams_.supplied -= water * visit.outflow * step_;
        source(visit, water);
        if constexpr (keeps_books) grams_.supplied += water * visit.outflow * step_;
      }
      if constexpr (keeps_books) grams_.drawn += water * std::max(visit.demand, 0.0) * step_;
    }
  }

  void receive(const Inlet& inlet, Value& mass) {
    if (inlet.pipe != nullptr) {
      // The pipe loses what `take` adds to `mass`.
      if constexpr (keeps_books) inlet.pipe->mass += mass;
      inlet.pipe->cells.take(inlet.end, inlet.held, mass);
      if constexpr (keeps_books) inlet.pipe->mass -= mass;
    }
    if (inlet.through > 0) mass += inlet.through * leaving_[inlet.upstream];
  }

  const Value& mix_tank(const Visit& visit, const Value& mass) {
    const double before = period_->start->volume[visit.node];
    const double rise = (period_->end->volume[visit.node] - before) /
                        static_cast<double>((period_->end->time - period_->start->time).count());
    const std::chrono::duration<double> elapsed = now_ - period_->start->time;
    const double volume = std::max(0.0, before + rise * elapsed.count());
    const double survival = std::exp(-visit.decay * step_);
    const double mixed = volume + visit.inflow * step_;
    Value& content = content_[visit.node];
    if constexpr (keeps_books) grams_.reacted += content * volume * (1 - survival);
    if (mixed > 0) content = Scalar(survival * volume / mixed) * content + Scalar(1 / mixed) * mass;
    if constexpr (keeps_books) {
      // What enters and neither leaves nor stays goes over the rim.
      grams_.drawn += content * (visit.inflow - visit.outflow - rise) * step_;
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

  void refill() {
    for (const Inlet& inlet : inlets_) {
      if (inlet.pipe == nullptr) continue;
      inlet.pipe->cells.put(1 - inlet.end, inlet.held, leaving_[inlet.upstream]);
      if constexpr (keeps_books) inlet.pipe->mass += inlet.held * leaving_[inlet.upstream];
    }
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
  std::vector<Value> leaving_;
  std::vector<bool> followed_;
  std::vector<bool> has_source_;
  std::vector<Index> slot_;  ///< By link: its place in `pipes_`.
  std::vector<Pipe> pipes_;
  const FlowPlan::Period* period_ = nullptr;
  std::vector<Visit> visits_;
  std::vector<Inlet> inlets_;
  std::chrono::milliseconds now_{0};
  double step_ = 0;
  MassBalance grams_;
};

}  // namespace cbsp::water::detail
