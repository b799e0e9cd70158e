#pragma once

#include <cbsp/detail/system.hpp>
#include <cbsp/gramian/detail/input_system.hpp>
#include <cbsp/gramian/detail/pulses.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/index.hpp>

#include <concepts>
#include <initializer_list>
#include <memory>
#include <span>

namespace cbsp {

/// f(S) = trace W_S: the energy that unit pulses at the inputs S put into the states.
/// It is additive, so greedy is exactly optimal. Owns its data, which copies share; const members
/// may be called from several threads. Bad arguments throw InputError, and a Gramian that
/// overflows throws ComputationError when it is evaluated.
template <std::floating_point Scalar = double>
class TraceGramian {
 public:
  static constexpr bool submodular = true;
  static constexpr bool additive = true;
  static constexpr bool thread_safe = true;

  /// A is square, B has as many rows, and all their entries are finite.
  template <detail::SystemMatrix State, detail::SystemMatrix Input>
  TraceGramian(const State& a, const Input& b, const GramianOptions& options)
      : pulses_{std::make_shared<detail::Pulses<Scalar>>(a, b, options)} {}

  Index size() const { return pulses_->inputs().size(); }

  double operator()(std::span<const Index> set) const {
    detail::check_set(set, size());
    double value = 0;
    for (const Index item : set) value += bound(item);
    return value;
  }
  double operator()(std::initializer_list<Index> set) const { return (*this)(std::span{set}); }

  /// Exactly f({item}).
  double bound(Index item) const { return pulses_->sums(item).trace; }

  /// They share this object's data, and may outlive it.
  auto marginals() const { return Gains{pulses_}; }

 private:
  struct Gains {
    std::shared_ptr<const detail::Pulses<Scalar>> pulses;
    double gain(Index item) const { return pulses->sums(item).trace; }
    void add(Index item) const { detail::check_index("candidate", item, pulses->inputs().size()); }
  };

  std::shared_ptr<const detail::Pulses<Scalar>> pulses_;
};

template <detail::SystemMatrix State, detail::SystemMatrix Input>
TraceGramian(const State&, const Input&, const GramianOptions&)
    -> TraceGramian<detail::RealOf<State>>;

}  // namespace cbsp
