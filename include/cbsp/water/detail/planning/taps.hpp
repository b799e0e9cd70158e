#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/dosing/terms.hpp>
#include <cbsp/water/detail/planning/cases.hpp>
#include <cbsp/water/detail/transport/responses.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <memory>
#include <numbers>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// A tap by its number, with the share of all that it stands for.
struct SampledTap {
  Index number;
  Index node;
  double share;
};

/// About `count` of the taps. A tap is drawn by its share, at even steps along the `nodes`, so each
/// neighbourhood keeps its share of the demand.
inline std::vector<SampledTap> sample_taps(std::vector<SampledTap> taps,
                                           std::span<const Index> nodes, Index count) {
  if (std::ssize(taps) <= count) return taps;
  // Taps of at least this demand are all kept. It falls to where they and the drawn ones make
  // `count`.
  double step = HUGE_VAL;
  for (int round = 0; round < 4; ++round) {
    double light = 0;
    Index heavy = 0;
    for (const SampledTap& tap : taps) {
      light += tap.share < step ? tap.share : 0;
      heavy += tap.share < step ? 0 : 1;
    }
    step = light / static_cast<double>(std::max<Index>(count - heavy, 1));
  }
  std::vector<std::vector<const SampledTap*>> by_node(nodes.size());
  for (const SampledTap& tap : taps) by_node[tap.node].push_back(&tap);
  std::vector<SampledTap> sample;
  double owed = step / 2;
  double phase = 0;
  for (const Index node : nodes) {
    // Each node starts at another hour, or nodes of like demand would all give the same one.
    std::vector<const SampledTap*>& own = by_node[node];
    phase = std::fmod(phase + std::numbers::phi, 1);
    std::ranges::rotate(own,
                        own.begin() + static_cast<Index>(phase * static_cast<double>(own.size())));
    for (const SampledTap* tap : own) {
      if (tap->share >= step) {
        sample.push_back(*tap);
      } else if (owed += tap->share; owed >= step) {
        owed -= step;
        sample.push_back({tap->number, node, step});
      }
    }
  }
  return sample;
}

/// About `count` of the taps, as many from each node whatever its demand, and at least one. They
/// lie evenly along the ranks of their `levels`, from the highest on.
inline std::vector<SampledTap> sample_each_node(std::vector<SampledTap> taps,
                                                std::span<const double> levels, Index count) {
  if (std::ssize(taps) <= count) return taps;
  std::ranges::sort(taps, {}, [&](const SampledTap& tap) {
    return std::tuple{tap.node, -levels[tap.number], tap.number};
  });
  const Index stride = (std::ssize(taps) + count - 1) / count;
  std::vector<SampledTap> sample;
  for (Index rank = 0; const SampledTap& tap : taps) {
    if (sample.empty() || sample.back().node != tap.node) rank = 0;
    if (rank++ % stride == 0) sample.push_back({tap.number, tap.node, 0});
    sample.back().share += tap.share;
  }
  return sample;
}

/// How much of a scenario a TapModel keeps.
struct Resolution {
  double work;   ///< The quality step is lengthened until a simulation has no more steps of links.
  Index taps;    ///< Beyond so many short taps, it takes a sample.
  Index blocks;  ///< A divisor of the plan's.
  float negligible;  ///< The mg/L at a tap, for each one dosed, that may be dropped.
};

/// What doses do at the taps of one scenario, if they add up about a `point`: a run without doses,
/// or with some. It simulates the water once, and finds a site's effects from that when it is asked
/// for. Sites have the first scenario's numbers. It refers to the scenario and the point.
class TapModel {
 public:
  TapModel(const PlanScenario& scenario, const Simulated& point, const Resolution& resolution)
      : scenario_{scenario},
        resolution_{resolution},
        blocks_{scenario.network.times, resolution.blocks},
        terms_{sample(point)},
        flows_{coarsened(scenario.rough.flows(), point.linear, resolution.work)},
        passes_set_points_{point.linear.raised.empty()},
        responses_{tap_responses(flows_, point.linear, terms_.taps, blocks_.changes())},
        effects_(scenario.order.size()) {}
  TapModel(const TapModel&) = delete;
  TapModel& operator=(const TapModel&) = delete;

  /// Simulates the water, after which these sites can be added.
  void record(std::span<const Index> sites) {
    responses_->record(reordered(scenario_.order, sites), resolution_.negligible / 100);
  }

  const PlanScenario& scenario() const { return scenario_; }
  const TapTerms& terms() const { return terms_; }
  const Flows& flows() const { return flows_; }
  bool passes_set_points() const { return passes_set_points_; }

  ResponseOptions response_options(int threads, const Progress& on_progress = {}) const {
    return {resolution_.negligible, std::size_t{1} << 30,
            "Name fewer candidates, or take fewer blocks.", threads, on_progress};
  }

  /// Takes these doses out of the point, which has them.
  void anchor(Effects effects, std::span<const double> doses) {
    terms_.anchor(std::vector{terms_.base}, scenario_.baseline.linear.first_order, effects, doses);
  }

  /// Water that is in the band without doses then asks for none, not even to get to the margin.
  void waive_margin() {
    for (const Index tap : in_band_)
      terms_.base[tap] = std::max(terms_.base[tap], terms_.aim.floor());
  }

  /// By block, or none if the site has not been added.
  std::span<const DoseEffect> effects(Index site) const { return effects_[site]; }

  /// By site: what a steady 1 mg/L adds to the taps that are short, by their demand.
  std::vector<double> slopes() const {
    std::vector<double> weights(terms_.size());
    for (Index tap = 0; tap < terms_.size(); ++tap) {
      if (terms_.lacks(tap, terms_.base[tap])) weights[tap] = terms_.share(tap);
    }
    std::vector<double> own(effects_.size());
    responses_->add_slopes(weights, own);
    std::vector<double> by_site;
    for (const Index node : scenario_.order) by_site.push_back(own[node]);
    return by_site;
  }

  /// Finds the effects of those sites that lack them.
  void add(std::span<const Index> sites, int threads, const Progress& on_progress) {
    std::vector<Index> fresh = distinct({sites.begin(), sites.end()});
    std::erase_if(fresh, [&](Index site) { return !effects_[site].empty(); });
    std::vector<UnitDose> doses;
    for (const Index site : fresh) {
      for (Index block = 0; block < blocks_.count(); ++block)
        doses.push_back(scenario_.unit(blocks_, site, block));
    }
    std::vector<Response> found = responses_->to(doses, response_options(threads, on_progress));
    for (Index i = 0; i < std::ssize(doses); ++i) {
      const double treated = scenario_.guards() ? 0 : treated_volume(scenario_.run, doses[i]);
      const double cost = treated / scenario_.run.draws().days() / scenario_.volume;
      effects_[fresh[i / blocks_.count()]].push_back({cost, std::move(found[i])});
    }
  }

 private:
  static Flows coarsened(const Flows& given, const Linearisation& linear, double most) {
    constexpr double limit = 1e8;
    constexpr std::chrono::hours longest{1};
    if (linear.exchanges) most /= 4;
    const bool merges = !linear.first_order && given.work(longest) > most;
    const Flows flows = merges ? given.merged_until(given.duration()) : given;
    std::chrono::milliseconds step = flows.step();
    for (const int minutes : {1, 2, 5, 10, 15, 20, 30, 60}) {
      if (flows.work(step) > most)
        step = std::max<std::chrono::milliseconds>(step, std::chrono::minutes{minutes});
    }
    if (flows.work(step) <= limit) return flows.with_step(step);
    reject("a plan for ", spell_time(flows.duration()), " of this network takes ", flows.work(step),
           " steps of links, and the limit is ", limit, ". Choose a shorter duration.");
  }

  /// The taps that are never short only keep the doses under the ceiling, so fewer of them do.
  TapTerms sample(const Simulated& point) {
    const std::vector<double>& undosed = scenario_.baseline.levels;
    std::vector<SampledTap> low;
    std::vector<SampledTap> others;
    std::vector<SampledTap> thm;
    for (Index i = 0; const Tap& tap : scenario_.taps) {
      if (!tap.of_thm) {
        (undosed[i] < scenario_.aim.floor() ? low : others).push_back({i, tap.node, tap.share});
      } else if (undosed[i] <= scenario_.aim.top(true)) {
        thm.push_back({i, tap.node, tap.share});
      }
      ++i;
    }
    const std::vector<Index> nodes = scenario_.run.flows().neighbours_together();
    low = sample_taps(std::move(low), nodes, resolution_.taps);
    const Index room = std::max(resolution_.taps / 4, resolution_.taps - std::ssize(low));
    for (const SampledTap& tap : sample_taps(std::move(others), nodes, room)) low.push_back(tap);
    for (const SampledTap& tap : sample_each_node(std::move(thm), undosed, resolution_.taps / 2))
      low.push_back(tap);
    std::ranges::sort(low, {}, &SampledTap::number);
    TapTerms terms{scenario_.aim, scenario_.options.max_dose,
                   OverAlready{scenario_.baseline.compliance}};
    for (const auto& [number, node, share] : low) {
      const Tap& tap = scenario_.taps[number];
      if (undosed[number] >= terms.aim.band.low && !tap.of_thm) in_band_.push_back(terms.size());
      terms.taps.push_back({tap.time, tap.node, tap.of_thm, share});
      terms.base.push_back(point.levels[number]);
    }
    return terms;
  }

  const PlanScenario& scenario_;
  Resolution resolution_;
  DayBlocks blocks_;
  std::vector<Index> in_band_;  ///< The taps that are not short without doses.
  TapTerms terms_;
  Flows flows_;
  bool passes_set_points_;
  std::unique_ptr<TapResponses> responses_;
  std::vector<std::vector<DoseEffect>> effects_;  ///< By site.
};

}  // namespace cbsp::water::detail
