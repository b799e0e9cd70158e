#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>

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
