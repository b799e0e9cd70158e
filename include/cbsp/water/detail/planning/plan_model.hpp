#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/index.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/detail/dosing/dose_fit.hpp>
#include <cbsp/water/detail/meter.hpp>
#include <cbsp/water/detail/planning/plan_scenario.hpp>
#include <cbsp/water/detail/planning/steady_program.hpp>
#include <cbsp/water/detail/planning/tap_model.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <deque>
#include <future>
#include <numeric>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Starts a task on a further thread. With one thread, it runs when its result is asked for.
template <std::invocable Task>
std::future<std::invoke_result_t<Task>> aside(int threads, Task task) {
  const bool alone = cbsp::detail::thread_count(threads) == 1;
  return std::async(alone ? std::launch::deferred : std::launch::async, std::move(task));
}

/// A TapModel for each scenario. The scenarios share the sites, and each has its own doses. It
/// refers to them and to their points. Const members may be called from several threads.
class PlanModel {
 public:
  /// Only these sites can be added. Without any `points`, it takes the baselines. It simulates the
  /// water aside, and `add` waits for that.
  PlanModel(const std::deque<PlanScenario>& scenarios, std::span<const Simulated> points,
            const std::vector<Index>& sites, Resolution resolution, int threads)
      : blocks_{resolution.blocks} {
    resolution.work /= static_cast<double>(scenarios.size());
    for (const PlanScenario& own : scenarios)
      parts_.emplace_back(own, points.empty() ? own.baseline : points[own.number], resolution);
    recording_ = aside(threads, [this, sites] {
      for (TapModel& part : parts_) part.record(sites);
    });
  }

  Index scenarios() const { return std::ssize(parts_); }
  Index blocks() const { return blocks_; }
  const TapModel& operator[](Index scenario) const { return parts_[scenario]; }

  /// What turns a scenario's own value into its part of the objective.
  double weight(Index scenario) const {
    return parts_[scenario].scenario().probability * parts_[scenario].scenario().volume;
  }

  void add(std::span<const Index> sites, int threads, const Progress& on_progress = {}) {
    if (recording_.valid()) recording_.get();
    Meter meter{on_progress};
    for (TapModel& part : parts_)
      part.add(sites, threads, meter.part(1.0 / static_cast<double>(scenarios())));
  }

  /// The layout with doses within a relative `gap` of the best, or with any once it is clear that
  /// its value cannot get under `cutoff`. Its own doses are the start, and may be for fewer blocks.
  Layout dosed(Layout layout, double penalty, double gap, double cutoff = HUGE_VAL) const {
    layout = in_own_blocks(std::move(layout));
    layout.value = 0;
    for (Index s = 0; s < scenarios(); ++s) {
      const std::vector<const DoseEffect*> all = effects(layout, s);
      const double room = weight(s) > 0 ? (cutoff - layout.value) / weight(s) : HUGE_VAL;
      const auto [best, value] =
          SteadyProgram{parts_[s].terms(), all, penalty}.solve(doses(layout, s), gap, room);
      layout.value += weight(s) * value;
      set_doses(layout, s, best);
    }
    return layout;
  }

  /// Takes this layout's doses out of the points, which have them.
  void anchor(const Layout& layout, int threads) {
    add(layout.sites(), threads);
    const Layout own = in_own_blocks(layout);
    for (Index s = 0; s < scenarios(); ++s) parts_[s].anchor(effects(own, s), doses(own, s));
  }

  void waive_margin() {
    for (TapModel& part : parts_) part.waive_margin();
  }

  /// Fits a layout's doses to up to so many exact simulations of each scenario, which also give its
  /// value.
  std::vector<DoseFit> fit(Layout& layout, double penalty, int rounds) const {
    std::vector<DoseFit> fits;
    layout.value = 0;
    for (Index s = 0; s < scenarios(); ++s) {
      const PlanScenario& scenario = parts_[s].scenario();
      DoseModel model{.terms = parts_[s].terms(),
                      .passes_set_points = parts_[s].passes_set_points()};
      for (const DoseEffect* effect : effects(layout, s)) {
        const Index j = std::ssize(model.units);
        model.units.push_back(
            scenario.blocks.dose(scenario.order[layout.stations[j / blocks_].site], j % blocks_));
        model.effects.push_back(*effect);
      }
      const auto dosed = [&](std::span<const double> all) {
        set_doses(layout, s, all);
        return scenario.dosed(layout);
      };
      const auto solve = [&](const DoseModel& own, std::span<const double> start) {
        return SteadyProgram{own.terms, own.all(), penalty}
            .solve({start.begin(), start.end()}, 1e-5, HUGE_VAL)
            .doses;
      };
      const DoseFitter fitter{.run = scenario.run,
                              .model_flows = parts_[s].flows(),
                              .interval = scenario.blocks.changes(),
                              .responses = parts_[s].response_options(1),
                              .penalty = penalty,
                              .tolerated = 0.005,
                              .linear = scenario.baseline.linear.is_exact(),
                              .dosed = dosed,
                              .solve = solve};
      const DoseFit& best = fits.emplace_back(fitter(std::move(model), doses(layout, s), rounds));
      set_doses(layout, s, best.doses);
      layout.value += weight(s) * best.value;
    }
    return fits;
  }

  /// The chlorine at a scenario's taps.
  std::vector<double> levels(const Layout& layout, Index scenario) const {
    return parts_[scenario].terms().levels(effects(layout, scenario), doses(layout, scenario));
  }

  /// The share of the demand out of band, in the worst scenario that may happen.
  double share_out(const Layout& layout) const {
    double worst = 0;
    for (Index s = 0; s < scenarios(); ++s) {
      if (weight(s) > 0) worst = std::max(worst, parts_[s].terms().share_out(levels(layout, s)));
    }
    return worst;
  }

  /// By station: about what the objective would rise by without it, if the other doses stayed.
  std::vector<double> losses(const Layout& layout, double penalty) const {
    std::vector<double> sums(layout.stations.size());
    for (Index s = 0; s < scenarios(); ++s) {
      const TapTerms& terms = parts_[s].terms();
      const std::vector<double> level = levels(layout, s);
      const std::vector<double> dose = doses(layout, s);
      for (Index j = 0; const DoseEffect* effect : effects(layout, s)) {
        double harm = 0;
        for (const auto [tap, chlorine] : effect->response) {
          const double added = dose[j] * chlorine;
          harm += terms.share(tap) * std::clamp(terms.aim.floor() - level[tap] + added, 0.0, added);
        }
        sums[j / blocks_] += weight(s) * (penalty * harm - effect->cost * dose[j]);
        ++j;
      }
    }
    return sums;
  }

  /// How many numbers one pass over the layout reads.
  double size(const Layout& layout) const {
    Index sum = 0;
    for (Index s = 0; s < scenarios(); ++s) {
      sum += parts_[s].terms().size();
      for (const DoseEffect* effect : effects(layout, s)) sum += std::ssize(effect->response);
    }
    return static_cast<double>(sum);
  }

 private:
  /// Each of this model's blocks gets the mean of the layout's doses in it, or 0 without any.
  Layout in_own_blocks(Layout layout) const {
    for (Layout::Station& station : layout.stations) {
      std::vector<double> doses(scenarios() * blocks_);
      const std::size_t parts = std::max<std::size_t>(1, station.doses.size() / doses.size());
      for (std::size_t i = 0; i < doses.size() && !station.doses.empty(); ++i) {
        const auto first =
            station.doses.begin() + static_cast<Index>(i * station.doses.size() / doses.size());
        doses[i] = std::accumulate(first, first + static_cast<Index>(parts), 0.0) /
                   static_cast<double>(parts);
      }
      station.doses = std::move(doses);
    }
    return layout;
  }

  std::vector<const DoseEffect*> effects(const Layout& layout, Index scenario) const {
    std::vector<const DoseEffect*> all;
    for (const Layout::Station& station : layout.stations) {
      for (const DoseEffect& effect : parts_[scenario].effects(station.site))
        all.push_back(&effect);
    }
    return all;
  }

  std::vector<double> doses(const Layout& layout, Index scenario) const {
    std::vector<double> all;
    for (const Layout::Station& station : layout.stations) {
      const auto first = station.doses.begin() + scenario * blocks_;
      all.insert(all.end(), first, first + blocks_);
    }
    return all;
  }

  void set_doses(Layout& layout, Index scenario, std::span<const double> all) const {
    for (Index j = 0; j < std::ssize(all); ++j)
      layout.stations[j / blocks_].doses[scenario * blocks_ + j % blocks_] = all[j];
  }

  Index blocks_;
  std::deque<TapModel> parts_;
  std::future<void> recording_;
};

}  // namespace cbsp::water::detail
