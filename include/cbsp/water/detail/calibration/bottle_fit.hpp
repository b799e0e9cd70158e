#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/calibration/bottle_model.hpp>
#include <cbsp/water/detail/calibration/least_squares.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/transport/flows.hpp>
#include <cbsp/water/samples.hpp>

#include <boost/math/tools/minima.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <optional>
#include <set>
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

/// Whether a simpler model's error is about as small as another's.
inline bool is_as_good(double simpler, double other) { return simpler <= 1.25 * other + 0.005; }

/// Fits both models to some bottles.
class BottleFitter {
 public:
  BottleFitter(std::span<const Bottle> bottles, std::optional<double> activation_energy,
               BottleUnknowns unknowns)
      : model_{bottles, activation_energy, unknowns}, given_energy_{activation_energy} {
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
    best_ = best_levels();
  }

  std::optional<Warning> energy_doubt() const {
    const double error = rms_error(model_(best_));
    return error > HuberLoss::knee ? std::nullopt : doubt_energy(model_, best_, noise(error));
  }

  BottleFit run() const {
    BottleFit fit{.reactants = BottleModel::reactants(best_),
                  .activation_energy = model_.activation_energy(best_),
                  .rms_error = rms_error(model_(best_)),
                  .temperature = model_.temperature()};
    std::tie(fit.bulk_decay, fit.first_order_rms_error) = best_single_rate();
    fit.shows_single_rate = is_as_good(fit.first_order_rms_error, fit.rms_error) &&
                            fit.first_order_rms_error <= HuberLoss::knee &&
                            fixes_rate(fit.bulk_decay);
    for (Index number = 0; number < std::ssize(model_.bottles()); ++number)
      fit.curves.push_back(curve(number, best_, fit.bulk_decay));
    doubt_bottles(fit, model_, best_, given_energy_, noise(fit.rms_error));
    return fit;
  }

  double rms_error() const { return rms_error(model_(best_)); }
  double later_readings() const { return static_cast<double>(later_.size()); }

  struct Miss {
    double error = 0;
    std::size_t bottle = 0;
    std::size_t reading = 0;
  };

  /// The reading that is farthest from the fit.
  Miss worst_miss() const {
    const Computed computed = model_(best_);
    Miss worst;
    Index i = 0;
    for (std::size_t bottle = 0; bottle < model_.bottles().size(); ++bottle) {
      const std::vector<BottleReading>& readings = model_.bottles()[bottle].readings;
      for (std::size_t at = 0; at < readings.size(); ++at) {
        if (!readings[at].chlorine) continue;
        const double error = std::abs(error_of(model_.samples()[i], computed[i]));
        if (error > worst.error) worst = {error, bottle, at};
        ++i;
      }
    }
    return worst;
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
        const Reactants guess = model_.fits_fast() ? BottleModel::guess(fast, rate)
                                                   : Reactants{0, 0, 2 * fast, rate / 36'000};
        const Levels own = fitted(model_.levels_of(guess), 1);
        if (const double error = rms_error(model_(own)); error < best.second - 1e-4)
          best = {own, error};
      }
    }
    Reactants water = BottleModel::reactants(best.first);
    if (model_.fits_fast() && water.fast_rate < water.slow_rate) {
      water = {water.slow, water.slow_rate, water.fast, water.fast_rate};
      best.first.head(BottleModel::energy) = model_.levels_of(water).head(BottleModel::energy);
    }
    return fitted(best.first, 4);
  }

  /// The bottles start as in the other model.
  double single_rate_error(double rate) const {
    return rms_error(model_.computed(best_, model_.decay(best_, rate)));
  }

  /// Whether half and twice the rate are both worse by more than two standard errors.
  bool fixes_rate(double rate) const {
    const double own = single_rate_error(rate);
    const double other = std::min(single_rate_error(rate / 2), single_rate_error(2 * rate));
    return static_cast<double>(later_.size()) * (other * other - own * own) >
           std::pow(2 * noise(own), 2);
  }

  /// With its error.
  std::pair<double, double> best_single_rate() const {
    const auto rate = [](double level) { return 1e-8 * std::expm1(level); };
    const auto error = [&](double level) { return single_rate_error(rate(level)); };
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
  Levels best_;
};

/// Whether a bottle still has chlorine after four days, so that no slow reactant can hide.
inline bool outlasts_slow_reactants(const Bottle& bottle) {
  return std::ranges::any_of(bottle.readings, [&](const BottleReading& reading) {
    return reading.time - bottle.readings[0].time >= std::chrono::days{4} &&
           reading.bound != Bound::below && reading.chlorine >= 0.2;
  });
}

/// The error of a fit that does not know one reading. If that is a bottle's first, the bottle
/// starts somewhat above its second.
inline double error_without(std::vector<Bottle> bottles, std::size_t number, std::size_t at,
                            std::optional<double> given_energy) {
  std::vector<BottleReading>& readings = bottles[number].readings;
  if (at >= readings.size() || readings.size() < 3 || !readings[at].chlorine) return HUGE_VAL;
  readings[at].chlorine.reset();
  if (at == 0) {
    if (!readings[1].chlorine || readings[0].added > 0) return HUGE_VAL;
    readings[0].chlorine = std::min(100.0, *readings[1].chlorine + 0.35);
    readings[0].bound = Bound::below;
  }
  return BottleFitter{bottles, given_energy, {}}.rms_error();
}

/// Leaves out a reading that alone keeps the others from a good fit, and returns a warning. Such a
/// reading is the worst miss, or has drawn the fit away from its neighbour, or starts a bottle.
inline std::optional<Warning> drop_mistyped(std::vector<Bottle>& bottles, const BottleFitter& whole,
                                            std::optional<double> given_energy) {
  const auto [error, worst_bottle, worst] = whole.worst_miss();
  const double count = whole.later_readings();
  if (error < 0.06 || count < 3) return {};
  std::set<std::pair<std::size_t, std::size_t>> suspects{{worst_bottle, 0},
                                                         {worst_bottle, worst - 1},
                                                         {worst_bottle, worst},
                                                         {worst_bottle, worst + 1}};
  // Among many bottles, the others hold the fit in place.
  for (std::size_t number = 0; bottles.size() <= 6 && number < bottles.size(); ++number)
    suspects.emplace(number, 0);
  std::tuple<double, std::size_t, std::size_t> best{HUGE_VAL, 0, 0};
  for (const auto& [number, at] : suspects)
    best = std::min(best, {error_without(bottles, number, at, given_energy), number, at});
  const auto [rest, number, at] = best;
  // A few readings fit the four numbers whichever of them is left out.
  const double least = count < 8 ? 0.5 : 0.15;
  if (rest > std::min(HuberLoss::knee, whole.rms_error() / 2) ||
      count * (std::pow(whole.rms_error(), 2) - rest * rest) < least * least)
    return {};
  BottleReading& reading = bottles[number].readings[at];
  const Message cause{reading.line > 0 ? message("line ", reading.line, ": ") : "",
                      "the reading ",
                      *reading.chlorine,
                      " of bottle \"",
                      Subject{.name = bottles[number].name},
                      "\" at ",
                      reading.time / std::chrono::hours{1},
                      " h is far from what all others show"};
  if (at == 0) reject(cause, ". Correct it, as the bottle starts there.");
  reading.chlorine.reset();
  return Warning{"reading_left_out", {cause, ", and is left out. Is it mistyped?"}};
}

/// Fits all that there is to fit, and then again without what the readings do not show.
inline BottleFit fit_what_bottles_show(std::vector<Bottle> bottles,
                                       std::optional<double> given_energy) {
  BottleUnknowns unknowns;
  BottleFitter whole{bottles, given_energy, unknowns};
  const std::optional<Warning> mistyped = drop_mistyped(bottles, whole, given_energy);
  if (mistyped) whole = {bottles, given_energy, unknowns};
  const std::optional<Warning> doubt = whole.energy_doubt();
  unknowns.energy = !doubt;
  BottleFit fit = doubt ? BottleFitter{bottles, given_energy, unknowns}.run() : whole.run();
  if (fit.further && std::ranges::any_of(bottles, outlasts_slow_reactants)) {
    unknowns.fast = false;
    BottleFit single = BottleFitter{bottles, given_energy, unknowns}.run();
    if (single.shows_reactants && is_as_good(single.rms_error, fit.rms_error))
      fit = std::move(single);
  }
  if (mistyped) fit.warnings.insert(fit.warnings.begin(), *mistyped);
  if (doubt) fit.warnings.push_back(*doubt);
  return fit;
}

}  // namespace cbsp::water::detail
