#pragma once

/// \file
/// What both linear programs for doses minimise.

#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/transport/judged_run.hpp>
#include <cbsp/water/detail/transport/responses.hpp>
#include <cbsp/water/detail/transport/sources.hpp>

#include <ClpSimplex.hpp>

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

namespace cbsp::water::detail {

/// What the options of dosing and of planning share.
template <class Options>
  requires requires(Options options) {
    options.band.low + options.margin + options.max_dose + options.penalty;
  }
void check_aims(const Options& options) {
  check_band(options.band);
  if (!(options.margin >= 0 && 2 * options.margin < options.band.high - options.band.low)) {
    reject("the margin is ", options.margin, " mg/L: it must be from 0 to under half the band");
  }
  if (!(options.max_dose > 0 && options.max_dose <= 1e3)) {
    reject("the largest dose is ", options.max_dose, " mg/L: it must be above 0, up to 1000");
  }
  if (!(options.penalty > 0 && options.penalty <= 1e9)) {
    reject("the penalty is ", options.penalty, ": it must be above 0, up to 1e9");
  }
}

/// Runs the dual simplex from the model's basis, and if that fails the primal from none. Throws a
/// ComputationError if both do.
inline void solve_from_basis(ClpSimplex& model) {
  model.dual();
  if (model.isProvenOptimal()) return;
  model.allSlackBasis(true);
  model.primal();
  if (model.isProvenOptimal()) return;
  throw ComputationError{Message{"Clp found no optimal doses: its status is ", model.status()}};
}

/// One dose that can be set: a station in one block of the day, or in one interval.
struct DoseEffect {
  double cost = 0;  ///< The water that it treats, as a share of the network's.
  Response response{};
};

using Effects = std::span<const DoseEffect* const>;

/// The m³ that a dose treats in a run's judged time: all that leaves its node, any demand included.
inline double treated_volume(const JudgedRun& run, const UnitDose& dose) {
  const Draws& draws = run.draws();
  double volume = 0;
  const auto add = [&](Index number, const Step& span) {
    const HydraulicState& state = run.flows().hydraulics().states[number];
    if (run.flows().kind(dose.node) == NodeKind::junction)
      volume += std::max(state.demand[dose.node], 0.0) * span.length;
    for (const Flows::Branch& branch : run.flows().branches(dose.node))
      volume += std::max(-branch.inflow(state), 0.0) * span.length;
  };
  for (Seconds shift = -dose.period; shift + dose.from < draws.end(); shift += dose.period) {
    draws.for_each_state(std::max(shift + dose.from, draws.start()),
                         std::min(shift + dose.until, draws.end()), add);
    if (dose.period == Seconds{0}) break;
  }
  return volume;
}

/// Which junctions get water over the band, or over the limit on THM, in a run without doses.
class OverAlready {
 public:
  OverAlready() = default;

  explicit OverAlready(const Compliance& compliance) : over_(2 * compliance.lowest.size()) {
    for (const Excursion& own : compliance.excursions)
      over_[2 * own.node] = !own.times_high.empty();
    for (const Index node : compliance.over_thm) over_[2 * node + 1] = true;
  }

  /// Whether the tap's junction is, at any time, over in what the tap reads.
  bool operator()(const Tap& tap) const {
    return over_[2 * Index{tap.node} + (tap.of_thm ? 1 : 0)];
  }

 private:
  std::vector<bool> over_;
};

/// The taps, and under a limit on THM a twin of each that reads that.
inline std::vector<Tap> with_thm_taps(std::vector<Tap> taps, const Aim& aim) {
  if (!aim.thm_limit) return taps;
  std::vector<Tap> all;
  all.reserve(2 * taps.size());
  for (const Tap& tap : taps) all.insert(all.end(), {tap, {tap.time, tap.node, true, tap.share}});
  return all;
}

/// Some taps, and the worth of doses u to them:
///
///     Σ cost_j · u_j + penalty · Σ share_i · (how far base_i + Σ r_ij · u_j lies under the floor)
///
/// Too much chlorine or THM counts likewise, by `excess_weight`. A tap that reads THM lacks
/// nothing, and should be under the limit without the doses.
struct TapTerms {
  static constexpr double excess_factor = 100;

  Aim aim{};
  double max_dose = 0;
  OverAlready over{};
  std::vector<Tap> taps{};     ///< In order.
  std::vector<double> base{};  ///< By tap: its level without the doses.

  Index size() const { return std::ssize(base); }
  /// Of the water that may lack chlorine.
  double share(Index tap) const { return taps[tap].of_thm ? 0 : taps[tap].share; }

  bool lacks(Index tap, double level) const { return level < aim.floor() && !taps[tap].of_thm; }

  /// No tap's `ceiling` is lower.
  double least_ceiling(Index tap) const { return aim.ceiling(taps[tap].of_thm); }

  /// A tap that is within the margin already keeps half of its room.
  double ceiling(Index tap) const {
    if (is_over(tap)) return base[tap];
    const double top = aim.top(taps[tap].of_thm);
    return std::clamp((base[tap] + top) / 2, least_ceiling(tap), top);
  }

  /// For a tap that counts as `own` in a `whole` of all. A junction that is never over its top
  /// stays so, however little it draws. One that is over at times counts by its water, and so
  /// vetoes nothing. Water that is over already only breaks ties.
  double excess_weight(Index tap, double own, double whole) const {
    return is_over(tap) ? own / excess_factor : excess_factor * (over(taps[tap]) ? own : whole);
  }

  double excess_weight(Index tap) const { return excess_weight(tap, taps[tap].share, 1); }

  /// By tap.
  std::vector<double> levels(Effects effects, std::span<const double> doses) const {
    std::vector<double> level = base;
    for (std::size_t j = 0; j < effects.size(); ++j) {
      const double dose = doses[j];
      if (dose == 0) continue;
      for (const auto [tap, chlorine] : effects[j]->response) level[tap] += dose * chlorine;
    }
    return level;
  }

  /// Takes the base that gives the `exact` levels for these doses. A reaction of order 0 can use up
  /// any dose without a trace. Such a tap is taken to lack as much again, so that the doses double
  /// until some gets through.
  void anchor(std::span<const double> exact, bool first_order, Effects effects,
              std::span<const double> doses) {
    base.assign(taps.size(), 0);
    base = levels(effects, doses);
    for (Index tap = 0; double& added : base) {
      const double level = exact[tap++];
      added = !first_order && level < 1e-3 && added > 0.1 ? -2 * added : level - added;
    }
  }

  /// What the penalty is multiplied by.
  double harm(std::span<const double> level) const {
    const double floor = aim.floor();
    double sum = 0;
    for (Index tap = 0; tap < size(); ++tap) {
      sum += share(tap) * std::max(0.0, floor - level[tap]);
      if (level[tap] > least_ceiling(tap))
        sum += excess_weight(tap) * std::max(0.0, level[tap] - ceiling(tap));
    }
    return sum;
  }

  /// The share under the band, of the taps from a time on.
  double share_low(std::span<const double> level, double from = 0) const {
    double sum = 0;
    for (Index tap = 0; tap < size(); ++tap)
      sum += taps[tap].time >= from && level[tap] < aim.band.low ? share(tap) : 0;
    return sum;
  }

  double share_out(std::span<const double> level) const {
    double sum = share_low(level);
    for (Index tap = 0; tap < size(); ++tap) sum += level[tap] > aim.band.high ? share(tap) : 0;
    return sum;
  }

 private:
  bool is_over(Index tap) const {
    return base[tap] > aim.band.high && !taps[tap].of_thm && over(taps[tap]);
  }
};

/// A set point hides a small dose from upstream, and passes a large one. This is the second case,
/// as a start for doses: the taps that are short must be served as if there were no set points.
inline Simulated past_set_points(const JudgedRun& run, Network network, const Aim& aim,
                                 std::span<const Tap> taps, const Simulated& baseline) {
  for (Node& node : network.nodes) {
    if (has_set_point(node)) node.source.reset();
  }
  Simulated open = run.simulate(network, aim, taps);
  for (std::size_t i = 0; i < taps.size(); ++i) {
    if (baseline.levels[i] >= aim.band.low)
      open.levels[i] = std::max(baseline.levels[i], aim.floor());
  }
  return open;
}

}  // namespace cbsp::water::detail
