#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/bottle.hpp>
#include <cbsp/water/detail/calibration/levels.hpp>
#include <cbsp/water/detail/chlorine/reactant_reaction.hpp>
#include <cbsp/water/detail/model/reactants.hpp>
#include <cbsp/water/sample.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <optional>
#include <span>
#include <vector>

namespace cbsp::water::detail {

/// The chlorine at each reading that has any, from a `start` on. `react` gives the chlorine that is
/// left of some after so many seconds at a temperature.
template <std::invocable<double, double, double> React>
std::vector<double> follow_bottle(const Bottle& bottle, double start, React react) {
  std::vector<double> all;
  const BottleReading* last = nullptr;
  for (double chlorine = start; const BottleReading& reading : bottle.readings) {
    if (last != nullptr)
      chlorine =
          react(chlorine + last->added, (reading.time - last->time).count(), last->temperature);
    if (reading.chlorine) all.push_back(chlorine);
    last = &reading;
  }
  return all;
}

/// What a fit to bottles may leave out.
struct BottleUnknowns {
  bool fast = true;    ///< Without it, the water has only the slow reactant.
  bool energy = true;  ///< Without it, the activation energy is the given or the assumed one.
};

/// The readings of some bottles as a function of levels: the four numbers, the activation energy,
/// and each bottle's start, whose reading errs as the others do.
class BottleModel {
 public:
  static constexpr Index energy = 4;
  static constexpr Index first_start = 5;
  static constexpr double middle = top_level / 2;  ///< The level that changes nothing.

  /// Without an activation energy, that is fitted if the temperatures differ enough.
  BottleModel(std::span<const Bottle> bottles, std::optional<double> activation_energy,
              BottleUnknowns unknowns = {})
      : bottles_(bottles.begin(), bottles.end()), given_{activation_energy}, unknowns_{unknowns} {
    for (Index number = 0; const Bottle& bottle : bottles) {
      for (const BottleReading& reading : bottle.readings) {
        if (reading.chlorine)
          samples_.push_back(
              {number, reading.time, *reading.chlorine, Timing::elapsed, reading.bound});
        if (&reading == &bottle.readings.back()) continue;
        coldest_ = std::min(coldest_, reading.temperature);
        warmest_ = std::max(warmest_, reading.temperature);
      }
      ++number;
    }
  }

  const std::vector<Bottle>& bottles() const { return bottles_; }

  /// Each has its bottle's number as its node.
  const std::vector<Sample>& samples() const { return samples_; }

  bool fits_fast() const { return unknowns_.fast; }
  bool fits_energy() const { return unknowns_.energy && !given_ && warmest_ - coldest_ >= 4; }

  /// Theirs, or 20 °C if they have several and the activation energy is known.
  double temperature() const {
    return (given_ || unknowns_.energy) && warmest_ - coldest_ >= 4 ? 20
                                                                    : (coldest_ + warmest_) / 2;
  }

  /// A usual water with such a fast reactant, in mg/L and L/mg/h.
  static Reactants guess(double fast, double rate) {
    return {fast, rate / 3600, 2 * fast, 0.005 / 3600};
  }

  Levels levels_of(const Reactants& water) const {
    Levels levels = Levels::Constant(first_start + std::ssize(bottles_), middle);
    for (Index j = 0; j < energy; ++j) levels[j] = std::log1p(water.*members[j] / units[j]);
    return within_bounds(levels);
  }

  static Reactants reactants(const Levels& levels) {
    Reactants water;
    for (Index j = 0; j < energy; ++j)
      water.*members[j] = units[j] * std::expm1(std::max(levels[j], 0.0));
    return water;
  }

  std::optional<double> activation_energy(const Levels& levels) const {
    return fits_energy() ? assumed_activation_energy * levels[energy] / middle : given_;
  }

  double start(Index bottle, const Levels& levels) const {
    const std::optional<double> read = bottles_[bottle].readings[0].chlorine;
    return read ? std::max(0.0, *read + 0.1 * (levels[first_start + bottle] - middle)) : 0;
  }

  /// A `react` for one bottle, which keeps what is left of its reactants.
  auto reaction(const Levels& levels) const {
    using Bulk = ReactantReaction<1>;
    const Reactants fresh = reactants(levels);
    return
        [fresh, own = activation_energy(levels), water = Bulk::State{0, 0, fresh.fast, fresh.slow}](
            double chlorine, double time, double celsius) mutable {
          const Bulk::State rates{0, 0, fresh.fast_rate, fresh.slow_rate};
          water[Bulk::chlorine] = chlorine;
          water = Bulk{&rates}.after(water, warmth(celsius, own) * time, {});
          return water[Bulk::chlorine];
        };
  }

  /// The same for a single rate at `temperature()`.
  auto decay(const Levels& levels, double rate) const {
    const std::optional<double> own = activation_energy(levels);
    return [own, rate = rate / warmth(temperature(), own)](double chlorine, double time,
                                                           double celsius) {
      return chlorine * std::exp(-rate * warmth(celsius, own) * time);
    };
  }

  template <std::invocable<double, double, double> React>
  Computed computed(const Levels& levels, const React& react) const {
    Computed all(std::ssize(samples_));
    for (Index i = 0, number = 0; const Bottle& bottle : bottles_) {
      for (const double chlorine : follow_bottle(bottle, start(number++, levels), react))
        all[i++] = chlorine;
    }
    return all;
  }

  Computed operator()(const Levels& levels) const { return computed(levels, reaction(levels)); }

  Slopes slopes(const Levels& levels) const {
    constexpr double step = 0.01;
    Slopes all = Slopes::Zero(std::ssize(samples_), levels.size());
    // A start moves only its own bottle, so all are tried at once.
    for (Index j = fits_fast() ? 0 : 2; j <= first_start; ++j) {
      Levels move = Levels::Zero(levels.size());
      move.segment(j, j < first_start ? 1 : levels.size() - j).setConstant(step);
      const Computed change = (*this)(levels + move) - (*this)(levels - move);
      for (Index i = 0; i < all.rows(); ++i)
        all(i, j < first_start ? j : j + samples_[i].node) = change[i] / (2 * step);
    }
    return all;
  }

 private:
  static constexpr std::array members{&Reactants::fast, &Reactants::fast_rate, &Reactants::slow,
                                      &Reactants::slow_rate};
  static constexpr std::array units{0.05, 0.03 / 3600, 0.05, 5e-4 / 3600};

  std::vector<Bottle> bottles_;
  std::optional<double> given_;
  BottleUnknowns unknowns_;
  std::vector<Sample> samples_;
  double coldest_ = HUGE_VAL;
  double warmest_ = -HUGE_VAL;
};

}  // namespace cbsp::water::detail
