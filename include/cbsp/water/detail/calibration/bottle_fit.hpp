#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/bottle.hpp>
#include <cbsp/water/detail/calibration/bottle_doubts.hpp>
#include <cbsp/water/detail/calibration/bottle_model.hpp>
#include <cbsp/water/detail/calibration/least_squares.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>

#include <boost/math/tools/minima.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

inline void check_bottle(const Bottle& bottle) {
  if (bottle.readings.empty()) reject("bottle \"", bottle.name, "\" has no readings");
  const std::string of = " of bottle \"" + bottle.name + '"';
  for (auto last = bottle.readings[0].time; const BottleReading& reading : bottle.readings) {
    check_range("time between two readings" + of,
                (reading.time - std::exchange(last, reading.time)) / std::chrono::hours{1}, 1e5,
                "h");
    check_range("chlorine" + of, reading.chlorine.value_or(0), 100, "mg/L");
    check_range("dose" + of, reading.added, 100, "mg/L");
    check_temperature(reading.temperature);
  }
}

/// Fits both models to some bottles.
class BottleFitter {
 public:
  BottleFitter(std::span<const Bottle> bottles, std::optional<double> activation_energy)
      : model_{bottles, activation_energy}, given_energy_{activation_energy} {
    check_activation_energy(activation_energy);
    for (Index i = 0; const Bottle& bottle : bottles) {
      check_bottle(bottle);
      for (const BottleReading& reading : bottle.readings) {
        if (reading.chlorine && reading.time > bottle.readings[0].time) later_.push_back(i);
        i += reading.chlorine ? 1 : 0;
      }
    }
    if (later_.empty())
      reject("no bottle has a reading after its start, so there is no decay to fit");
    if (bottles.size() > 60 || model_.samples().size() > 5000)
      reject("a fit takes up to 60 bottles and 5,000 readings, all of one water");
  }

  BottleFit run() const {
    const Levels levels = best_levels();
    BottleFit fit{.reactants = BottleModel::reactants(levels),
                  .activation_energy = model_.activation_energy(levels),
                  .rms_error = rms_error(model_(levels))};
    std::tie(fit.bulk_decay, fit.first_order_rms_error) = best_single_rate(levels);
    for (Index number = 0; number < std::ssize(model_.bottles()); ++number)
      fit.curves.push_back(curve(number, levels, fit.bulk_decay));
    doubt_bottles(fit, model_, levels, given_energy_, noise(fit.rms_error));
    return fit;
  }

 private:
  double rms_error(const Computed& computed) const {
    double sum = 0;
    for (const Index i : later_) sum += std::pow(error_of(model_.samples()[i], computed[i]), 2);
    return std::sqrt(sum / static_cast<double>(later_.size()));
  }

  /// A few readings can fit by chance, so a usual meter's error counts as two more.
  double noise(double rms) const {
    const auto count = static_cast<double>(later_.size());
    const double spare = std::max(0.0, count - BottleModel::energy);
    return std::max(0.005, std::sqrt((count * rms * rms + 2 * 0.02 * 0.02) / (spare + 2)));
  }

  /// Each further round starts its pull from the last one's end, so that the guess leaves no bias.
  Levels fitted(Levels levels, int rounds) const {
    const std::vector<Index> all = indices_of(model_.samples());
    const auto slopes = [&](const LeastSquares::Point& point) {
      return model_.slopes(point.levels);
    };
    for (; rounds > 0; --rounds)
      levels = within_bounds(
          LeastSquares{model_.samples(), all, levels, model_, slopes}.minimise(levels, 100).levels);
    return levels;
  }

  Levels best_levels() const {
    std::pair<Levels, double> best{{}, HUGE_VAL};
    for (const double fast : {1.0, 0.3}) {
      for (const double rate : {0.2, 0.05, 1.0, 5.0}) {
        const Levels own = fitted(model_.levels_of(BottleModel::guess(fast, rate)), 1);
        if (const double error = rms_error(model_(own)); error < best.second - 1e-4)
          best = {own, error};
      }
    }
    Reactants water = BottleModel::reactants(best.first);
    if (water.fast_rate < water.slow_rate) {
      water = {water.slow, water.slow_rate, water.fast, water.fast_rate};
      best.first.head(BottleModel::energy) = model_.levels_of(water).head(BottleModel::energy);
    }
    return fitted(best.first, 4);
  }

  /// With its error. The bottles start as in the other model.
  std::pair<double, double> best_single_rate(const Levels& levels) const {
    const auto rate = [](double level) { return 1e-8 * std::expm1(level); };
    const auto error = [&](double level) {
      return rms_error(model_.computed(levels, model_.decay(levels, rate(level))));
    };
    std::pair<double, double> best{error(0), 0};
    for (int level = 1; level <= 14; ++level) best = std::min(best, {error(level), level});
    const auto [level, least] = boost::math::tools::brent_find_minima(
        error, std::max(best.second - 1, 0.0), best.second + 1, 24);
    return {rate(level), least};
  }

  BottleCurve curve(Index number, const Levels& levels, double rate) const {
    const std::vector<BottleReading>& readings = model_.bottles()[number].readings;
    const auto whole = readings.back().time - readings.front().time;
    Bottle dense;
    for (auto own = readings.begin(); own != readings.end(); ++own) {
      dense.readings.push_back({own->time, 0, Bound::exact, own->added, own->temperature});
      const auto gap = own + 1 == readings.end() ? 0 * whole : own[1].time - own->time;
      const int parts = gap.count() > 0 ? 2 + static_cast<int>(120 * (gap / whole)) : 1;
      for (int part = own->added > 0 ? 0 : 1; part < parts; ++part)
        dense.readings.push_back(
            {own->time + gap * part / parts, 0, Bound::exact, 0, own->temperature});
    }
    const double start = model_.start(number, levels);
    BottleCurve curve{.reactants = follow_bottle(dense, start, model_.reaction(levels)),
                      .first_order = follow_bottle(dense, start, model_.decay(levels, rate))};
    for (const BottleReading& reading : dense.readings) curve.times.push_back(reading.time);
    return curve;
  }

  BottleModel model_;
  std::optional<double> given_energy_;
  std::vector<Index> later_;  ///< The samples after each bottle's start.
};

}  // namespace cbsp::water::detail
