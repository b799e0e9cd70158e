#pragma once

#include <cbsp/detail/search/best_pass.hpp>
#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/search/marginals.hpp>
#include <cbsp/detail/search/target_pass.hpp>
#include <cbsp/detail/search/tree.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>
#include <cbsp/types.hpp>

#include <cstdint>
#include <optional>
#include <utility>

namespace cbsp {

/// How BestSet searches.
struct BestSetOptions {
  std::uint64_t seed = 0;  ///< Of the random starts. The same seed gives the same picks.
  /// If given, it goes on until it has proven the best set, or is `stopped` at so many gains.
  std::optional<Index> max_evaluations{};
};

/// Starts from greedy's picks, and proves the best set if there are few sets. Otherwise it
/// exchanges picks for better ones, in that set and in random ones, for a few times greedy's work.
/// It stops as soon as a bound proves its set within 0.1% of the best.
///
///     auto picks = cbsp::BestSet{{.count = 5}}(metric);
///
/// An item that adds nothing is left out, with a warning if that leaves fewer than the count.
/// `on_pick` sees greedy's picks, and then from time to time the best set so far.
class BestSet {
 public:
  /// Throws an InputError for a negative `max_evaluations`.
  explicit BestSet(SearchOptions options, BestSetOptions effort = {})
      : options_{std::move(options)}, effort_{effort} {
    if (effort.max_evaluations) detail::check_max_evaluations(*effort.max_evaluations);
  }

  /// F is a SetFunction. Throws as ForwardGreedy does.
  template <class F>
  Selection operator()(const F& f) const;

  /// As FewestItems, but it goes on to ever fewer picks while their best set meets the target. For
  /// an EnergyGramian that is a target for the true energy, as in FewestItems::lower_energy.
  template <SetFunction F>
  TargetSelection fewest(double target, const F& f) const;

 private:
  SearchOptions options_;
  BestSetOptions effort_;
};

// These are not inline, so that cbsp::compiled can hold them for the Gramians.

template <class F>
Selection BestSet::operator()(const F& f) const {
  if constexpr (detail::check_set_function<F>()) {
    return detail::if_allowed(detail::best_set(f, options_, effort_.seed, effort_.max_evaluations));
  } else {
    return {};
  }
}

template <SetFunction F>
TargetSelection BestSet::fewest(double target, const F& f) const {
  constexpr auto aim = detail::SavesEnergy<F> ? detail::Aim::energy : detail::Aim::value;
  const SearchOptions capped = detail::target_options(options_, target, f.size());
  const detail::Target<F, aim> wanted{f, capped, target};
  TargetSelection found = detail::TargetPass<F, aim>{f, capped, target}.run();
  const Index candidates = std::ssize(detail::open_items(capped, f.size()));

  SearchOptions fewer = capped;
  if (found.reached) fewer.count = std::ssize(found.items) - 1;
  while (!found.stopped && fewer.count >= found.lower_bound.value_or(1) &&
         (found.reached || std::ssize(found.items) < candidates)) {
    const Selection picks = detail::best_set(f, fewer, effort_.seed, effort_.max_evaluations);
    const Index evaluations = found.evaluations + picks.evaluations;
    const bool met = wanted.met_by(picks);
    if (found.lower_bound && !met && picks.upper_bound.value_or(target) < wanted.enough())
      found.lower_bound = *fewer.count + 1;
    if (met || (!found.reached && picks.value > found.value))
      found = {picks, met, found.lower_bound};
    if (!found.reached) found.warnings = {wanted.shortfall(found, candidates)};
    found.evaluations = evaluations;
    found.stopped = picks.stopped;
    if (!met) break;
    fewer.count = std::ssize(picks.items) - 1;
  }
  return detail::if_allowed(std::move(found));
}

}  // namespace cbsp
