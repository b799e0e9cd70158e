#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/calibration/laws.hpp>
#include <cbsp/water/detail/calibration/probes.hpp>
#include <cbsp/water/detail/calibration/ranges.hpp>
#include <cbsp/water/detail/calibration/rate_fit.hpp>
#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/detail/transport/judged_run.hpp>
#include <cbsp/water/samples.hpp>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// One calibration from start to end. It refers to its arguments.
class Calibrator {
 public:
  /// Timed samples after the `end` are left out.
  Calibrator(const Network& network, const Hydraulics& hydraulics, std::span<const Sample> samples,
             Seconds end, const CalibrationOptions& options)
      : network_{network},
        options_{options},
        run_{network, hydraulics,
             options.quality_step.value_or(
                 std::max(repeated_step(network, hydraulics.states.back().time), Seconds{60}))},
        samples_{within(samples, end)},
        sites_{by_site(samples_)},
        folds_{folds_of(samples_, sites_)},
        probes_{run_, samples_} {}

  Calibration run(const Progress& on_progress) && {
    Meter meter{on_progress};
    before_ = probes_(network_);
    fit_forms(meter.part(0.8));
    take(choose());
    const Computed after = probes_(result_.network);
    describe(after);
    doubt_sites(result_);
    doubt_network();
    meter.advance(0.2);
    return std::move(result_);
  }

 private:
  struct FittedForm {
    FittedForm(Calibrator& owner, DecayLaw own, const Levels& guess, std::vector<Index> pinned,
               int threads)
        : law{std::move(own)},
          fit{owner.samples_,
              owner.folds_,
              [this, &owner](const Levels& levels) { return owner.simulate(law, levels); },
              guess,
              std::move(pinned),
              threads} {}

    DecayLaw law;
    RateFit fit;
  };

  /// How many simulations a fit takes is not known, so the progress only nears its end.
  Computed simulate(const DecayLaw& law, const Levels& levels) {
    {
      const std::scoped_lock lock{counting_};
      ++simulations_;
      on_fitting_(simulations_ /
                  (simulations_ + 40 * static_cast<double>(options_.groups.size() + 1)));
    }
    return probes_(law.network_at(levels));
  }

  std::vector<Sample> within(std::span<const Sample> samples, Seconds end) {
    std::vector<Sample> inside;
    for (const Sample& sample : samples)
      (is_outside(sample, end) ? result_.outside : inside).push_back(sample);
    const std::span outside = result_.outside;
    if (inside.size() < 3) {
      reject(
          "a calibration needs three samples or more, and has ", inside.size(),
          outside.empty() ? Message{} : Message{": ", outside_warning(network_, outside, end, 12)});
    }
    if (!outside.empty())
      result_.warnings.push_back(outside_warning(network_, outside, end, outside.size()));
    return inside;
  }

  SampleErrors errors(const Computed& computed) const {
    return errors_of(samples_, computed, sites_);
  }

  std::vector<WallForm> simple_forms() const {
    if (!options_.wall) return {{network_.quality.wall_order == 0 ? 0 : 1}};
    if (!options_.groups.empty() || !roughness_varies(network_)) return {{1}, {0}};
    return {{1}, {1, true}, {0}, {0, true}};
  }

  /// Fits each of the simple forms, and then by groups from there.
  void fit_forms(Progress on_progress) {
    on_fitting_ = std::move(on_progress);
    const std::vector<WallForm> forms = simple_forms();
    const Index count = std::ssize(forms);
    trials_.resize(forms.size() * (options_.groups.empty() ? 1 : 2));
    const int threads = std::max(1, thread_count(options_.threads) / static_cast<int>(count));
    parallel_for(count, options_.threads, [&](Index turn) {
      const Index k = count - 1 - turn;  // The later forms take longest.
      const DecayLaw simple{network_, options_, forms[k]};
      trials_[k] = std::make_unique<FittedForm>(*this, simple, simple.guess(), std::vector<Index>{},
                                                threads);
    });
    for (Index k = count; k < std::ssize(trials_); ++k) {
      const DecayLaw law{network_, options_, {forms[k - count].order, false, true}};
      const Levels& common = trials_[k - count]->fit.best.levels;
      Levels guess = law.guess();
      for (Index j = 0; j < guess.size(); ++j) guess[j] = common[std::min(j, common.size() - 1)];
      trials_[k] =
          std::make_unique<FittedForm>(*this, law, guess, std::vector<Index>{}, options_.threads);
    }
    for (const auto& trial : trials_) result_.forms.push_back(score(*trial));
  }

  FormScore score(const FittedForm& trial) const {
    return {trial.law.form(), errors(trial.fit.best.computed), errors(trial.fit.held_out)};
  }

  bool beats(const FittedForm& trial, const Computed& other, double by = 1) const {
    return clearly_beats(trial.fit.held_out, other, samples_, folds_, by);
  }

  /// Of those that beat the network's own rates, the one that predicts best, or the first whose lag
  /// behind that may be chance. Without any, the first.
  Index best_of(Index first, Index end) const {
    std::vector<Index> better;
    for (Index k = first; k < end; ++k) {
      if (beats(*trials_[k], before_)) better.push_back(k);
    }
    if (better.empty()) return first;
    const Index best =
        std::ranges::min(better, {}, [&](Index k) { return result_.forms[k].held_out.mean_error; });
    return *std::ranges::find_if(
        better, [&](Index k) { return !beats(*trials_[best], trials_[k]->fit.held_out); });
  }

  Index choose() {
    const Index count = std::ssize(trials_);
    if (options_.groups.empty()) return best_of(0, count);
    const FittedForm& simple = *trials_[best_of(0, count / 2)];
    const Index chosen = best_of(count / 2, count);
    const FittedForm& grouped = *trials_[chosen];
    if (grouped.law.rates().size() > simple.law.rates().size() &&
        !beats(grouped, simple.fit.held_out)) {
      result_.warnings.push_back(
          {"groups_no_better",
           {"the groups do not predict held-out sites clearly better than one coefficient for all "
            "pipes, so their differences may be chance. Leave out ",
            Option{"groups"}, ", or take fewer."}});
    }
    return chosen;
  }

  /// The bulk rate is what the wall leaves, so its range takes in each form that may be true.
  void widen_bulk(LevelRange& range, const FittedForm& chosen) const {
    for (const auto& other : trials_) {
      if (other.get() == &chosen || other->law.form().grouped != chosen.law.form().grouped ||
          beats(chosen, other->fit.held_out, standard_errors(folds_.size(), 1)))
        continue;
      const LevelRange own = Ranges{other->fit}.first(1, options_.threads)[0];
      range = {std::min(range.low, own.low), std::max(range.high, own.high)};
    }
  }

  /// In the ranges as they are reported.
  bool in_ranges(const DecayLaw& law, const Levels& levels) const {
    for (Index j = 0; const FittedRate& rate : result_.rates) {
      const double value = law.rounded_rate(j, levels[j]);
      if (value < rate.low || value > rate.high) return false;
      ++j;
    }
    return true;
  }

  /// Own rates of another form are held against the ranges as those of this form that come nearest
  /// to their chlorine, and stay if they suit the samples better. The ranges are of one rate at a
  /// time, so own rates within them can still be wrong together, which the held-out sites show.
  bool rules_out_own_rates(const FittedForm& trial) const {
    const double gain = errors(before_).mean_error - errors(trial.fit.held_out).mean_error;
    // One standard error for many sites, and more for few, where that is itself unsure.
    if (beats(trial, before_, standard_errors(folds_.size(), 1) / 2) &&
        (sites_.size() >= fewest_sites || gain > 2 * usual_site_error))
      return true;
    return loss_of(samples_, trial.fit.best.computed) < loss_of(samples_, before_) &&
           !in_ranges(trial.law, trial.fit.levels_like(before_, trial.law.levels_of(network_)));
  }

  /// No network in use is without chlorine. So where the run starts with none, the rates must hold
  /// for a start like the samples too, unless the samples rule that out.
  void check_start(const FittedForm& trial) {
    const auto& [levels, computed] = trial.fit.best;
    const double share = start_share(trial.law.network_at(levels), probes_, samples_, computed);
    const Message remedy{"Give that chlorine in [QUALITY], leave out the early samples, or give ",
                         Option{"routine"}, " to hold them against the settled network."};
    if (!starts_empty(network_)) {
      if (share < 0.3) return;
      result_.warnings.push_back(
          {"start_shows",
           {spell_share(share),
            " of an error in the chlorine that the run starts with shows in the samples. ",
            remedy}});
    } else if (share >= 0.03) {
      const DecayLaw law{with_richer_start(network_, errors(computed).observed_mean, 0), options_,
                         trial.law.form()};
      const FittedForm filled{*this, law, trial.fit.guess, trial.fit.pinned, options_.threads};
      if (in_ranges(law, filled.fit.best.levels) || beats(trial, filled.fit.held_out)) return;
      reject(
          "the rates depend on the chlorine that the run starts with, and most nodes start with "
          "none. ",
          remedy);
    }
  }

  /// A group that the samples say nothing about would take up their noise, so the others are
  /// fitted again without it. The ranges stay those with it.
  void take(Index chosen) {
    const FittedForm* trial = trials_[chosen].get();
    const Ranges ranges{trial->fit};
    std::vector<LevelRange> ends = ranges.first(trial->fit.guess.size(), options_.threads);
    if (options_.bulk) widen_bulk(ends[0], *trial);
    result_.form = trial->law.form();
    result_.rates = trial->law.rates();
    doubt_rates(result_, [&](Index j, Index k) { return ranges.correlation(j, k); }, ends);
    std::vector<Index> blank = indices_of(ends);
    std::erase_if(blank,
                  [&](Index j) { return result_.rates[j].group.empty() || !ends[j].is_blank(); });
    std::optional<FittedForm> pinned;
    if (!blank.empty())
      trial = &pinned.emplace(*this, trial->law, trial->fit.guess, blank, options_.threads);
    result_.forms[chosen] = score(*trial);
    std::vector<double> values;
    for (Index j = 0; FittedRate & rate : result_.rates) {
      rate.value = values.emplace_back(trial->law.rounded_rate(j, trial->fit.best.levels[j]));
      rate.low = std::min(rate.value, trial->law.rounded_rate(j, ends[j].low));
      rate.high = std::max(rate.value, trial->law.rounded_rate(j, ends[j].high));
      ++j;
    }
    if (!std::ranges::all_of(samples_, is_routine)) check_start(*trial);
    result_.changed = rules_out_own_rates(*trial);
    on_fitting_(1);
    result_.held_out = errors(result_.changed ? trial->fit.held_out : before_);
    result_.network = result_.changed ? trial->law.network_with(values) : network_;
  }

  void describe(const Computed& after) {
    result_.duration = run_.flows().duration();
    result_.quality_step = run_.flows().step();
    result_.before = errors(before_);
    result_.after = errors(after);
    for (Index i = 0; i < std::ssize(samples_); ++i)
      result_.samples.push_back({samples_[i], before_[i], after[i]});
    for (const std::vector<Index>& site : sites_) {
      result_.sites.push_back({samples_[site[0]].node, errors_of(samples_, before_, {&site, 1}),
                               errors_of(samples_, after, {&site, 1})});
    }
    mark_unexplained(result_.sites);
    add_curves();
  }

  void add_curves() {
    std::chrono::duration<double> last{0};
    for (const Sample& sample : samples_)
      last = std::max(last, is_routine(sample) ? last : sample.time);
    const Seconds end = std::clamp<Seconds>(std::chrono::ceil<std::chrono::hours>(last), Seconds{1},
                                            result_.duration);
    std::vector<Sample> points;
    for (std::size_t k = 0; SampledSite & site : result_.sites) {
      const std::vector<Index>& own = sites_[k++];
      for (const bool routine : {false, true}) {
        if (std::ranges::none_of(own, [&](Index i) { return is_routine(samples_[i]) == routine; }))
          continue;
        SiteCurve& curve =
            site.curves.emplace_back(SiteCurve{routine ? Timing::clock : Timing::elapsed});
        constexpr int parts = 144;
        for (int part = 0; part <= parts; ++part) {
          curve.times.push_back((routine ? one_day : end) * part / parts);
          points.push_back({site.node, curve.times.back(), 0, curve.timing});
        }
      }
    }
    const Probes probes{run_, points};
    const Computed before = probes(network_);
    const Computed after = result_.changed ? probes(result_.network) : before;
    for (Index i = 0; SampledSite & site : result_.sites) {
      for (SiteCurve& curve : site.curves) {
        for (; curve.before.size() < curve.times.size(); ++i) {
          curve.before.push_back(before[i]);
          curve.after.push_back(after[i]);
        }
      }
    }
  }

  void doubt_network() {
    const Network& fitted = result_.network;
    std::vector<Warning> first = missing_chemistry_warnings(fitted);
    if (!options_.bulk && lacks_bulk_decay(fitted)) {
      first.push_back(
          {"no_bulk_decay",
           {"the network has no bulk decay, so the wall's stands in for that too, and tanks lose ",
            "no chlorine. Give ", Option{"bulk_decay"}, " from a bottle test, or ",
            Option{.name = "fit", .value = "bulk,wall", .in_cpp = "bulk = true"}, '.'}});
    }
    add_warnings(first, result_.warnings);
    result_.warnings = std::move(first);
    if (std::ranges::any_of(samples_, is_routine))
      add_warnings(result_.warnings, run_.period_warnings(fitted));
  }

  const Network& network_;
  const CalibrationOptions& options_;
  Calibration result_;
  JudgedRun run_;
  std::vector<Sample> samples_;
  Folds sites_;
  Folds folds_;
  Probes probes_;
  std::vector<std::unique_ptr<FittedForm>> trials_;
  Computed before_;
  Progress on_fitting_;
  std::mutex counting_;
  double simulations_ = 0;
};

}  // namespace cbsp::water::detail
