#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/search/limits.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/placement/search_limits.hpp>
#include <cbsp/water/detail/planning/plan_input.hpp>
#include <cbsp/water/detail/planning/plan_model.hpp>
#include <cbsp/water/detail/planning/rivals.hpp>
#include <cbsp/water/detail/planning/site_ranking.hpp>
#include <cbsp/water/detail/planning/site_search.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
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
        search_options_{search_limits(input.limits)},
        limits_{search_options_, std::ssize(input.orders[0]), input.limits.candidates},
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
    cbsp::detail::parallel_for(std::ssize(layouts), options_.threads, [&](Index i) {
      layouts[i] = fine_.dosed(std::move(layouts[i]), penalty, 1e-5);
    });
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
  SearchOptions search_options_;
  cbsp::detail::Limits limits_;
  SiteRanking ranking_;
};

}  // namespace cbsp::water::detail
