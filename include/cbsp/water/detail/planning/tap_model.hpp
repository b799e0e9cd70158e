#pragma once

#include <cbsp/index.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/detail/chlorine/responses.hpp>
#include <cbsp/water/detail/planning/survey.hpp>
#include <cbsp/water/detail/planning/tap_sample.hpp>
#include <cbsp/water/detail/planning/tap_terms.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// How much of a scenario a TapModel keeps.
struct Resolution {
  double work;   ///< The quality step is lengthened until a simulation has no more steps of links.
  Index taps;    ///< Beyond so many short taps, it takes a sample.
  Index blocks;  ///< A divisor of the plan's.
  float negligible;  ///< The mg/L at a tap, for each one dosed, that may be dropped.
};

/// What doses do at the taps of one scenario. It simulates the water once, and plays that back for
/// the sites that are asked for. Sites have the first scenario's numbers. It refers to the survey.
class TapModel {
 public:
  TapModel(const Survey& survey, std::span<const Index> sites, const PlanOptions& options,
           const Resolution& resolution)
      : survey_{survey},
        resolution_{resolution},
        blocks_{survey.network.times, resolution.blocks},
        nodes_{survey.flows.reach(indices_of(survey.network.nodes), Flows::Direction::both)},
        terms_{TapTerms::of(options)},
        taps_{sample()},
        flows_{survey.flows.with_step(step(survey.flows, resolution.work))},
        batches_{flows_, survey.point(), taps_},
        tape_{batches_.record(reordered(survey.order, sites), resolution.negligible / 100)},
        effects_(survey.order.size()) {
    for (const Tap& tap : taps_) {
      terms_.base.push_back(survey.base(tap));
      terms_.share.push_back(tap.demand);
    }
  }
  TapModel(const TapModel&) = delete;
  TapModel& operator=(const TapModel&) = delete;

  const Survey& survey() const { return survey_; }
  const TapTerms& terms() const { return terms_; }

  /// A simulation's chlorine at the taps.
  std::vector<double> read(const ChlorineSeries& series) const {
    std::vector<double> level;
    level.reserve(taps_.size());
    for (const Tap& tap : taps_) level.push_back(series.chlorine[tap.time][tap.node]);
    return level;
  }

  /// Makes the model agree with the survey's point, which has these doses.
  void anchor(std::span<const DoseEffect* const> effects, std::span<const double> doses) {
    terms_ = terms_.through(read(survey_.point().series), effects, doses);
  }

  /// By block, or none if the site has not been added.
  std::span<const DoseEffect> effects(Index site) const { return effects_[site]; }

  /// By site: what a steady 1 mg/L adds to the taps that are short, by their demand.
  std::vector<double> slopes() const {
    std::vector<double> weights = terms_.share;
    for (Index tap = 0; tap < terms_.size(); ++tap) {
      if (terms_.base[tap] >= terms_.floor) weights[tap] = 0;
    }
    std::vector<double> own(nodes_.size());
    tape_.add_slopes(weights, own);
    std::vector<double> by_site;
    for (const Index node : survey_.order) by_site.push_back(own[node]);
    return by_site;
  }

  /// Finds the effects of those sites that lack them.
  void add(std::span<const Index> sites, int threads, const Progress& on_progress) {
    std::vector<Index> site_of(nodes_.size(), -1);
    for (const Index site : sites) {
      if (effects_[site].empty()) site_of[survey_.order[site]] = site;
    }
    std::vector<UnitDose> doses;
    for (const Index node : nodes_) {
      for (Index block = 0; site_of[node] >= 0 && block < blocks_.count(); ++block) {
        doses.push_back(blocks_.dose(node, block));
      }
    }
    std::vector<Response> responses =
        batches_(doses, {.negligible = resolution_.negligible,
                         .memory_limit = std::size_t{1} << 30,
                         .remedy = "Name fewer candidates, or take fewer blocks.",
                         .threads = threads,
                         .on_progress = on_progress});
    for (std::size_t i = 0; i < doses.size(); ++i) {
      effects_[site_of[doses[i].node]].push_back(
          {survey_.treated(doses[i]) / survey_.volume, std::move(responses[i])});
    }
  }

 private:
  static std::chrono::milliseconds step(const Flows& flows, double most) {
    constexpr double limit = 1e8;
    const auto work = [&](std::chrono::milliseconds step) {
      return static_cast<double>(flows.duration() / step + std::ssize(flows.periods())) *
             static_cast<double>(flows.network().links.size());
    };
    std::chrono::milliseconds step = flows.step();
    for (const int minutes : {1, 2, 5, 10, 15, 20, 30, 60}) {
      if (work(step) > most)
        step = std::max<std::chrono::milliseconds>(step, std::chrono::minutes{minutes});
    }
    if (work(step) <= limit) return step;
    reject("a plan for ", spell_time(flows.duration()), " of this network takes ", work(step),
           " steps of links, and the limit is ", limit, ". Choose a shorter duration.");
  }

  /// The taps that are never short only keep the doses under the ceiling, so fewer of them do.
  std::vector<Tap> sample() const {
    std::vector<Tap> low;
    std::vector<Tap> others;
    for (const Tap& tap : survey_.taps.served)
      (survey_.base(tap) < terms_.floor ? low : others).push_back(tap);
    low = sample_taps(std::move(low), nodes_, resolution_.taps);
    const Index room = std::max(resolution_.taps / 4, resolution_.taps - std::ssize(low));
    for (const Tap& tap : sample_taps(std::move(others), nodes_, room)) low.push_back(tap);
    std::ranges::sort(low, {}, [](const Tap& tap) { return std::pair{tap.time, tap.node}; });
    return low;
  }

  const Survey& survey_;
  Resolution resolution_;
  DayBlocks blocks_;
  std::vector<Index> nodes_;  ///< All, with neighbours next to each other.
  TapTerms terms_;
  std::vector<Tap> taps_;
  Flows flows_;
  ResponseBatches batches_;
  const MixingGraph& tape_;
  std::vector<std::vector<DoseEffect>> effects_;  ///< By site.
};

}  // namespace cbsp::water::detail
