#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/random.hpp>
#include <cbsp/detail/search/limits.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/planning/model.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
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

/// Improves layouts by adding, dropping and exchanging stations. The ranking proposes a few sites,
/// and the linear program decides. It refers to its arguments, and is the same for any number of
/// threads.
class SiteSearch {
 public:
  struct Terms {
    Index existing;  ///< So many stations of each layout stay.
    double penalty;
    int threads;
  };

  SiteSearch(const PlanModel& model, const SiteRanking& ranking, const cbsp::detail::Limits& limits,
             Terms terms)
      : model_{model}, ranking_{ranking}, limits_{limits}, terms_{terms} {}

  double penalty() const { return terms_.penalty; }

  /// Of new stations.
  Index count(const Layout& layout) const { return std::ssize(layout.stations) - terms_.existing; }

  Layout dosed(Layout layout, double cutoff = HUGE_VAL) const {
    return model_.dosed(std::move(layout), terms_.penalty, gap, cutoff);
  }

  /// With one more station, and the exchanges that it calls for. Nothing if none fits and helps.
  std::optional<Layout> grown(const Layout& layout) {
    std::optional<Layout> larger = added(layout, false);
    if (larger) exchange(*larger, moved(layout, *larger), narrow);
    return larger;
  }

  /// Without the new station that it misses least.
  Layout shrunk(const Layout& layout) const {
    const std::vector<double> losses = model_.losses(layout, terms_.penalty);
    const auto least = std::min_element(losses.begin() + terms_.existing, losses.end());
    return dosed(layout.without(least - losses.begin()));
  }

  /// With as many more stations as fit and help, up to `most` new ones in all. They are chosen by
  /// their gain, or by their gain for their cost.
  Layout filled(Layout layout, Index most, bool thrifty) {
    while (count(layout) < most) {
      std::optional<Layout> larger = added(layout, thrifty);
      if (!larger) break;
      layout = std::move(*larger);
    }
    return layout;
  }

  /// After exchanges at every station, until none helps.
  Layout improved(Layout layout) {
    exchange(layout, layout.sites(terms_.existing), narrow);
    return layout;
  }

  /// Tries to leave the layout's local optimum: some stations go, a random one comes, the rest are
  /// filled in and exchanged, and a better layout is kept. `effort` limits the numbers to be read.
  Layout polished(Layout best, Index most, double effort) {
    const double end = work_ + effort;
    optima_.push_back(best);
    for (Index failures = 0; count(best) > 0 && work_ < end && failures < patience; ++failures) {
      Layout trial = filled(shaken(best), most, limits_.budgeted() && random_.below(2) == 0);
      exchange(trial, moved(best, trial), narrow);
      optima_.push_back(trial);
      if (!beats(trial, best)) continue;
      best = std::move(trial);
      failures = 0;
    }
    exchange(best, best.sites(terms_.existing), wide);
    return filled(std::move(best), most, false);
  }

  /// The local optima that `polished` has met.
  const std::vector<Layout>& optima() const { return optima_; }

 private:
  static constexpr double gap = 2e-4;
  static constexpr Index narrow = 2;  ///< How many sites of a ranking are tried.
  static constexpr Index wide = 6;
  static constexpr Index patience = 60;

  static bool beats(const Layout& trial, const Layout& best) {
    return trial.value < best.value * (1 - gap) - 1e-9;
  }

  /// The new stations of `after` that `before` lacks, or doses otherwise.
  std::vector<Index> moved(const Layout& before, const Layout& after) const {
    std::vector<Index> sites;
    for (const auto& [site, doses] : std::span{after.stations}.subspan(terms_.existing)) {
      const auto old = std::ranges::find(before.stations, site, &Layout::Station::site);
      const auto alike = [](double a, double b) { return std::abs(a - b) <= 0.03 * a; };
      if (old == before.stations.end() || !std::ranges::equal(old->doses, doses, alike))
        sites.push_back(site);
    }
    return sites;
  }

  /// The guesses for the sites that the limits let a layout take.
  std::vector<SiteRanking::Guess> open_guesses(const Layout& layout, bool wary) const {
    cbsp::detail::Limits left = limits_;
    const std::vector<Index> taken = layout.sites(terms_.existing);
    for (const Index site : taken) left.take(site);
    std::vector<SiteRanking::Guess> guesses = ranking_.guesses(layout, terms_.penalty, wary);
    std::erase_if(guesses, [&](const SiteRanking::Guess& guess) {
      return !left.admits(guess.station.site) || std::ranges::count(taken, guess.station.site) > 0;
    });
    return guesses;
  }

  /// The layouts with one more station that are worth a linear program. Each of the `views` is the
  /// same sites with other doses, and gives its `width` best sites that are not on the list yet.
  /// Where the ceiling binds, the first also gives those that a wary guess finds best.
  std::vector<Layout> proposals(std::vector<Layout> views, Index width, bool thrifty,
                                std::vector<Index> listed) const {
    const Index plain = std::ssize(views);
    if (ranking_.is_tight(views[0])) views.push_back(views[0]);
    std::vector<std::vector<SiteRanking::Guess>> by_view(views.size());
    parallel_for(std::ssize(views), terms_.threads,
                 [&](Index i) { by_view[i] = open_guesses(views[i], i == plain); });
    std::vector<Layout> trials;
    for (std::size_t i = 0; const Layout& view : views) {
      std::vector<SiteRanking::Guess>& guesses = by_view[i++];
      std::erase_if(guesses, [&](const auto& guess) {
        return std::ranges::count(listed, guess.station.site) > 0;
      });
      const auto end = guesses.begin() + std::min(width, std::ssize(guesses));
      std::ranges::partial_sort(guesses, end, {}, [&](const SiteRanking::Guess& guess) {
        const Index site = guess.station.site;
        return std::pair{-guess.gain / (thrifty ? limits_.cost(site) : 1), site};
      });
      for (auto guess = guesses.begin(); guess != end; ++guess) {
        listed.push_back(guess->station.site);
        trials.push_back({view.stations});
        trials.back().stations.push_back(std::move(guess->station));
      }
    }
    return trials;
  }

  /// Doses the trials, and drops those that do not beat `rival`.
  void keep_better(std::vector<Layout>& trials, const Layout& rival) {
    constexpr double work_of_clp = 3e4;
    for (const Layout& trial : trials) work_ += work_of_clp + model_.size(trial);
    parallel_for(std::ssize(trials), terms_.threads, [&](Index i) {
      trials[i] = dosed(std::move(trials[i]), rival.value * (1 - gap));
    });
    std::erase_if(trials, [&](const Layout& trial) { return !beats(trial, rival); });
  }

  std::optional<Layout> added(const Layout& layout, bool thrifty) {
    // With the doses halved, a site shows what it would let the others save.
    std::vector<Layout> views{layout, layout};
    for (Layout::Station& station : views[1].stations) {
      for (double& dose : station.doses) dose /= 2;
    }
    for (const Index width : {narrow, 4 * wide}) {
      std::vector<Layout> trials = proposals(views, width, thrifty, {});
      keep_better(trials, layout);
      if (trials.empty()) continue;
      return std::ranges::min(trials, {}, [&](const Layout& trial) {
        return (trial.value - layout.value) /
               (thrifty ? limits_.cost(trial.stations.back().site) : 1);
      });
    }
    return std::nullopt;
  }

  /// Tries to replace each of the `waiting` sites, and then each that an exchange disturbs.
  void exchange(Layout& layout, std::vector<Index> waiting, Index width) {
    for (std::size_t next = 0; next < waiting.size(); ++next) {
      const Index site = waiting[next];
      const auto old = std::ranges::find(layout.stations, site, &Layout::Station::site);
      if (old == layout.stations.end()) continue;
      const Layout rest = layout.without(old - layout.stations.begin());
      std::vector<Layout> trials = proposals({rest, dosed(rest)}, width, false, {site});
      keep_better(trials, layout);
      if (trials.empty()) continue;
      Layout best = std::ranges::min(trials, {}, &Layout::value);
      for (const Index other : moved(layout, best)) {
        if (std::ranges::count(std::span{waiting}.subspan(next + 1), other) == 0)
          waiting.push_back(other);
      }
      layout = std::move(best);
    }
  }

  Layout shaken(Layout layout) {
    for (Index left = 1 + random_.below(3); left > 0 && count(layout) > 0; --left) {
      layout = layout.without(terms_.existing + random_.below(count(layout)));
    }
    // Each site's chance goes with its gain.
    double total = 0;
    const Layout::Station* drawn = nullptr;
    const std::vector<SiteRanking::Guess> guesses = open_guesses(layout, false);
    for (const auto& [station, gain] : guesses) {
      if (gain <= 0) continue;
      total += gain;
      if (random_.unit() * total < gain) drawn = &station;
    }
    if (drawn != nullptr) layout.stations.push_back(*drawn);
    return dosed(std::move(layout));
  }

  const PlanModel& model_;
  const SiteRanking& ranking_;
  const cbsp::detail::Limits& limits_;
  Terms terms_;
  cbsp::detail::Random random_{1};
  double work_ = 0;
  std::vector<Layout> optima_;
};

}  // namespace cbsp::water::detail
