#pragma once

#include <cbsp/gramian/detail/gramian_metric.hpp>
#include <cbsp/gramian/detail/input_system.hpp>
#include <cbsp/gramian/detail/metrics/log_det_marginals.hpp>
#include <cbsp/gramian/detail/metrics/relaxed_log_det.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/types.hpp>

#include <concepts>
#include <initializer_list>
#include <span>

namespace cbsp {

/// f(S) = log det(I + W_S / epsilon): the volume of states that the inputs S reach with little
/// energy. It is built from (A, B, options) or (A, B, C, options).
///
/// \ref detail::GramianMetric has the constructors, and says what they throw.
template <std::floating_point Scalar = double>
class LogDetGramian : public detail::GramianMetric<Scalar, detail::Need::log_det> {
 public:
  /// It is monotone and submodular.
  static constexpr bool submodular = true;

  using LogDetGramian::GramianMetric::GramianMetric;

  /// f(set). Throws an InputError for a candidate that is out of range or named twice.
  double operator()(std::span<const Index> set) const {
    detail::check_set(set, this->size());
    detail::LogDetMarginals<Scalar> growing{this->system_, 0};
    double value = 0;
    for (const Index item : detail::elimination_order(*this->system_, set))
      value += growing.add(item);
    return value;
  }
  /// The same for a set in braces.
  double operator()(std::initializer_list<Index> set) const { return (*this)(std::span{set}); }

  /// The ε that was given, or that follows from the system.
  double epsilon() const { return this->system_->epsilon(); }

  /// At least f({item}), and cheaper to get. It may be infinite.
  double bound(Index item) const { return this->system_->log_det_bound(item); }

  /// The gains at a growing set. They share this object's data, and may outlive it.
  auto marginals() const {
    return detail::LogDetMarginals<Scalar>{this->system_, this->cache_bytes_};
  }

  /// \cond
  auto frugal_marginals() const {
    return detail::LogDetMarginals<Scalar>{this->system_, this->cache_bytes_, true};
  }
  detail::Relaxed relaxed(Index items, Index picks) const {
    return detail::relaxed_log_det(this->system_, items, picks);
  }
  /// \endcond
};

/// The scalar is that of A.
template <detail::SystemMatrix State, detail::SystemMatrix Input>
LogDetGramian(const State&, const Input&, const GramianOptions& = {})
    -> LogDetGramian<detail::RealOf<State>>;

/// The same with outputs.
template <detail::StateMatrix State, detail::EigenMatrix Input, detail::EigenMatrix Output>
LogDetGramian(const State&, const Input&, const Output&, const GramianOptions& = {})
    -> LogDetGramian<detail::RealOf<State>>;

}  // namespace cbsp
