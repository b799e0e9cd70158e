#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/set_function.hpp>
#include <cbsp/types.hpp>

#include <cmath>
#include <initializer_list>
#include <span>
#include <utility>
#include <vector>

namespace cbsp {

/// How a WeightedSum adds up its terms.
struct WeightedSumOptions {
  /// One for each term, 0 or more. Empty means the mean of the terms.
  std::vector<double> weights{};
  /// Threads across ThreadSafe terms, for values, gains and adding; 0 means one for each core.
  /// It pays where these take a good part of a millisecond, and changes no result.
  int threads = 1;
};

/// f(S) = Σ weights[i] · terms[i](S), such as one metric over many scenarios. It keeps every
/// promise and refinement that its terms have. Owns the terms, which share their candidates.
template <SetFunction F>
class WeightedSum {
  class SumMarginals;

 public:
  static constexpr bool submodular = Submodular<F>;   ///< If its terms are.
  static constexpr bool additive = Additive<F>;       ///< If its terms are.
  static constexpr bool thread_safe = ThreadSafe<F>;  ///< If its terms are.

  /// Throws an InputError if there is no term, if their sizes differ, or for a bad weight.
  explicit WeightedSum(std::vector<F> terms, WeightedSumOptions options = {})
      : terms_{std::move(terms)},
        weights_{std::move(options.weights)},
        threads_{detail::thread_count(options.threads)} {
    if (terms_.empty()) detail::reject("a weighted sum needs at least one term");
    if (weights_.empty()) weights_.assign(terms_.size(), 1 / static_cast<double>(terms_.size()));
    if (weights_.size() != terms_.size()) {
      detail::reject("there are ", weights_.size(), " weights for ", terms_.size(), " terms");
    }
    for (Index i = 0; i < std::ssize(terms_); ++i) {
      if (!std::isfinite(weights_[i]) || weights_[i] < 0) {
        detail::reject("weight ", i, " is ", weights_[i], ": it must be finite, and 0 or more");
      }
      if (static_cast<Index>(terms_[i].size()) != size()) {
        detail::reject("term ", i, " has ", terms_[i].size(), " candidates, but term 0 has ",
                       size());
      }
    }
    if (!thread_safe) threads_ = 1;
  }

  /// The number of candidates.
  Index size() const { return terms_.front().size(); }
  /// In the order in which they were given.
  const std::vector<F>& terms() const { return terms_; }
  /// One for each term, also where the options gave none.
  const std::vector<double>& weights() const { return weights_; }

  /// f(set). A term of weight 0 is not evaluated.
  double operator()(std::span<const Index> set) const {
    return sum(threads_, [&](Index i) { return terms_[i](set); });
  }

  /// The same for a set in braces.
  double operator()(std::initializer_list<Index> set) const { return (*this)(std::span{set}); }

  /// The weighted sum of the terms' bounds.
  double bound(Index item) const
    requires Bounded<F>
  {
    return sum(1, [&](Index i) { return terms_[i].bound(item); });
  }

  /// The gains at a growing set. They refer to this object.
  auto marginals() const
    requires Incremental<F>
  {
    return SumMarginals{*this};
  }

 private:
  /// Adds in the order of the terms, whichever thread finishes first. A weight of 0 skips its term.
  template <class Term>
  double sum(int threads, const Term& term) const {
    const auto weighted = [&](Index i) { return weights_[i] > 0 ? weights_[i] * term(i) : 0.0; };
    std::vector<double> parts(terms_.size());
    detail::parallel_for(std::ssize(parts), threads, [&](Index i) { parts[i] = weighted(i); });
    double total = 0;
    for (const double part : parts) total += part;
    return total;
  }

  std::vector<F> terms_;
  std::vector<double> weights_;
  int threads_;
};

/// \cond
template <SetFunction F>
class WeightedSum<F>::SumMarginals {
  using Part = decltype(std::declval<const F&>().marginals());

 public:
  explicit SumMarginals(const WeightedSum& f) : f_{&f} {
    parts_.reserve(f.terms_.size());
    for (const F& term : f.terms_) parts_.push_back(term.marginals());
  }

  double gain(Index item) {
    return f_->sum(f_->threads_, [&](Index i) { return parts_[i].gain(item); });
  }

  double bound(Index item)
    requires BoundedMarginals<Part>
  {
    return f_->sum(1, [&](Index i) { return parts_[i].bound(item); });
  }

  void add(Index item) {
    detail::parallel_for(std::ssize(parts_), f_->threads_, [&](Index i) {
      if (f_->weights_[i] > 0) parts_[i].add(item);
    });
  }

 private:
  const WeightedSum* f_;
  std::vector<Part> parts_;
};
/// \endcond

}  // namespace cbsp
