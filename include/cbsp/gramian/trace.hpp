#pragma once

#include <cbsp/gramian/detail/gramian_metric.hpp>
#include <cbsp/gramian/detail/input_system.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/types.hpp>

#include <concepts>
#include <initializer_list>
#include <memory>
#include <span>

namespace cbsp {

/// f(S) = trace W_S: the energy that unit pulses at the inputs S put into the states. It is built
/// from (A, B, options) or (A, B, C, options).
///
/// \ref detail::GramianMetric has the constructors, and says what they throw.
template <std::floating_point Scalar = double>
class TraceGramian : public detail::GramianMetric<Scalar, detail::Need::traces> {
 public:
  /// It is monotone and submodular.
  static constexpr bool submodular = true;
  /// It is even additive, so greedy is exactly optimal.
  static constexpr bool additive = true;

  using TraceGramian::GramianMetric::GramianMetric;

  /// f(set). Throws an InputError for a candidate that is out of range or named twice.
  double operator()(std::span<const Index> set) const {
    detail::check_set(set, this->size());
    double value = 0;
    for (const Index item : set) value += bound(item);
    return value;
  }
  /// The same for a set in braces.
  double operator()(std::initializer_list<Index> set) const { return (*this)(std::span{set}); }

  /// Exactly f({item}).
  double bound(Index item) const { return this->system_->trace(item); }

  /// The gains at a growing set. They share this object's data, and may outlive it.
  auto marginals() const { return Gains{this->system_}; }

 private:
  struct Gains {
    std::shared_ptr<const detail::Responses<Scalar>> system;
    double gain(Index item) const { return system->trace(item); }
    void add(Index item) const { detail::check_index("candidate", item, system->inputs().size()); }
  };
};

/// The scalar is that of A.
template <detail::SystemMatrix State, detail::SystemMatrix Input>
TraceGramian(const State&, const Input&, const GramianOptions& = {})
    -> TraceGramian<detail::RealOf<State>>;

/// The same with outputs.
template <detail::StateMatrix State, detail::EigenMatrix Input, detail::EigenMatrix Output>
TraceGramian(const State&, const Input&, const Output&, const GramianOptions& = {})
    -> TraceGramian<detail::RealOf<State>>;

}  // namespace cbsp
