#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/index.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/detail/meter.hpp>
#include <cbsp/water/detail/planning/plan_input.hpp>
#include <cbsp/water/detail/planning/plan_model.hpp>
#include <cbsp/water/detail/planning/rivals.hpp>
#include <cbsp/water/detail/planning/site_choice.hpp>
#include <cbsp/water/detail/planning/survey.hpp>
#include <cbsp/water/detail/planning/verdicts.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <deque>
#include <numeric>
#include <optional>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// One search for sites and doses, on models that are linear about each Survey's *point*: the run
/// without doses, or with those of an earlier plan. It refers to its arguments.
class PlanSearch {
 public:
  struct Found {
    LayoutCurve curve;
    double penalty;   ///< For which the doses are the best.
    double miss = 0;  ///< By how much the worst scenario's share is over a target.
  };

  /// `about` has the doses of those points, if they have any.
  PlanSearch(const PlanInput& input, const PlanOptions& options, const std::deque<Survey>& surveys,
             const Layout* about, Progress on_progress)
      : options_{options}, surveys_{surveys}, meter_{std::move(on_progress)} {
    std::vector<Index> sites = input.existing;
    sites.insert(sites.end(), input.limits.candidates.begin(), input.limits.candidates.end());
    // A small target rests on few taps, and so needs a larger sample.
    const double taps =
        std::clamp(200 / std::max(options.target.value_or(1), 1e-9), 8192.0, 65536.0);
    const Index blocks = std::gcd(options.blocks, Index{options.blocks % 4 == 0 ? 4 : 6});
    const Resolution fine{1.5e7, 200'000, options.blocks, 1e-5F};
    const Resolution coarse{4e6, static_cast<Index>(taps), blocks, 2e-4F};
    cbsp::detail::parallel_for(2, options.threads, [&](Index i) {
      (i == 0 ? fine_ : screen_).emplace(surveys, sites, options, i == 0 ? fine : coarse);
      meter_.advance(0.18);
    });
    if (about != nullptr) {
      fine_->anchor(*about, options.threads);
      screen_->anchor(*about, options.threads);
    }
    choice_.emplace(input, options, *screen_, *fine_, meter_.part(0.18));
  }

  const PlanModel& screen() const { return *screen_; }

  /// Only the last layout's doses are corrected. The rivals are further starts.
  Found find(std::span<const RivalSites> rivals) {
    const Progress searching = meter_.part(0.46);
    Found found{{}, options_.penalty};
    if (options_.target) {
      found = meet_target(searching);
    } else {
      found.curve =
          options_.at.empty() ? choice_->within_limits(rivals, searching) : choice_->at_own_sites();
      correct({&found.curve.back(), 1}, found.penalty, plan_rounds);
    }
    searching(1);
    return found;
  }

  /// The rivals, each with its best doses.
  std::vector<Layout> dosed(std::span<const RivalSites> rivals, double penalty) {
    std::vector<Layout> layouts;
    for (const RivalSites& rival : rivals) layouts.push_back(choice_->layout(rival.sites));
    choice_->refine(layouts, penalty);
    correct(layouts, penalty);
    return layouts;
  }

  /// Where reactions are not of first order, fits the doses to exact simulations.
  void correct(std::span<Layout> layouts, double penalty, int rounds = 6) {
    if (std::ranges::all_of(surveys_, &Survey::first_order)) return;
    for (const Layout& layout : layouts) fine_->add(layout.sites(), options_.threads);
    cbsp::detail::parallel_for(std::ssize(layouts), options_.threads, [&](Index i) {
      layouts[i] = fine_->corrected(std::move(layouts[i]), penalty, rounds,
                                    [&](const Layout& layout, Index s) {
                                      return Verdicts{surveys_[s], s, options_}.run(layout).series;
                                    });
    });
  }

 private:
  static constexpr int plan_rounds = 16;

  /// The fine model is not always exact, so a miss tightens the aim.
  Found meet_target(const Progress& on_progress) {
    double aim = *options_.target;
    for (int attempt = 1;; ++attempt) {
      Found found{};
      std::tie(found.curve, found.penalty) =
          choice_->fewest(aim, attempt == 1 ? on_progress : [](double) {});
      const std::span<Layout> plan{&found.curve.back(), 1};
      const double expected = fine_->share_out(plan[0]);
      correct(plan, found.penalty, plan_rounds);
      for (Index s = 0; s < std::ssize(surveys_); ++s) {
        if (surveys_[s].probability == 0) continue;
        const PlanOutcome own = Verdicts{surveys_[s], s, options_}.judge(plan)[0];
        found.miss = std::max(found.miss, own.share_low + own.share_high - *options_.target);
      }
      if (found.miss == 0 || expected > aim || aim == 0 || attempt == 4) return found;
      aim = std::max(0.0, expected - (1 + attempt) * found.miss);
    }
  }

  const PlanOptions& options_;
  const std::deque<Survey>& surveys_;
  Meter meter_;
  std::optional<PlanModel> screen_;
  std::optional<PlanModel> fine_;
  std::optional<SiteChoice> choice_;
};

}  // namespace cbsp::water::detail
