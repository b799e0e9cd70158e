#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>
#include <cbsp/water/detail/solver/balance.hpp>
#include <cbsp/water/detail/solver/pumps.hpp>
#include <cbsp/water/detail/solver/reach.hpp>
#include <cbsp/water/detail/solver/state.hpp>
#include <cbsp/water/time.hpp>

#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>
#include <unordered_set>
#include <utility>
#include <vector>

namespace cbsp::water::detail::solver {

using cbsp::detail::message;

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
        if (admit(cut_off_, node.id))
          warn("junction ", node.id, " has demand but is cut off from every source");
      } else if (state_.request[i] > 0 && state_.pressure(i) < 0 && admit(negative_, node.id)) {
        warn("junction ", node.id, " has a negative pressure of ",
             std::round(100 * state_.pressure(i)) / 100, " m");
      }
    }
  }

  /// For a tank from `empty_spent_tanks`.
  void note_emptied(Index tank) {
    const std::string& id = state_.network.nodes[tank].id;
    if (!admit(emptied_, id)) return;
    warn("tank ", id, " is empty and stops, where EPANET lets it supply a whole further step");
  }

  std::vector<Warning> warnings() const {
    std::vector<Warning> all = warnings_;
    for (const Trouble* trouble : {&unbalanced_, &cut_off_, &dry_, &emptied_, &negative_,
                                   &off_curve_, &resting_, &restarted_}) {
      if (trouble->rest.empty()) continue;
      all[trouble->last] +=
          {message(". Likewise for ", trouble->seen.size() - max_named, " more: ", trouble->rest)};
    }
    return all;
  }

 private:
  static constexpr std::size_t max_named = 20;

  struct Trouble {
    std::unordered_set<const std::string*> seen;  ///< The elements, by where their IDs lie.
    std::size_t last = 0;                         ///< The place of its latest warning.
    std::string rest;                             ///< The IDs that got none.
  };

  /// Whether the element is to get a warning now.
  bool admit(Trouble& trouble, const std::string& id) {
    if (!trouble.seen.insert(&id).second) return false;
    if (trouble.seen.size() <= max_named) {
      trouble.last = warnings_.size();
      return true;
    }
    trouble.rest.append(trouble.rest.empty() ? "" : ", ").append(id);
    return false;
  }

  template <cbsp::detail::Printable... Parts>
  void warn(const Parts&... parts) {
    warnings_.push_back(message(parts..., ", first at ", spell_elapsed(state_.time)));
  }

  void check_convergence(const Outcome& outcome) {
    if (!outcome.culprit) {
      throw ComputationError{message("the hydraulics have no finite solution at ",
                                     spell_elapsed(state_.time),
                                     ": look for an extreme length, diameter, demand or curve")};
    }
    const Link& link = *outcome.culprit->link;
    const bool frozen = outcome.kind == Outcome::Kind::frozen;
    const std::string cause =
        message("the hydraulics do not converge within TRIALS ", state_.network.hydraulics.trials,
                ", as ", name(link.kind), ' ', link.id, " does not settle");
    if (!frozen && (strict_ || state_.network.hydraulics.stop_if_unbalanced)) {
      throw ComputationError{message("at ", spell_elapsed(state_.time), ' ', cause,
                                     strict_
                                         ? ", so the flows are unbalanced. Raise TRIALS or ACCURACY"
                                         : ". Raise TRIALS, or set UNBALANCED CONTINUE",
                                     " in [OPTIONS]")};
    }
    if (!admit(unbalanced_, link.id)) return;
    warn(cause, frozen ? " (solved with the links' status frozen)" : " (the flows are unbalanced)");
  }

  void check_pump(Index k) {
    const Branch& pump = state_.branches[k];
    const auto tell = [&](std::string_view trouble, std::string_view advice) {
      warn("pump ", pump.link->id, ' ', trouble);
      warnings_.back() += {": ", advice};
    };
    if (pump.restarted && admit(restarted_, pump.link->id)) {
      tell("stalled and was restarted",
           "EPANET may leave it without flow, and so give other results. Give it a HEAD curve in "
           "place of its POWER");
    }
    if (pump.rests) {
      if (!admit(resting_, pump.link->id)) return;
      return tell("does not deliver its POWER", explain(PumpFault::shut_valve));
    }
    if (!breaks_equation(pump, state_) || !admit(off_curve_, pump.link->id)) return;
    if (pump.constant_power())
      return tell("does not deliver its POWER", explain(PumpFaults{state_}(pump)));
    tell("is off its curve",
         "the trials end before its flow settles. Lower ACCURACY or set HEADERROR in [OPTIONS]");
  }

  static std::string_view explain(PumpFault fault) {
    if (fault == PumpFault::no_outlet) {
      return "nothing can take its water, so the head at its outlet has no meaning. Give it a HEAD "
             "curve, or a control that closes it";
    }
    if (fault == PumpFault::no_supply) {
      return "no water can reach it, so the head at its inlet has no meaning. Give it a HEAD "
             "curve, or a control that closes it";
    }
    if (fault == PumpFault::shut_valve) {
      return "it has stalled at a shut valve that its pressure would open, as such pumps do in "
             "EPANET too. Give it a HEAD curve";
    }
    return "the trials find no flow at which it does, so the flows and heads around it are "
           "doubtful. Give it a HEAD curve";
  }

  /// Names each empty tank that leaves junctions without water.
  void check_tanks() {
    for (const Branch* branch : closed_) {
      for (const auto& [tank, other] :
           {std::pair{branch->from, branch->to}, {branch->to, branch->from}}) {
        if (!state_.is_tank(tank) || reach_[other] ||
            state_.store(tank).volume > state_.store(tank).least ||
            !admit(dry_, state_.network.nodes[tank].id))
          continue;
        warn("tank ", state_.network.nodes[tank].id,
             " runs dry and leaves junctions without water");
        warnings_.back() += {": give it the inflow that it has, or make it a reservoir"};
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
  Reach reach_;
  std::vector<const Branch*> closed_;
  Trouble unbalanced_, cut_off_, dry_, emptied_, negative_, off_curve_, resting_, restarted_;
  std::vector<Index> pumps_;
  std::vector<Warning> warnings_;
};

}  // namespace cbsp::water::detail::solver
