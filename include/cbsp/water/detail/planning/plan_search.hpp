#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/meter.hpp>
#include <cbsp/water/detail/planning/plan_cases.hpp>
#include <cbsp/water/detail/planning/plan_input.hpp>
#include <cbsp/water/detail/planning/plan_model.hpp>
#include <cbsp/water/detail/planning/rivals.hpp>
#include <cbsp/water/detail/planning/site_choice.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>
#include <optional>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// One search for sites and doses, on models that are linear about a point in each case. It
/// refers to its arguments.
class PlanSearch {
 public:
  struct Found {
    LayoutCurve curve;
    double penalty;               ///< For which the doses are the best.
    std::vector<DoseFit> fits{};  ///< Of the last layout by case, once it has been confirmed.
    double miss = 0;              ///< By how much the worst case's share is over a target.
  };

  /// Without `points` it takes the baselines. `about` has the points' doses, if they have any.
  PlanSearch(const PlanInput& input, const PlanOptions& options,
             const std::deque<PlanScenario>& cases, std::vector<Simulated> points,
             const Layout* about, Progress on_progress)
      : options_{options},
        cases_{cases},
        existing_{std::ssize(input.existing)},
        points_{std::move(points)},
        meter_{std::move(on_progress)} {
    std::vector<Index> sites = input.existing;
    sites.insert(sites.end(), input.limits.candidates.begin(), input.limits.candidates.end());
    // A small target rests on few taps, and so needs a larger sample.
    const double taps =
        std::clamp(200 / std::max(options.target.value_or(1), 1e-9), 8192.0, 65536.0);
    const Index blocks = std::gcd(options.blocks, Index{options.blocks % 4 == 0 ? 4 : 6});
    const Resolution fine{1.3e7, 200'000, options.blocks, 1e-5F};
    const Resolution coarse{4e6, static_cast<Index>(taps), blocks, 2e-4F};
    std::vector<Index> with_sources = sites;
    with_sources.insert(with_sources.end(), input.sources.begin(), input.sources.end());
    fine_.emplace(cases, points_, with_sources, fine, options.threads);
    screen_.emplace(cases, points_, sites, coarse, options.threads);
    screen_->add({}, options.threads);
    meter_.advance(0.36);
    if (about != nullptr) {
      fine_->anchor(*about, options.threads);
      screen_->anchor(*about, options.threads);
    }
    screen_->waive_margin();
    choice_.emplace(input, options, *screen_, *fine_, meter_.part(0.18));
  }

  const PlanModel& screen() const { return *screen_; }

  /// The rivals, and any `earlier` plan, are further starts.
  Found find(AwaitRivals rivals, const Layout* earlier) {
    const Progress searching = meter_.part(0.46);
    Found found{{}, options_.penalty};
    if (options_.target) {
      found = meet_target(searching);
    } else {
      found.curve = options_.at.empty() ? choice_->within_limits(rivals, earlier, searching)
                                        : choice_->at_own_sites();
    }
    searching(1);
    return found;
  }

  /// One quick layout, which has no value and so loses to any other.
  Found sketch() {
    Found found{{choice_->sketch()}, options_.penalty};
    found.curve[0].value = HUGE_VAL;
    meter_.advance(0.46);
    return found;
  }

  /// Fits the last layout's doses to simulations, once, and drops the stations that bring
  /// nobody into the band. It changes no other layout, but may end the curve sooner.
  void confirm(Found& found, Accuracy accuracy) const {
    if (!found.fits.empty()) return;
    Layout plan = found.curve.back();
    for (;;) {
      found.fits = fine_->fit(plan, found.penalty, 16, accuracy);
      Index place = options_.at.empty() ? std::ssize(plan.stations) - 1 : -1;
      while (place >= existing_ && is_needed(plan, place, found.fits, accuracy)) --place;
      if (place < existing_) break;
      plan = fine_->dosed(plan.without(place), found.penalty, 1e-5);
    }
    found.curve.resize(plan.stations.size() - existing_);
    found.curve.push_back(std::move(plan));
  }

  /// The rivals, and then any `sources` without the existing stations, each with its best doses.
  std::vector<Layout> dosed(std::span<const RivalSites> rivals, std::span<const Index> sources,
                            double penalty) {
    std::vector<Layout> layouts;
    for (const RivalSites& rival : rivals) layouts.push_back(choice_->layout(rival.sites));
    if (!sources.empty()) layouts.emplace_back();
    for (const Index site : sources) layouts.back().stations.push_back({site});
    choice_->refine(layouts, penalty);
    return layouts;
  }

  /// Makes a layout of another search ready to be confirmed again.
  void adopt(Found& found) {
    fine_->add(found.curve.back().sites(), options_.threads);
    found.fits.clear();
  }

  /// Fits the doses of layouts that only stand beside the plan, where doses do not add up. On a
  /// large network one shift of the model must do, unless set points change its slopes.
  void correct(std::span<Layout> layouts, double penalty) {
    for (const Layout& layout : layouts) fine_->add(layout.sites(), options_.threads);
    const bool shifts = is_costly(cases_) && !has_set_points(cases_);
    const auto taps = [&](Index s) { return std::span{(*fine_)[s].terms().taps}; };
    const std::vector<std::vector<Glance>> got =
        glances(cases_, layouts.first(shifts ? layouts.size() : 0), taps, Accuracy::rough,
                options_.threads);
    cbsp::detail::parallel_for(std::ssize(layouts), options_.threads, [&](Index i) {
      if (shifts) {
        layouts[i] = fine_->shifted(layouts[i], got[i], penalty);
      } else {
        fine_->fit(layouts[i], penalty, 6, Accuracy::rough);
      }
    });
  }

 private:
  /// Whether some water falls under the band if only that station stops. The model spares most
  /// stations a simulation.
  bool is_needed(const Layout& plan, Index place, std::span<const DoseFit> fits,
                 Accuracy accuracy) const {
    const auto is_missed = [&](const PlanScenario& own) {
      const TapTerms& terms = fits[own.number].model.terms;
      std::vector<double> doses = fits[own.number].doses;
      const std::vector<double> with = fits[own.number].model.levels(doses);
      std::fill_n(doses.begin() + place * options_.blocks, options_.blocks, 0);
      const std::vector<double> without = fits[own.number].model.levels(doses);
      for (Index tap = 0; tap < terms.size(); ++tap) {
        if (!terms.taps[tap].of_thm && with[tap] >= options_.band.low &&
            without[tap] < options_.band.low)
          return true;
      }
      return own.simulate(plan.without(place), {}, accuracy).compliance.share_low >
             fits[own.number].outcome.compliance.share_low + 1e-9;
    };
    return std::ranges::any_of(cases_, [&](const PlanScenario& own) {
      return own.probability > 0 && !own.guards() && is_missed(own);
    });
  }

  /// The fine model is not always exact, so a miss tightens the aim.
  Found meet_target(const Progress& on_progress) {
    // Water that is cut off uses up the target. If it takes all, the rest is still held to that.
    double cut_off = 0;
    for (const PlanScenario& own : cases_)
      cut_off = std::max(cut_off, own.probability > 0 ? own.run.draws().share_cut_off() : 0);
    const double target = *options_.target - (cut_off <= *options_.target ? cut_off : 0);
    double aim = target;
    for (int attempt = 1;; ++attempt) {
      Found found{};
      std::tie(found.curve, found.penalty) =
          choice_->fewest(aim, attempt == 1 ? on_progress : [](double) {});
      const double expected = fine_->share_out(found.curve.back());
      confirm(found, Accuracy::exact);
      for (const PlanScenario& own : cases_) {
        const Compliance& got = found.fits[own.number].outcome.compliance;
        if (own.probability > 0)
          found.miss = std::max(found.miss, got.share_low + got.share_high - target);
      }
      if (found.miss == 0 || expected > aim || aim == 0 || attempt == 4) return found;
      aim = std::max(0.0, expected - (1 + attempt) * found.miss);
    }
  }

  const PlanOptions& options_;
  const std::deque<PlanScenario>& cases_;
  Index existing_;
  std::vector<Simulated> points_;
  Meter meter_;
  std::optional<PlanModel> screen_;
  std::optional<PlanModel> fine_;
  std::optional<SiteChoice> choice_;
};

}  // namespace cbsp::water::detail
