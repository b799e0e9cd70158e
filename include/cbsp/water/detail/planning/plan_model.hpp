#pragma once

#include <cbsp/detail/function_ref.hpp>
#include <cbsp/index.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/detail/meter.hpp>
#include <cbsp/water/detail/planning/steady_program.hpp>
#include <cbsp/water/detail/planning/survey.hpp>
#include <cbsp/water/detail/planning/tap_model.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <deque>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Sites and their doses. A *site* is a node by the first scenario's number.
struct Layout {
  struct Station {
    Index site;
    std::vector<double> doses{};  ///< By scenario, then block.
  };

  std::vector<Station> stations{};  ///< The existing ones first.
  double value = HUGE_VAL;          ///< The objective, in g a day.

  std::vector<Index> sites(Index from = 0) const {
    std::vector<Index> all;
    for (const Station& station : std::span{stations}.subspan(from)) all.push_back(station.site);
    return all;
  }

  Layout without(Index place) const {
    Layout rest{stations};
    rest.stations.erase(rest.stations.begin() + place);
    return rest;
  }
};

/// A TapModel for each scenario. The scenarios share the sites, and each has its own doses. It
/// refers to the surveys. Const members may be called from several threads.
class PlanModel {
 public:
  /// Only these sites can be added.
  PlanModel(const std::deque<Survey>& surveys, std::span<const Index> sites,
            const PlanOptions& options, Resolution resolution)
      : blocks_{resolution.blocks}, band_{options.band} {
    resolution.work /= static_cast<double>(surveys.size());
    for (const Survey& survey : surveys) parts_.emplace_back(survey, sites, options, resolution);
  }

  Index scenarios() const { return std::ssize(parts_); }
  Index blocks() const { return blocks_; }
  const TapModel& operator[](Index scenario) const { return parts_[scenario]; }

  /// What turns a scenario's own value into its part of the objective.
  double weight(Index scenario) const {
    return parts_[scenario].survey().probability * parts_[scenario].survey().volume;
  }

  void add(std::span<const Index> sites, int threads, const Progress& on_progress = {}) {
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

  /// Makes each scenario agree with its Survey::point, which has this layout's doses.
  void anchor(const Layout& layout, int threads) {
    add(layout.sites(), threads);
    const Layout own = in_own_blocks(layout);
    for (Index s = 0; s < scenarios(); ++s) parts_[s].anchor(effects(own, s), doses(own, s));
  }

  /// Corrects a layout's doses by up to so many exact simulations of each scenario, which also give
  /// its value.
  Layout corrected(Layout layout, double penalty, int rounds,
                   cbsp::detail::FunctionRef<ChlorineSeries(const Layout&, Index)> simulate) const {
    layout.value = 0;
    for (Index s = 0; s < scenarios(); ++s) {
      const TapTerms& terms = parts_[s].terms();
      const std::vector<const DoseEffect*> all = effects(layout, s);
      double least = HUGE_VAL;
      const auto relinearise = [&](std::span<const double> present) {
        set_doses(layout, s, present);
        const std::vector<double> level = parts_[s].read(simulate(layout, s));
        double value = penalty * terms.harm(level);
        for (std::size_t j = 0; j < all.size(); ++j) value += all[j]->cost * present[j];
        least = std::min(least, value);
        const TapTerms moved = terms.through(level, all, present);
        return Relinearised{value, SteadyProgram{moved, all, penalty}
                                       .solve({present.begin(), present.end()}, 1e-5, HUGE_VAL)
                                       .doses};
      };
      set_doses(layout, s, iterate_doses(doses(layout, s), rounds, terms.max_dose, relinearise));
      layout.value += weight(s) * least;
    }
    return layout;
  }

  /// The chlorine at a scenario's taps.
  std::vector<double> levels(const Layout& layout, Index scenario) const {
    return parts_[scenario].terms().levels(effects(layout, scenario), doses(layout, scenario));
  }

  /// The share of the demand out of band, in the worst scenario that may happen.
  double share_out(const Layout& layout) const {
    double worst = 0;
    for (Index s = 0; s < scenarios(); ++s) {
      if (weight(s) == 0) continue;
      double sum = 0;
      for (Index tap = 0; const double level : levels(layout, s)) {
        sum += level < band_.low || level > band_.high ? parts_[s].terms().share[tap] : 0;
        ++tap;
      }
      worst = std::max(worst, sum);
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
          harm += terms.share[tap] * std::clamp(terms.floor - level[tap] + added, 0.0, added);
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
  Band band_;
  std::deque<TapModel> parts_;
};

}  // namespace cbsp::water::detail
