#pragma once

#include <cbsp/detail/system.hpp>
#include <cbsp/gramian/detail/input_system.hpp>
#include <cbsp/gramian/detail/log_det_marginals.hpp>
#include <cbsp/gramian/detail/pulses.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/index.hpp>

#include <concepts>
#include <initializer_list>
#include <memory>
#include <span>

namespace cbsp {

/// f(S) = log det(I + W_S / epsilon): the volume of states that the inputs S reach with little
/// energy. Monotone and submodular. Owns its data, which copies share; const members may be called
/// from several threads. Bad arguments throw InputError, and a Gramian that overflows, or is too
/// large beside epsilon for Scalar's digits, throws ComputationError when it is evaluated.
template <std::floating_point Scalar = double>
class LogDetGramian {
 public:
  static constexpr bool submodular = true;
  static constexpr bool thread_safe = true;

  /// A is square, B has as many rows, and all their entries are finite.
  template <detail::SystemMatrix State, detail::SystemMatrix Input>
  LogDetGramian(const State& a, const Input& b, const GramianOptions& options)
      : pulses_{std::make_shared<detail::Pulses<Scalar>>(a, b, options)},
        cache_bytes_{options.cache_bytes} {}

  Index size() const { return pulses_->inputs().size(); }

  double operator()(std::span<const Index> set) const {
    detail::check_set(set, size());
    detail::LogDetMarginals<Scalar> growing{pulses_, 0};
    double value = 0;
    for (const Index item : pulses_->elimination_order(set)) value += growing.add(item);
    return value;
  }
  double operator()(std::initializer_list<Index> set) const { return (*this)(std::span{set}); }

  /// Hadamard's inequality: f({j}) ≤ Σ_τ log(1 + ‖A^τ b_j‖² / epsilon).
  double bound(Index item) const { return pulses_->sums(item).hadamard; }

  /// They share this object's data, and may outlive it.
  auto marginals() const { return detail::LogDetMarginals<Scalar>{pulses_, cache_bytes_}; }

 private:
  std::shared_ptr<const detail::Pulses<Scalar>> pulses_;
  Index cache_bytes_;
};

template <detail::SystemMatrix State, detail::SystemMatrix Input>
LogDetGramian(const State&, const Input&, const GramianOptions&)
    -> LogDetGramian<detail::RealOf<State>>;

}  // namespace cbsp
