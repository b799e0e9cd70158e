#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/planning/plan_model.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Guesses what each site of a *pool* of candidates would gain a layout, with the best of 16 steady
/// doses and the other doses unchanged. That takes one pass over the taps that are short of
/// chlorine. It refers to the model.
class SiteRanking {
 public:
  struct Guess {
    Layout::Station station;
    double gain;
  };

  SiteRanking(const PlanModel& model, std::vector<Index> pool)
      : model_{model}, pool_{std::move(pool)} {
    for (Index k = 0; k < trial_doses_.size(); ++k) {
      trial_doses_[k] = static_cast<float>(model[0].terms().max_dose * std::pow(0.7, k));
    }
    for (Index s = 0; s < model.cases(); ++s) parts_.push_back(by_tap(model[s]));
  }

  /// One for each site of the pool that reaches a short tap. A gain may be below 0. A `wary` guess
  /// also counts the taps that the dose would put over their ceiling, which lower doses elsewhere
  /// might prevent.
  std::vector<Guess> guesses(const Layout& layout, double penalty, bool wary) const {
    const Index settings = std::ssize(model_.settings());
    std::vector<double> gains(pool_.size());
    std::vector<double> doses(pool_.size() * settings);
    std::vector<bool> useful(pool_.size());
    for (Index k = 0; const auto& [cases, weight] : model_.settings()) {
      std::vector<Trials> relief(pool_.size(), Trials::Zero());
      for (const Case& own : cases) add_relief(relief, layout, own, wary);
      for (std::size_t i = 0; i < pool_.size(); ++i) {
        if (!(relief[i] > 0).any()) continue;
        float cost = 0;
        float most = HUGE_VALF;
        for (const Case& own : cases) {
          cost += static_cast<float>(own.weight) * parts_[own.number].cost[i];
          if (own.weight > 0) most = std::min(most, parts_[own.number].most[i]);
        }
        const Trials net = static_cast<float>(penalty) * relief[i] - cost * trial_doses_;
        Index best = 0;
        const float gain = (trial_doses_ <= most).select(net, -1e30F).maxCoeff(&best);
        useful[i] = true;
        gains[i] += weight * gain;
        doses[i * settings + k] = trial_doses_[best];
      }
      ++k;
    }
    std::vector<Guess> all;
    for (Index i = 0; i < std::ssize(pool_); ++i) {
      const auto first = doses.begin() + i * settings;
      if (useful[i]) all.push_back({{pool_[i], {first, first + settings}}, gains[i]});
    }
    return all;
  }

  /// Whether wary guesses are worth making.
  bool is_tight(const Layout& layout) const {
    for (Index s = 0; s < model_.cases(); ++s) {
      for (Index tap = 0; const double level : model_.levels(layout, s)) {
        if (level > near_ceiling * model_[s].terms().least_ceiling(tap++)) return true;
      }
    }
    return false;
  }

 private:
  static constexpr double near_ceiling = 0.8;
  static constexpr double faint = 0.01;  ///< In mg/L. A guess leaves out the taps that get less.
  using Case = PlanModel::Setting::Case;
  using Trials = Eigen::Array<float, 16, 1>;

  /// What a steady dose at the site in that place of the pool adds to a tap.
  struct Supply {
    std::int32_t place;
    float chlorine;
  };

  struct Part {
    std::vector<std::vector<Supply>> supplies{};  ///< By tap.
    std::vector<float> cost{};                    ///< By place in the pool,
    std::vector<float> most{};                    ///< and the dose there that reaches a ceiling.
  };

  Part by_tap(const TapModel& model) const {
    const TapTerms& terms = model.terms();
    Part part{std::vector<std::vector<Supply>>(terms.size())};
    for (std::int32_t place = 0; place < std::ssize(pool_); ++place) {
      double cost = 0;
      double most = terms.max_dose;
      for (const DoseEffect& effect : model.effects(pool_[place])) {
        cost += effect.cost;
        for (const auto [tap, chlorine] : effect.response) {
          if (!terms.over(terms.taps[tap]))
            most = std::min(most, (terms.ceiling(tap) - terms.base[tap]) / chlorine);
          if (chlorine * terms.max_dose < faint) continue;
          std::vector<Supply>& own = part.supplies[tap];
          if (own.empty() || own.back().place != place) own.push_back({place, 0});
          own.back().chlorine += chlorine;
        }
      }
      part.cost.push_back(static_cast<float>(cost));
      // The nearest trial dose stands for it.
      part.most.push_back(std::max(static_cast<float>(1.2 * most), trial_doses_.minCoeff()));
    }
    return part;
  }

  /// By place in the pool.
  void add_relief(std::span<Trials> relief, const Layout& layout, const Case& own,
                  bool wary) const {
    const TapTerms& terms = model_[own.number].terms();
    const std::vector<double> level = model_.levels(layout, own.number);
    for (Index tap = 0; tap < terms.size(); ++tap) {
      const double share = own.weight * terms.share(tap);
      const auto lack = static_cast<float>(share * (terms.aim.floor() - level[tap]));
      if (lack > 0) {
        const Trials doses = static_cast<float>(share) * trial_doses_;
        for (const auto [place, chlorine] : parts_[own.number].supplies[tap]) {
          relief[place] += (chlorine * doses).min(lack);
        }
      } else if (wary && level[tap] > near_ceiling * terms.least_ceiling(tap)) {
        const auto room = static_cast<float>(std::max(0.0, terms.ceiling(tap) - level[tap]));
        const auto weight = static_cast<float>(own.weight * terms.excess_weight(tap));
        for (const auto [place, chlorine] : parts_[own.number].supplies[tap]) {
          relief[place] -= weight * (chlorine * trial_doses_ - room).max(0);
        }
      }
    }
  }

  const PlanModel& model_;
  std::vector<Index> pool_;
  Trials trial_doses_;
  std::vector<Part> parts_;
};

}  // namespace cbsp::water::detail
