#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>

namespace cbsp::water::detail {

/// A concentration in each of the runs that go side by side, where they are not of first order.
using RunLanes = Eigen::Array<float, 16, 1>;

/// What a reaction works on. Lanes take their steps together, which is nearly as quick as one.
template <class Number>
concept Level = std::same_as<Number, double> || std::same_as<Number, RunLanes>;

namespace lanewise {

template <Level Number>
Number all(double value) {
  if constexpr (std::same_as<Number, double>) {
    return value;
  } else {
    return RunLanes::Constant(static_cast<float>(value));
  }
}

inline double greatest(double value) { return value; }
inline double greatest(const RunLanes& values) { return values.maxCoeff(); }

inline double size(double value) { return std::abs(value); }
inline RunLanes size(const RunLanes& values) { return values.abs(); }

inline double larger(double value, double other) { return std::max(value, other); }
inline RunLanes larger(const RunLanes& values, const RunLanes& other) { return values.max(other); }
inline RunLanes larger(const RunLanes& values, double other) {
  return values.max(static_cast<float>(other));
}

inline double smaller(double value, double other) { return std::min(value, other); }
inline RunLanes smaller(const RunLanes& values, const RunLanes& other) { return values.min(other); }
inline RunLanes smaller(const RunLanes& values, double other) {
  return values.min(static_cast<float>(other));
}

inline double power(double value, double exponent) { return std::pow(value, exponent); }
inline RunLanes power(const RunLanes& values, double exponent) {
  return (static_cast<float>(exponent) * values.max(1e-30F).log()).exp();
}

inline double if_positive(double test, double then, double otherwise) {
  return test > 0 ? then : otherwise;
}
/// Both must be finite. Eigen does not vectorise comparisons.
inline RunLanes if_positive(const RunLanes& test, const RunLanes& then, const RunLanes& otherwise) {
  const RunLanes chosen = (1e30F * test).max(0).min(1);
  return chosen * then + (1 - chosen) * otherwise;
}

/// Without what is under 10⁻⁹ mg/L, which would soon be a slow subnormal number.
template <Level Number>
Number without_trace(const Number& level) {
  return if_positive(all<Number>(1e-9) - level, all<Number>(0), level);
}

}  // namespace lanewise

}  // namespace cbsp::water::detail
