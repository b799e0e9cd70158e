#pragma once

/// \file
/// Warns of solutions that are doubtful.

#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/hydraulics/balance.hpp>
#include <cbsp/water/detail/hydraulics/state.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_set>
#include <utility>
#include <vector>

namespace cbsp::water::detail::solver {

/// Watches each solution for what makes it doubtful. An element is reported once, at its first
/// time; beyond twenty elements with one kind of trouble, the last warning lists the rest.
class Alarms {
 public:
  /// If it is `strict`, flows that do not balance end the run, whatever the network says.
  Alarms(const State& state, bool strict) : state_{state}, strict_{strict}, reach_{state} {
    for (Index k = 0; k < std::ssize(state.branches); ++k) {
      if (state.branches[k].kind == LinkKind::pump) pumps_.push_back(k);
    }
  }

  /// Throws a ComputationError if the run cannot go on.
  void check(const Outcome& outcome) {
    if (outcome.kind != Outcome::Kind::balanced) check_convergence(outcome);
    for (const Index k : pumps_) check_pump(k);
    update_reach();
    bool checked = false;
    for (Index i = 0; i < state_.junctions; ++i) {
      if (state_.request[i] == 0) continue;
      const Node& node = state_.network.nodes[i];
      if (!reach_[i]) {
        if (!std::exchange(checked, true)) check_tanks();
        if (admit(cut_off_, node)) {
          warn("junction_cut_off",
               {"junction ", subject_of(node), " has demand but is cut off from every source"});
        }
      } else if (state_.request[i] > 0 && state_.pressure(i) < 0 && admit(negative_, node)) {
        warn("negative_pressure",
             {"junction ", subject_of(node), " has a negative pressure of ",
              std::round(100 * state_.pressure(i)) / 100, " m"},
             {}, Severity::minor);
      }
    }
  }

  /// For a tank from `empty_spent_tanks`.
  void note_emptied(Index tank) {
    const Node& node = state_.network.nodes[tank];
    if (!admit(emptied_, node)) return;
    warn("tank_emptied", {"tank ", subject_of(node),
                          " is empty and stops, where EPANET lets it supply a whole further step"});
  }

  std::vector<Warning> warnings() const {
    std::vector<Warning> all = warnings_;
    for (const Trouble* trouble : {&unbalanced_, &cut_off_, &dry_, &emptied_, &negative_,
                                   &off_curve_, &resting_, &restarted_}) {
      if (trouble->rest.text().empty()) continue;
      all[trouble->last] +=
          {". Likewise for ", trouble->seen.size() - max_named, " more: ", trouble->rest};
    }
    return all;
  }

 private:
  static constexpr std::size_t max_named = 20;

  struct Trouble {
    std::unordered_set<const std::string*> seen;  ///< The elements, by where their IDs lie.
    std::size_t last = 0;                         ///< The place of its latest warning.
    Message rest;                                 ///< The IDs that got none.
  };

  /// Whether the element is to get a warning now.
  bool admit(Trouble& trouble, const NodeOrLink auto& element) {
    if (!trouble.seen.insert(&element.id).second) return false;
    if (trouble.seen.size() <= max_named) {
      trouble.last = warnings_.size();
      return true;
    }
    add_item(trouble.rest, {subject_of(element)});
    return false;
  }

  void warn(std::string code, const Message& trouble, std::string_view advice = {},
            Severity severity = Severity::major) {
    warnings_.emplace_back(std::move(code),
                           Message{trouble, ", first at ", spell_elapsed(state_.time),
                                   advice.empty() ? "" : ": ", advice},
                           severity);
  }

  void check_convergence(const Outcome& outcome) {
    if (!outcome.culprit) {
      throw ComputationError{message("the hydraulics have no finite solution at ",
                                     spell_elapsed(state_.time),
                                     ": look for an extreme length, diameter, demand or curve")};
    }
    const Link& link = *outcome.culprit->link;
    const bool frozen = outcome.kind == Outcome::Kind::frozen;
    const Message cause{"the hydraulics do not converge within TRIALS ",
                        state_.network.hydraulics.trials,
                        ", as ",
                        name(link.kind),
                        ' ',
                        subject_of(link),
                        " does not settle"};
    if (!frozen && (strict_ || state_.network.hydraulics.stop_if_unbalanced)) {
      throw ComputationError{Message{"at ", spell_elapsed(state_.time), ' ', cause,
                                     strict_
                                         ? ", so the flows are unbalanced. Raise TRIALS or ACCURACY"
                                         : ". Raise TRIALS, or set UNBALANCED CONTINUE",
                                     " in [OPTIONS]"}};
    }
    if (!admit(unbalanced_, link)) return;
    warn(message(name(link.kind), frozen ? "_frozen" : "_unbalanced"),
         {cause,
          frozen ? " (solved with the links' status frozen)" : " (the flows are unbalanced)"});
  }

  void check_pump(Index k) {
    const Branch& pump = state_.branches[k];
    const Link& link = *pump.link;
    if (pump.restarted && admit(restarted_, link)) {
      warn("pump_restarted", {"pump ", subject_of(link), " stalled and was restarted"},
           "EPANET may leave it without flow, and so give other results. Give it a HEAD curve in "
           "place of its POWER");
    }
    if (pump.rests) {
      if (admit(resting_, link)) warn_of_power(link, PumpFault::shut_valve);
      return;
    }
    if (!breaks_equation(pump, state_) || !admit(off_curve_, link)) return;
    if (pump.constant_power()) return warn_of_power(link, PumpFaults{state_}(pump));
    warn("pump_off_curve", {"pump ", subject_of(link), " is off its curve"},
         "the trials end before its flow settles. Lower ACCURACY or set HEADERROR in [OPTIONS]");
  }

  void warn_of_power(const Link& pump, PumpFault fault) {
    const Message trouble{"pump ", subject_of(pump), " does not deliver its POWER"};
    switch (fault) {
      case PumpFault::no_outlet:
        return warn("pump_without_outlet", trouble,
                    "nothing can take its water, so the head at its outlet has no meaning. Give it "
                    "a HEAD curve, or a control that closes it");
      case PumpFault::no_supply:
        return warn("pump_without_supply", trouble,
                    "no water can reach it, so the head at its inlet has no meaning. Give it a "
                    "HEAD curve, or a control that closes it");
      case PumpFault::shut_valve:
        return warn("pump_at_shut_valve", trouble,
                    "it has stalled at a shut valve that its pressure would open, as such pumps do "
                    "in EPANET too. Give it a HEAD curve");
      case PumpFault::adrift:
        return warn("pump_adrift", trouble,
                    "the trials find no flow at which it does, so the flows and heads around it "
                    "are doubtful. Give it a HEAD curve");
    }
  }

  /// Names each empty tank that leaves junctions without water.
  void check_tanks() {
    for (const Branch* branch : closed_) {
      for (const auto& [tank, other] :
           {std::pair{branch->from, branch->to}, {branch->to, branch->from}}) {
        if (!state_.is_tank(tank) || reach_[other] ||
            state_.store(tank).volume > state_.store(tank).least ||
            !admit(dry_, state_.network.nodes[tank]))
          continue;
        warn("tank_runs_dry",
             {"tank ", subject_of(state_.network.nodes[tank]),
              " runs dry and leaves junctions without water"},
             "give it the inflow that it has, or make it a reservoir");
      }
    }
  }

  void update_reach() {
    std::vector<const Branch*> closed;
    for (const Branch& branch : state_.branches) {
      if (branch.closed()) closed.push_back(&branch);
    }
    if (state_.time > Seconds{0} && closed == closed_) return;
    closed_ = std::move(closed);
    reach_.from_sources([](const Branch& branch, Index) { return !branch.closed(); });
  }

  const State& state_;
  bool strict_;
  Reachable reach_;
  std::vector<const Branch*> closed_;
  Trouble unbalanced_, cut_off_, dry_, emptied_, negative_, off_curve_, resting_, restarted_;
  std::vector<Index> pumps_;
  std::vector<Warning> warnings_;
};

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
    std::vector<Warning> all;
    for (const Pair& pair : pairs_) {
      const auto cure = round_step_under(pair.cure);
      const auto& nodes = state_.network.nodes;
      all.push_back(
          {cure ? "tanks_slosh" : "tanks_slosh_at_any_step",
           {"tanks ", subject_of(nodes[pair.tanks.first]), " and ",
            subject_of(nodes[pair.tanks.second]), " slosh, first at ", spell_elapsed(pair.first),
            ": up to ", std::round(1e4 * pair.flow) / 10,
            " L/s run back and forth from step to step, as in EPANET, and mix their water ",
            "falsely. ",
            cure ? message("Set HYDRAULIC TIMESTEP ", spell_elapsed(*cure), " in [TIMES], or model")
                 : "Even a hydraulic step of 1 s may be too long: model",
            " them as one tank"}});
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
  std::optional<Reachable> reach_;
};

}  // namespace cbsp::water::detail::solver
