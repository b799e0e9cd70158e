#pragma once

#include <cbsp/gramian/detail/gramian_metric.hpp>
#include <cbsp/gramian/detail/input_system.hpp>
#include <cbsp/gramian/detail/metrics/energy_marginals.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/types.hpp>

#include <concepts>
#include <initializer_list>
#include <span>

namespace cbsp {

/// f(S) is how much the inputs S lower the mean control energy, trace (W_S + epsilon I)⁻¹. A
/// direction that they cannot steer costs 1/epsilon. It is not submodular, so a search gives no
/// bound. It is built from (A, B, options) or (A, B, C, options), and W may have up to 2,048 rows.
///
/// \ref detail::GramianMetric has the constructors, and says what they throw.
template <std::floating_point Scalar = double>
class EnergyGramian : public detail::GramianMetric<Scalar, detail::Need::energy> {
 public:
  using EnergyGramian::GramianMetric::GramianMetric;

  /// f(set). Throws an InputError for a candidate that is out of range or named twice.
  double operator()(std::span<const Index> set) const {
    detail::check_set(set, this->size());
    auto growing = marginals();
    double value = 0;
    for (const Index item : set) {
      value += growing.gain(item);
      growing.add(item);
    }
    return value;
  }
  /// The same for a set in braces.
  double operator()(std::initializer_list<Index> set) const { return (*this)(std::span{set}); }

  /// The energy that is left. It has the digits that `energy({}) − f(set)` would lose, and is a
  /// little below the true one of `steering(set)`.
  double energy(std::span<const Index> set) const {
    detail::check_set(set, this->size());
    auto growing = marginals();
    for (const Index item : set) growing.add(item);
    return growing.energy();
  }
  /// The same for a set in braces.
  double energy(std::initializer_list<Index> set) const { return energy(std::span{set}); }

  /// The ε that was given, or that follows from the system.
  double epsilon() const { return this->system_->epsilon(); }

  /// The gains at a growing set. They share this object's data, and may outlive it.
  auto marginals() const {
    return detail::EnergyMarginals<Scalar>{this->system_, this->cache_bytes_};
  }
};

/// The scalar is that of A.
template <detail::SystemMatrix State, detail::SystemMatrix Input>
EnergyGramian(const State&, const Input&, const GramianOptions& = {})
    -> EnergyGramian<detail::RealOf<State>>;

/// The same with outputs.
template <detail::StateMatrix State, detail::EigenMatrix Input, detail::EigenMatrix Output>
EnergyGramian(const State&, const Input&, const Output&, const GramianOptions& = {})
    -> EnergyGramian<detail::RealOf<State>>;

}  // namespace cbsp
