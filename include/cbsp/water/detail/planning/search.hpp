#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/search/limits.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/planning/cases.hpp>
#include <cbsp/water/detail/planning/model.hpp>
#include <cbsp/water/detail/planning/rivals.hpp>
#include <cbsp/water/detail/planning/site_search.hpp>
#include <cbsp/water/detail/planning/study.hpp>
#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <deque>
#include <iterator>
#include <numeric>
#include <optional>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Entry k has k new stations.
using LayoutCurve = std::vector<Layout>;

/// Chooses the sites. A coarse model, the *screen*, holds many candidates and is searched. A *fine*
/// one holds only the sites that come of that, sets their doses and decides between them. It refers
/// to its arguments.
class SiteChoice {
 public:
  SiteChoice(const PlanInput& input, const PlanOptions& options, PlanModel& screen, PlanModel& fine,
             const Progress& on_progress)
      : input_{input},
        options_{options},
        screen_{screen},
        fine_{fine},
        limits_{input.limits, std::ssize(input.orders[0]), input.limits.candidates},
        ranking_{screen, simulate_pool(on_progress)} {}

  /// The best that it finds within the limits. The rivals, and any `earlier` plan, are further
  /// starts.
  LayoutCurve within_limits(AwaitRivals await_rivals, const Layout* earlier,
                            const Progress& on_progress) {
    SiteSearch search = searcher(options_.penalty);
    const Index most = limits_.picks();
    LayoutCurve curve{search.dosed(layout({}))};
    while (std::ssize(curve) <= most && grow(search, curve)) {
      on_progress(0.3 * static_cast<double>(curve.size() - 1) / static_cast<double>(most));
    }
    const std::span<const RivalSites> rivals = await_rivals();
    std::vector<Layout> starts;
    if (limits_.budgeted()) starts.push_back(search.filled(curve[0], most, true));
    for (const RivalSites& rival : rivals) starts.push_back(layout(rival.sites));
    if (earlier != nullptr) starts.push_back(*earlier);
    for (const Layout& start : starts) screen_.add(start.sites(), options_.threads);
    Layout best = curve.back();
    for (const Layout& start : starts) {
      Layout end = search.improved(search.dosed(start));
      if (end.value < best.value) best = std::move(end);
    }
    on_progress(0.6);
    std::vector<Layout> finalists{search.polished(std::move(best), most, effort)};
    on_progress(0.9);
    finalists.push_back(least_short(screen_, search.optima(), finalists[0], HUGE_VAL));
    for (const RivalSites& rival : rivals) finalists.push_back(layout(rival.sites));
    refine(finalists, options_.penalty);
    double rival_value = HUGE_VAL;
    for (const Layout& rival : std::span{finalists}.subspan(2))
      rival_value = std::min(rival_value, rival.value);
    best =
        least_short(fine_, finalists, std::ranges::min(finalists, {}, &Layout::value), rival_value);
    return complete(search, std::move(curve), std::move(best));
  }

  /// The user's sites, or as many as fit and help, without any exchanges.
  Layout sketch() {
    SiteSearch search = searcher(options_.penalty);
    Layout all = layout(options_.at);
    if (options_.at.empty()) all = search.filled(search.dosed(all), limits_.picks(), false);
    return refined(std::move(all), options_.penalty);
  }

  /// The user's sites, and fewer and fewer of them.
  LayoutCurve at_own_sites() {
    const SiteSearch search = searcher(options_.penalty);
    std::vector<Layout> all{layout(options_.at)};
    refine(all, options_.penalty);
    return complete(search, {}, std::move(all[0]));
  }

  /// The fewest stations that leave at most `aim` out of band, with the least penalty that does. If
  /// none do, those that come nearest.
  std::pair<LayoutCurve, double> fewest(double aim, const Progress& on_progress) {
    const double strictest = std::min(strictness * options_.penalty, 1e9);
    SiteSearch search = searcher(strictest);
    const auto meets = [&](const Layout& layout) {
      return meeting(layout, strictest, aim).has_value();
    };
    LayoutCurve curve{search.dosed(layout({}))};
    while (!meets(curve.back()) && std::ssize(curve) <= limits_.picks() && grow(search, curve)) {
      on_progress(0.5 * static_cast<double>(curve.size()) / static_cast<double>(curve.size() + 10));
    }
    Layout best = curve.back();
    if (!meets(best)) best = search.polished(best, limits_.picks(), effort);
    if (!meets(best)) {
      best = refined(std::move(best), strictest);
      return {complete(search, std::move(curve), std::move(best)), strictest};
    }
    // The sites that suit the usual penalty may also leave fewer taps short.
    for (bool fell = true; fell && search.count(best) > 0;) {
      const Index fewer = search.count(best) - 1;
      const Layout start = std::ranges::min(
          {search.shrunk(best), curve[std::min(fewer, std::ssize(curve) - 1)]}, {}, &Layout::value);
      fell = false;
      for (const double penalty : {strictest, options_.penalty}) {
        SiteSearch own = searcher(penalty);
        Layout trial = own.polished(own.improved(own.dosed(start)), fewer, effort / 2);
        fell = meets(trial);
        if (!fell) continue;
        best = std::move(trial);
        break;
      }
    }
    on_progress(0.8);
    const double penalty = economise(best, strictest, aim);
    return {complete(search, std::move(curve), std::move(best)), penalty};
  }

  /// The existing stations and these sites, without doses.
  Layout layout(std::span<const Index> sites) const {
    Layout all;
    for (const Index site : input_.existing) all.stations.push_back({site});
    for (const Index site : sites) all.stations.push_back({site});
    return all;
  }

  /// Gives each its best doses in the fine model.
  void refine(std::span<Layout> layouts, double penalty) {
    std::vector<Index> sites;
    for (const Layout& layout : layouts)
      std::ranges::copy(layout.sites(), std::back_inserter(sites));
    fine_.add(sites, options_.threads);
    parallel_for(std::ssize(layouts), options_.threads,
                 [&](Index i) { layouts[i] = fine_.dosed(std::move(layouts[i]), penalty, 1e-5); });
  }

 private:
  static constexpr std::size_t pool_size = 4096;
  static constexpr double effort = 1e8;
  static constexpr double strictness = 1000;  ///< How far a target may raise the penalty.

  /// Adds the *pool* to the screen, and returns it: the candidates whose water brings most to the
  /// taps that are short of chlorine, which one backward pass tells.
  std::vector<Index> simulate_pool(const Progress& on_progress) {
    std::vector<double> slopes(input_.orders[0].size());
    for (Index s = 0; s < screen_.cases(); ++s) {
      for (Index site = 0; const double slope : screen_[s].slopes())
        slopes[site++] += screen_.weight(s) * slope;
    }
    std::vector<Index> pool = input_.limits.candidates;
    if (options_.at.empty()) {
      std::erase_if(pool, [&](Index site) { return !(slopes[site] > 0); });
      const auto cost = [&](Index site) { return limits_.budgeted() ? limits_.cost(site) : 1; };
      std::ranges::sort(pool, {},
                        [&](Index site) { return std::pair{-slopes[site] / cost(site), site}; });
      pool.resize(std::min(pool.size(), pool_size));
    }
    screen_.add(layout(pool).sites(), options_.threads, on_progress);
    return pool;
  }

  /// Of the layouts that tie with the best within 1%, and are not over a `limit`, the one that
  /// leaves the least out of band. The objective tells them apart by less than users would.
  static Layout least_short(const PlanModel& model, std::span<const Layout> layouts, Layout best,
                            double limit) {
    limit = std::min(limit, 1.01 * best.value);
    double share = model.share_out(best);
    for (const Layout& other : layouts) {
      if (other.value > limit) continue;
      if (const double own = model.share_out(other); own < share - 0.001)
        std::tie(best, share) = std::tie(other, own);
    }
    return best;
  }

  SiteSearch searcher(double penalty) const {
    return {screen_, ranking_, limits_, {std::ssize(input_.existing), penalty, options_.threads}};
  }

  static bool grow(SiteSearch& search, LayoutCurve& curve) {
    std::optional<Layout> larger = search.grown(curve.back());
    if (larger) curve.push_back(std::move(*larger));
    return larger.has_value();
  }

  Layout refined(Layout layout, double penalty) {
    refine({&layout, 1}, penalty);
    return layout;
  }

  /// The layout with its fine doses, if they meet the aim. The screen rules out those far from it.
  std::optional<Layout> meeting(const Layout& layout, double penalty, double aim) {
    const Layout screened = searcher(penalty).dosed(layout);
    if (screen_.share_out(screened) > 1.25 * aim + 0.002) return std::nullopt;
    Layout exact = refined(screened, penalty);
    return fine_.share_out(exact) <= aim ? std::optional{std::move(exact)} : std::nullopt;
  }

  /// Lowers the penalty by bisection, and with it the chlorine, while the aim is met. Returns it.
  double economise(Layout& best, double enough, double aim) {
    best = meeting(best, enough, aim).value_or(best);
    double too_low = options_.penalty;
    for (int round = 0; round < 8 && too_low < enough; ++round) {
      const double penalty = round == 0 ? too_low : std::sqrt(too_low * enough);
      SiteSearch search = searcher(penalty);
      std::optional<Layout> met = meeting(search.improved(search.dosed(best)), penalty, aim);
      if (!met) met = meeting(best, penalty, aim);
      (met ? enough : too_low) = penalty;
      if (met) best = std::move(*met);
    }
    return enough;
  }

  /// Ends the curve with the plan, whose doses are fine already. Each point before is the better of
  /// what it was and the next point less a station.
  LayoutCurve complete(const SiteSearch& search, LayoutCurve curve, Layout plan) {
    const Index count = search.count(plan);
    curve.resize(count + 1);
    curve[count] = search.dosed(plan);
    for (Index k = count - 1; k >= 0; --k) {
      Layout smaller = search.shrunk(curve[k + 1]);
      if (smaller.value < curve[k].value) curve[k] = std::move(smaller);
    }
    refine(std::span{curve}.first(count), search.penalty());
    curve[count] = options_.at.empty() ? by_falling_use(plan) : std::move(plan);
    return curve;
  }

  Layout by_falling_use(const Layout& plan) const {
    const std::vector<double> losses = fine_.losses(plan, options_.penalty);
    std::vector<Index> order = indices_of(losses);
    std::ranges::sort(std::span{order}.subspan(input_.existing.size()), {},
                      [&](Index i) { return std::pair{-losses[i], i}; });
    Layout sorted{.value = plan.value};
    for (const Index i : order) sorted.stations.push_back(plan.stations[i]);
    return sorted;
  }

  const PlanInput& input_;
  const PlanOptions& options_;
  PlanModel& screen_;
  PlanModel& fine_;
  cbsp::detail::Limits limits_;
  SiteRanking ranking_;
};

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
    parallel_for(std::ssize(layouts), options_.threads, [&](Index i) {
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
