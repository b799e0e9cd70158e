#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>

#include <concepts>
#include <initializer_list>
#include <span>
#include <type_traits>
#include <utility>

namespace cbsp::detail {

template <class F>
concept Score = std::is_invocable_r_v<double, const F&, std::span<const Index>>;

/// The set function that `as_metric` and `as_submodular_metric` return.
template <Score F, bool Promised>
class LambdaMetric {
 public:
  static constexpr bool submodular = Promised;

  LambdaMetric(Index size, F score) : size_{size}, score_{std::move(score)} {
    if (size < 0) reject("the set function's size is ", size, ": it cannot be negative");
  }

  Index size() const { return size_; }

  double operator()(std::span<const Index> set) const {
    for (const Index item : set) check_index("candidate", item, size_);
    return static_cast<double>(score_(set));
  }
  double operator()(std::initializer_list<Index> set) const { return (*this)(std::span{set}); }

 private:
  Index size_;
  F score_;
};

}  // namespace cbsp::detail

namespace cbsp {

/// A score f(S) for every set S of the candidates 0 … size() − 1. It may be −∞, for the empty set
/// or one that is forbidden.
///
///     struct Count {
///       cbsp::Index size() const { return 10; }
///       double operator()(std::span<const cbsp::Index> set) const { return set.size(); }
///     };
template <class F>
concept SetFunction = requires(const F& f, std::span<const Index> set) {
  { f.size() } -> std::convertible_to<Index>;
  { f(set) } -> std::convertible_to<double>;
};

/// `static constexpr bool submodular = true` promises that f is monotone and submodular.
/// It earns lazy evaluation and a bound on the optimum.
template <class F>
concept Submodular = SetFunction<F> && requires { requires F::submodular; };

/// `static constexpr bool additive = true` promises further that no gain depends on the set.
template <class F>
concept Additive = Submodular<F> && requires { requires F::additive; };

/// `static constexpr bool thread_safe = true` allows const members to be called from several
/// threads at once, and likewise the gain() and bound() of its Marginals for different items.
template <class F>
concept ThreadSafe = SetFunction<F> && requires { requires F::thread_safe; };

/// A growing set S. gain(j) is f(S + j) − f(S) for a j outside S, and add(j) puts j into S.
/// A copy grows on its own. A gain of −∞ forbids j, but f({}) must be finite.
template <class M>
concept Marginals = std::copy_constructible<M> && requires(M& marginals, Index item) {
  { marginals.gain(item) } -> std::convertible_to<double>;
  marginals.add(item);
};

/// f.marginals() starts at the empty set, and gives gains for less than two values of f cost.
/// It may refer to f.
template <class F>
concept Incremental = SetFunction<F> && requires(const F& f) {
  { f.marginals() } -> Marginals;
};

/// f.bound(j) is at least f({j}) − f({}), and cheaper to get.
template <class F>
concept Bounded = Submodular<F> && requires(const F& f, Index item) {
  { f.bound(item) } -> std::convertible_to<double>;
};

/// marginals.bound(j) is at least gain(j), and cheaper to get. Lazy searches ask for it before
/// they pay for the gain.
template <class M>
concept BoundedMarginals = Marginals<M> && requires(M& marginals, Index item) {
  { marginals.bound(item) } -> std::convertible_to<double>;
};

/// Makes a SetFunction on so many candidates of a callable, which it owns. A negative size, and an
/// item out of range in a set, throw an InputError.
///
///     auto metric = cbsp::as_metric(10, [](auto set) { return set.size() % 3; });
template <detail::Score F>
SetFunction auto as_metric(Index size, F score) {
  return detail::LambdaMetric<F, false>{size, std::move(score)};
}

/// The same, with the promise that the callable is monotone and submodular.
template <detail::Score F>
Submodular auto as_submodular_metric(Index size, F score) {
  return detail::LambdaMetric<F, true>{size, std::move(score)};
}

}  // namespace cbsp
