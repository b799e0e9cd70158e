#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/detail/chlorine/judged_run.hpp>
#include <cbsp/water/detail/chlorine/readings.hpp>

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

namespace cbsp::water::detail {

/// One dose that can be set: a station in one block of the day, or in one interval.
struct DoseEffect {
  double cost = 0;  ///< The water that it treats, as a share of the network's.
  Response response{};
};

using Effects = std::span<const DoseEffect* const>;

/// By node: whether it gets water over the band in a run.
inline std::vector<bool> nodes_over_band(const Compliance& compliance) {
  std::vector<bool> over(compliance.lowest.size());
  for (const Excursion& own : compliance.excursions) over[own.node] = !own.times_high.empty();
  return over;
}

/// Some taps, and the worth of doses u to them:
///
///     Σ cost_j · u_j + penalty · Σ share_i · (how far base_i + Σ r_ij · u_j lies under the floor)
///
/// Too much chlorine counts likewise, by `excess_weight`.
struct TapTerms {
  static constexpr double excess_factor = 100;

  Aim aim{};
  double max_dose = 0;
  std::vector<bool> over{};    ///< By node: whether it is ever over the band without the doses.
  std::vector<Tap> taps{};     ///< In order.
  std::vector<double> base{};  ///< By tap: its chlorine without the doses.

  Index size() const { return std::ssize(base); }
  double share(Index tap) const { return taps[tap].share; }

  /// A tap that is within the margin already keeps half of its room.
  double ceiling(Index tap) const {
    if (is_over(tap)) return base[tap];
    return std::clamp((base[tap] + aim.band.high) / 2, aim.ceiling(), aim.band.high);
  }

  /// For a tap that counts as `own` in a `whole` of all. A junction that is never over the band
  /// stays so, however little it draws. One that is over at times counts by its water, and so
  /// vetoes nothing. Water that is over already only breaks ties.
  double excess_weight(Index tap, double own, double whole = 1) const {
    return is_over(tap) ? own / excess_factor
                        : excess_factor * (over[taps[tap].node] ? own : whole);
  }

  /// The chlorine at each tap.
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
      if (level[tap] > aim.ceiling())
        sum += excess_weight(tap, share(tap)) * std::max(0.0, level[tap] - ceiling(tap));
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
  bool is_over(Index tap) const { return base[tap] > aim.band.high && over[taps[tap].node]; }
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
