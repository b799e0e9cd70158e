#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/transport/cells.hpp>
#include <cbsp/water/detail/transport/flows.hpp>
#include <cbsp/water/detail/transport/kinetics.hpp>
#include <cbsp/water/detail/transport/tanks.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Carries what is in the water through the network in time. In each step a pipe reacts, gives
/// water to the node below it and takes in that of the node above. The nodes take their turns from
/// upstream down, each with a block of steps. With `keeps_books` it has a mass balance.
template <Kinetics Chemistry, bool keeps_books = false>
class Transport {
 public:
  using Value = typename Chemistry::State;
  /// Turns a node's water into what leaves it in that step.
  using Source = FunctionRef<void(const Outlet&, const Step&, Value&)>;

  /// As in MassBalance, but in g.
  struct Books {
    Value initial, supplied, drawn, reacted, stored;
  };

  /// Follows only the `links`. `initial` is by node, and a pipe starts as its second node does.
  /// `clean` is water with nothing in it. It refers to the flows.
  Transport(const Flows& flows, Chemistry chemistry, std::span<const Index> links,
            std::span<const Index> sources, const std::vector<Value>& initial, Value clean)
      : flows_{&flows},
        chemistry_{std::move(chemistry)},
        clean_{std::move(clean)},
        content_{initial},
        leaving_{initial},
        stride_{flows.block()},
        streams_(initial.size() * stride_, clean_),
        followed_(initial.size()),
        has_source_(initial.size()),
        slot_(flows.network().links.size(), unused),
        grams_{clean_, clean_, clean_, clean_, clean_} {
    for (const Index node : sources) has_source_[node] = true;
    for (const Index index : links) {
      const Link& link = flows.network().links[index];
      followed_[link.from] = followed_[link.to] = true;
      slot_[index] = flows.volume(index) > 0 ? std::ssize(pipes_) : no_pipe;
      if (slot_[index] == no_pipe) continue;
      pipes_.push_back({{flows.volume(index), initial[link.to], 0}, index});
    }
    for (const Index node : flows.tanks()) {
      tanks_.emplace_back(flows.network().nodes[node],
                          std::max(flows.periods()[0].start->volume[node], 0.0), initial[node]);
    }
    if constexpr (keeps_books) grams_.initial = total(&Cells::mass);
  }

  /// Runs on to a time, and shows each block to `watch`.
  void advance(Seconds until, Source source, Watch<Value> watch = ignore_block) {
    while (now_ < until) {
      if (entered_ == 0 || now_ == period().end->time) enter_next_period();
      const std::chrono::milliseconds end = std::min(until, period().end->time);
      const std::chrono::milliseconds step = flows_->step(period());
      for (steps_.clear(); now_ < end && std::ssize(steps_) < period().block;) {
        const auto length = std::min(step - now_ % step, end - now_);
        steps_.push_back({in_seconds(now_), in_seconds(length)});
        now_ += length;
      }
      const double span = in_seconds(now_) - steps_.front().start;
      for (Pipe* pipe : idle_) pipe->cells.wait(span);
      for (std::size_t next = 0; const Visit& visit : visits_) {
        const std::span<Value> water = stream(visit.node);
        std::ranges::fill(water, clean_);
        for (; next < visit.inlets_end; ++next) {
          look_ahead(std::span{inlets_}.subspan(next));
          receive(inlets_[next], water);
        }
        mix(visit, water, source);
      }
      for (std::size_t next = 0; next < late_.size(); ++next) {
        look_ahead(std::span{late_}.subspan(next));
        refill(late_[next]);
      }
      watch({period().number, steps_, streams_.data(), stride_});
    }
  }

  std::chrono::milliseconds now() const { return now_; }

  /// The water at a tank's outlet, or the water that leaves any other node.
  const Value& at(Index node) const {
    return flows_->kind(node) == NodeKind::tank ? content_[node] : leaving_[node];
  }

  /// Valid at the end of the hydraulics.
  Books books() const
    requires keeps_books
  {
    return {grams_.initial, grams_.supplied, grams_.drawn, total(&Cells::reacted),
            total(&Cells::mass)};
  }

  /// Gives `take` each vessel that holds water, with its reaction since the last call, linearised.
  template <class Take>
    requires(!Chemistry::proportional)
  void linearise(const Take& take) {
    for (Pipe& pipe : pipes_) take(pipe.link, pipe.cells.slope());
    for (Index vessel = std::ssize(slot_); Tank & tank : tanks_)
      take(vessel++, tank.zones()[0].slope());
  }

 private:
  using Scalar = typename Chemistry::Scalar;
  using Law = decltype(std::declval<Chemistry>().reaction(0, std::declval<Flows::Period>()));
  using Cells = std::conditional_t<Chemistry::proportional, PipeCells<Scalar, Value, keeps_books>,
                                   ReactingCells<Scalar, Value, Law, keeps_books>>;

  static constexpr auto ignore_block = [](const Block<Value>&) {};
  static constexpr Index no_pipe = -1;  ///< In `slot_`, a link that holds no water,
  static constexpr Index unused = -2;   ///< and one that is not followed.

  using Tank = TankWater<Scalar, Value, Cells>;

  struct alignas(64) Pipe {
    Cells cells;
    Index link;
  };

  /// A link that carries water to a node.
  struct Inlet {
    Pipe* pipe;
    std::int32_t upstream;
    bool end;
    bool ordered;  ///< Whether the node upstream has its turn first.
    double flow;
    double capacity;
  };

  /// A node as each step of the present period meets it. Its inlets end at `inlets_end`, and start
  /// where those of the visit before end.
  struct Visit : Outlet {
    NodeKind kind = NodeKind::junction;
    bool has_source = false;
    std::size_t inlets_end = 0;
    double inflow = 0;  ///< A junction's negative demand included.
    Tank* tank = nullptr;
    double leak = 0;  ///< What junctions that are cut off draw out through its closed links.
  };

  const Flows::Period& period() const { return flows_->periods()[entered_ - 1]; }

  static double in_seconds(std::chrono::duration<double> time) { return time.count(); }

  /// What leaves a node in each step of the present block.
  std::span<Value> stream(Index node) { return {streams_.data() + node * stride_, steps_.size()}; }

  void enter_next_period() {
    ++entered_;
    const HydraulicState& state = *period().start;
    idle_.clear();
    for (Pipe& pipe : pipes_) {
      pipe.cells.set_reaction(chemistry_.reaction(pipe.link, period()));
      pipe.cells.set_least_volume(flows_->least_cell(pipe.link, period()));
      if (std::abs(state.flow[pipe.link]) < stagnant_flow) idle_.push_back(&pipe);
    }
    for (Index k = 0; k < std::ssize(tanks_); ++k) {
      for (Cells& zone : tanks_[k].zones())
        zone.set_reaction(chemistry_.reaction(std::ssize(slot_) + k, period()));
    }
    visits_.clear();
    inlets_.clear();
    late_.clear();
    std::vector<bool> visited(followed_.size());
    for (const Index node : period().order) {
      if (!followed_[node]) continue;
      const NodeKind kind = flows_->kind(node);
      const double demand = kind == NodeKind::junction ? state.demand[node] : 0;
      Visit visit{{node, std::max(demand, 0.0), demand}, kind, false, 0, std::max(-demand, 0.0)};
      bool closed = false;
      for (const Flows::Branch& branch : flows_->branches(node)) {
        const double flow = branch.inflow(state);
        closed = closed || state.flow[branch.link] == 0;
        (flow > 0 ? visit.inflow : visit.outflow) += std::abs(flow);
        if (const Index slot = slot_[branch.link]; flow > 0 && slot != unused) {
          inlets_.push_back({slot == no_pipe ? nullptr : &pipes_[slot], branch.neighbour,
                             branch.end, visited[branch.neighbour], flow,
                             flows_->volume(branch.link)});
          if (slot != no_pipe && !visited[branch.neighbour]) late_.push_back(inlets_.back());
        }
      }
      if (closed && kind == NodeKind::junction) visit.leak = visit.inflow - visit.outflow;
      const bool fed = kind != NodeKind::junction || visit.inflow > 0;
      visit.has_source = has_source_[node] && fed && visit.outflow >= stagnant_flow;
      visit.inlets_end = inlets_.size();
      if (kind == NodeKind::tank)
        visit.tank =
            &tanks_[std::ranges::lower_bound(flows_->tanks(), node) - flows_->tanks().begin()];
      visits_.push_back(visit);
      visited[node] = true;
    }
  }

  /// Has the cache fetch the pipes that soon have their turn, and then their cells.
  void look_ahead(std::span<const Inlet> inlets) const {
    if (inlets.size() <= 16) return;
    if (const Pipe* later = inlets[16].pipe) {
      for (std::size_t offset = 0; offset < sizeof(Pipe); offset += alignof(Pipe))
        prefetch(reinterpret_cast<const char*>(later) + offset);
    }
    if (const Inlet& soon = inlets[8]; soon.pipe != nullptr)
      soon.pipe->cells.prefetch_ends(soon.end, steps_.size());
  }

  /// Adds the chlorine that the link brings in each step.
  [[gnu::flatten]] void receive(const Inlet& inlet, std::span<Value> mass) {
    const std::span<const Value> upstream = stream(inlet.upstream);
    for (std::size_t i = 0; i < mass.size(); ++i) {
      const double volume = inlet.flow * steps_[i].length;
      const double held = std::min(volume, inlet.capacity);
      const Value& entering = inlet.ordered ? upstream[i] : leaving_[inlet.upstream];
      if (Pipe* pipe = inlet.pipe) {
        pipe->cells.wait(steps_[i].length);
        pipe->cells.take(inlet.end, held, mass[i]);
        if (inlet.ordered) pipe->cells.put(1 - inlet.end, held, entering);
      }
      if (volume > held) mass[i] += Scalar(volume - held) * entering;
    }
  }

  /// Fills a pipe that has given up its water before the node above it had its turn. What enters
  /// has decayed for the rest of the block.
  void refill(const Inlet& inlet) {
    Cells& cells = inlet.pipe->cells;
    std::array<double, Flows::max_block> lag{};
    lag[steps_.size() - 1] = Cells::no_lag;
    for (std::size_t i = steps_.size() - 1; i > 0; --i)
      lag[i - 1] = cells.longer(lag[i], steps_[i].length);
    for (std::size_t i = 0; const Value& entering : stream(inlet.upstream)) {
      cells.put(1 - inlet.end, std::min(inlet.flow * steps_[i].length, inlet.capacity), entering,
                lag[i]);
      ++i;
    }
  }

  /// Turns the chlorine that a node has received into the water that leaves it.
  void mix(const Visit& visit, std::span<Value> stream, Source source) {
    Value& last = leaving_[visit.node];
    if (visit.kind == NodeKind::junction && visit.inflow == 0 && chemistry_.reacts())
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
      if constexpr (keeps_books)
        (visit.leak > 0 ? grams_.drawn : grams_.supplied) +=
            water * std::abs(visit.leak) * step.length;
      if (visit.has_source) {
        if constexpr (keeps_books) grams_.supplied -= water * visit.outflow * step.length;
        source(visit, step, water);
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
    const auto volume = [&](double time) {
      return std::max(0.0, before + rise * (time - in_seconds(start.time)));
    };
    const double inflow = visit.inflow * step.length;
    Value& content = content_[visit.node];
    if constexpr (Chemistry::proportional && !keeps_books) {
      // Without books to keep, a mixed tank is one sum, and one row of a MixingLog.
      if (visit.tank->is_mixed()) {
        const double held = volume(step.start);
        const double survival = visit.tank->zones()[0].longer(Cells::no_lag, step.length);
        if (const double mixed = held + inflow; mixed > 0)
          content = Scalar(survival * held / mixed) * content + Scalar(1 / mixed) * mass;
        return content;
      }
    }
    for (Cells& zone : visit.tank->zones()) zone.wait(step.length);
    [[maybe_unused]] const Value left = visit.tank->exchange(
        inflow, Scalar(inflow > 0 ? 1 / inflow : 0) * mass, visit.outflow * step.length,
        volume(step.start), volume(step.start + step.length), clean_);
    content = visit.tank->outflow();
    // What leaves by no link goes over the rim.
    if constexpr (keeps_books) grams_.drawn += left - content * visit.outflow * step.length;
    return content;
  }

  /// A junction without inflow has the mean of the pipe ends that meet there, as in EPANET.
  void stand(Index node, Value& water) {
    Value sum = clean_;
    int ends = 0;
    for (const Flows::Branch& branch : flows_->branches(node)) {
      if (slot_[branch.link] < 0) continue;
      sum += pipes_[slot_[branch.link]].cells.at_end(branch.end);
      ++ends;
    }
    if (ends > 0) water = Scalar(1.0 / ends) * sum;
  }

  /// Over all pipes and tanks.
  Value total(Value (Cells::*part)() const) const {
    Value sum = clean_;
    for (const Pipe& pipe : pipes_) sum += (pipe.cells.*part)();
    for (const Tank& tank : tanks_) {
      for (const Cells& zone : tank.zones()) sum += (zone.*part)();
    }
    return sum;
  }

  const Flows* flows_;
  Chemistry chemistry_;
  Value clean_;
  std::vector<Value> content_;  ///< Of tanks and reservoirs, by node.
  std::vector<Value> leaving_;  ///< By node, in its latest step.
  Index stride_;
  std::vector<Value> streams_;
  std::vector<bool> followed_;
  std::vector<bool> has_source_;
  std::vector<Index> slot_;  ///< By link: its place in `pipes_`.
  std::vector<Pipe> pipes_;
  std::vector<Tank> tanks_;
  Index entered_ = 0;  ///< How many periods have begun.
  std::vector<Visit> visits_;
  std::vector<Inlet> inlets_;
  std::vector<Inlet> late_;  ///< Those of them that are pipes, and not ordered.
  std::chrono::milliseconds now_{0};
  std::vector<Pipe*> idle_;  ///< The pipes without flow.
  std::vector<Step> steps_;  ///< Of the present block.
  Books grams_;
};

}  // namespace cbsp::water::detail
