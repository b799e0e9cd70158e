#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/dosing/fit.hpp>
#include <cbsp/water/detail/dosing/steady_program.hpp>
#include <cbsp/water/detail/planning/cases.hpp>
#include <cbsp/water/detail/planning/taps.hpp>
#include <cbsp/water/detail/scenarios.hpp>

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
  const bool alone = thread_count(threads) == 1;
  return std::async(alone ? std::launch::deferred : std::launch::async, std::move(task));
}

/// A TapModel for each *case*: a scenario, or one side of its decay margin. All cases share the
/// sites, and those of one setting the doses. It refers to them and to their points. Const members
/// may be called from several threads.
class PlanModel {
 public:
  /// The cases that share their doses.
  struct Setting {
    struct Case {
      Index number;
      double weight;  ///< Relative to the setting's.
    };

    std::vector<Case> cases{};
    double weight = 0;  ///< What turns its own value into its part of the objective.
  };

  /// Only these sites can be added. Without any `points`, it takes the baselines. It simulates the
  /// water aside, and `add` waits for that.
  PlanModel(const std::deque<PlanScenario>& cases, std::span<const Simulated> points,
            const std::vector<Index>& sites, const Resolution& resolution, int threads)
      : blocks_{resolution.blocks}, settings_(cases.back().setting + 1) {
    const auto scenarios =
        static_cast<double>(std::ranges::count(cases, false, &PlanScenario::guards));
    for (const PlanScenario& own : cases) {
      // The top of the band binds in young water, which long steps hardly blur.
      Resolution part = resolution;
      part.work /= own.guards() ? 4 * scenarios : scenarios;
      parts_.emplace_back(own, points.empty() ? own.baseline : points[own.number], part);
      if (!own.guards()) settings_[own.setting].weight += weight(own.number);
    }
    for (const PlanScenario& own : cases) {
      Setting& setting = settings_[own.setting];
      setting.cases.push_back(
          {own.number, setting.weight > 0 ? weight(own.number) / setting.weight : 1});
    }
    recording_ = aside(threads, [this, sites] {
      for (TapModel& part : parts_) part.record(sites);
    });
  }

  Index cases() const { return std::ssize(parts_); }
  const std::vector<Setting>& settings() const { return settings_; }
  const TapModel& operator[](Index number) const { return parts_[number]; }

  /// What turns a case's own value into its part of the objective.
  double weight(Index number) const {
    return parts_[number].scenario().probability * parts_[number].scenario().volume;
  }

  void add(std::span<const Index> sites, int threads, const Progress& on_progress = {}) {
    if (recording_.valid()) recording_.get();
    Meter meter{on_progress};
    for (TapModel& part : parts_)
      part.add(sites, threads, meter.part(1.0 / static_cast<double>(cases())));
  }

  /// The layout with doses within a relative `gap` of the best, or with any once it is clear that
  /// its value cannot get under `cutoff`. Its own doses are the start, and may be for fewer blocks.
  /// Any `terms`, by case, stand for the model's own.
  Layout dosed(Layout layout, double penalty, double gap, double cutoff = HUGE_VAL,
               std::span<const TapTerms> terms = {}) const {
    layout = in_own_blocks(std::move(layout));
    layout.value = 0;
    for (const auto& [cases, weight] : settings_) {
      std::vector<SteadyProgram::Part> parts;
      parts.reserve(cases.size());
      for (const auto [s, share] : cases)
        parts.push_back(
            {terms.empty() ? &parts_[s].terms() : &terms[s], effects(layout, s), share});
      const double room = weight > 0 ? (cutoff - layout.value) / weight : HUGE_VAL;
      const auto [best, value] =
          SteadyProgram{std::move(parts), penalty}.solve(doses(layout, cases[0].number), gap, room);
      layout.value += weight * value;
      set_doses(layout, cases[0].number, best);
    }
    return layout;
  }

  /// Takes this layout's doses out of the points, which have them.
  void anchor(const Layout& layout, int threads) {
    add(layout.sites(), threads);
    const Layout own = in_own_blocks(layout);
    for (Index s = 0; s < cases(); ++s) parts_[s].anchor(effects(own, s), doses(own, s));
  }

  /// Its best doses if the model is shifted to what its own give, by case, at the taps.
  Layout shifted(const Layout& layout, std::span<const Glance> got, double penalty) const {
    std::vector<TapTerms> terms;
    for (Index s = 0; const TapModel& part : parts_) {
      terms.push_back(part.terms());
      terms[s].anchor(got[s].levels, part.scenario().baseline.linear.first_order,
                      effects(layout, s), doses(layout, s));
      ++s;
    }
    return dosed(layout, penalty, 1e-4, HUGE_VAL, terms);
  }

  void waive_margin() {
    for (TapModel& part : parts_) part.waive_margin();
  }

  /// Fits a layout's doses to up to so many simulations of each case, which also give its
  /// value. The fits are by case.
  std::vector<DoseFit> fit(Layout& layout, double penalty, int rounds, Accuracy accuracy) const {
    std::vector<DoseFit> fits(parts_.size());
    layout.value = 0;
    for (const Setting& setting : settings_) {
      std::vector<DoseCase> cases;
      std::vector<DoseModel> models;
      for (const Setting::Case& own : setting.cases) {
        cases.push_back(dose_case(layout, own, penalty, accuracy));
        models.push_back(dose_model(layout, own.number));
      }
      const auto solve = [&](std::span<const DoseModel> all, std::span<const double> start) {
        std::vector<SteadyProgram::Part> parts;
        for (const DoseModel& own : all)
          parts.push_back({&own.terms, own.all(), cases[parts.size()].weight});
        return SteadyProgram{std::move(parts), penalty}
            .solve({start.begin(), start.end()}, 1e-5, HUGE_VAL)
            .doses;
      };
      const Index first = setting.cases[0].number;
      std::vector<DoseFit> best =
          DoseFitter{cases, std::move(models), doses(layout, first)}.fit(solve, rounds);
      set_doses(layout, first, best[0].doses);
      for (std::size_t k = 0; const Setting::Case& own : setting.cases) {
        layout.value += weight(own.number) * best[k].value;
        fits[own.number] = std::move(best[k++]);
      }
    }
    return fits;
  }

  /// At a case's taps.
  std::vector<double> levels(const Layout& layout, Index number) const {
    return parts_[number].terms().levels(effects(layout, number), doses(layout, number));
  }

  /// The share of the demand out of band, in the worst case that may happen.
  double share_out(const Layout& layout) const {
    double worst = 0;
    for (Index s = 0; s < cases(); ++s) {
      if (weight(s) > 0) worst = std::max(worst, parts_[s].terms().share_out(levels(layout, s)));
    }
    return worst;
  }

  /// By station: about what the objective would rise by without it, if the other doses stayed.
  std::vector<double> losses(const Layout& layout, double penalty) const {
    std::vector<double> sums(layout.stations.size());
    for (Index s = 0; s < cases(); ++s) {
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
    for (Index s = 0; s < cases(); ++s) {
      sum += parts_[s].terms().size();
      for (const DoseEffect* effect : effects(layout, s)) sum += std::ssize(effect->response);
    }
    return static_cast<double>(sum);
  }

 private:
  /// It refers to the layout, and sets its doses.
  DoseCase dose_case(Layout& layout, const Setting::Case& own, double penalty,
                     Accuracy accuracy) const {
    const TapModel& part = parts_[own.number];
    const auto simulate = [this, &layout, own, accuracy](std::span<const double> all,
                                                         std::span<const Tap> taps) {
      set_doses(layout, own.number, all);
      return parts_[own.number].scenario().simulate(layout, taps, accuracy);
    };
    return {.model_flows = &part.flows(),
            .interval = part.scenario().blocks.changes(),
            .options = part.response_options(1),
            .penalty = penalty,
            .tolerated = 0.005,
            .linear = part.scenario().baseline.linear.is_exact(),
            .simulate = simulate,
            .weight = own.weight,
            .enough = part.scenario().baseline.linear.first_order ? 0 : 0.002};
  }

  DoseModel dose_model(const Layout& layout, Index number) const {
    const PlanScenario& scenario = parts_[number].scenario();
    DoseModel model{.terms = parts_[number].terms(),
                    .passes_set_points = parts_[number].passes_set_points()};
    for (const DoseEffect* effect : effects(layout, number)) {
      const Index j = std::ssize(model.units);
      model.units.push_back(
          scenario.unit(scenario.blocks, layout.stations[j / blocks_].site, j % blocks_));
      model.effects.push_back(*effect);
    }
    return model;
  }

  /// Each of this model's blocks gets the mean of the layout's doses in it, or 0 without any.
  Layout in_own_blocks(Layout layout) const {
    for (Layout::Station& station : layout.stations) {
      std::vector<double> doses(settings_.size() * blocks_);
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

  std::vector<const DoseEffect*> effects(const Layout& layout, Index number) const {
    std::vector<const DoseEffect*> all;
    for (const Layout::Station& station : layout.stations) {
      for (const DoseEffect& effect : parts_[number].effects(station.site)) all.push_back(&effect);
    }
    return all;
  }

  std::vector<double> doses(const Layout& layout, Index number) const {
    std::vector<double> all;
    for (const Layout::Station& station : layout.stations) {
      const auto first = station.doses.begin() + parts_[number].scenario().setting * blocks_;
      all.insert(all.end(), first, first + blocks_);
    }
    return all;
  }

  void set_doses(Layout& layout, Index number, std::span<const double> all) const {
    for (Index j = 0; j < std::ssize(all); ++j)
      layout.stations[j / blocks_]
          .doses[parts_[number].scenario().setting * blocks_ + j % blocks_] = all[j];
  }

  Index blocks_;
  std::vector<Setting> settings_;
  std::deque<TapModel> parts_;
  std::future<void> recording_;
};

}  // namespace cbsp::water::detail
