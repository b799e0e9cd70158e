#pragma once

#include <cbsp/water/detail/chlorine/kinetics.hpp>
#include <cbsp/water/detail/chlorine/linearisation.hpp>

#include <Eigen/Core>

#include <concepts>

namespace cbsp::water::detail {

/// The chlorine of many cases that share the same water, with an entry, or *lane*, for each.
using Lanes = Eigen::Array<float, 32, 1>;

/// A trace in all water keeps fading pulses clear of the slow subnormal numbers.
inline constexpr float clean_water = 1e-20F;

/// The difference that doses make to the `Water`, with a lane for each. On its way it is multiplied
/// by a `Factor`. A `Weight` turns it into a number, as `reading()` does into its chlorine.
template <class Kind>
concept Difference = requires(typename Kind::Factor factor, typename Kind::Water water) {
  water = factor * water;
  { Kind::size(Kind::reading() * factor) } -> std::same_as<float>;
  Kind::chlorine(water) += Lanes{};
};

struct InChlorine {
  using Factor = float;
  using Weight = float;
  using Water = Lanes;

  template <class Value>
  static FirstOrder<float, Value> kinetics(const Linearisation& linear) {
    return {linear.rates.get()};
  }

  static Factor times(float scale) { return scale; }
  static Weight reading() { return 1; }
  static float size(float factor) { return factor; }
  static float of_dose(Weight weight) { return weight; }

  static Lanes& chlorine(Lanes& water) { return water; }
  static Eigen::Map<const Lanes> chlorine(const Lanes& water) {
    return Eigen::Map<const Lanes>{water.data()};
  }

  static Factor without_chlorine() { return 0; }
  static Factor thm_as_chlorine(const Linearisation& /*linear*/) { return 0; }
};

/// In the chlorine, and in what the fast and the slow reactant have taken of it.
struct InChlorineAndReactants {
  using Factor = LinearExchange::Factor;
  using Weight = Eigen::RowVector3f;
  using Water = Eigen::Matrix<float, 3, Lanes::SizeAtCompileTime, Eigen::RowMajor>;

  template <class Value>
  static Exchanging<Value> kinetics(const Linearisation& linear) {
    return {linear.exchanges.get()};
  }

  static Factor times(float scale) { return scale * Factor::Identity(); }
  static Weight reading() { return {1, 0, 0}; }

  template <class Matrix>
  static float size(const Eigen::MatrixBase<Matrix>& factor) {
    return factor.colwise().sum().maxCoeff();
  }
  static float of_dose(const Weight& weight) { return weight[0]; }

  static Eigen::Map<Lanes> chlorine(Water& water) { return Eigen::Map<Lanes>{water.data()}; }
  static Eigen::Map<const Lanes> chlorine(const Water& water) {
    return Eigen::Map<const Lanes>{water.data()};
  }

  static Factor without_chlorine() { return Eigen::Vector3f{0, 1, 1}.asDiagonal(); }

  static Factor thm_as_chlorine(const Linearisation& linear) {
    Factor factor = Factor::Zero();
    factor(0, 1) = factor(0, 2) = static_cast<float>(linear.thm_yield);
    return factor;
  }
};

}  // namespace cbsp::water::detail
