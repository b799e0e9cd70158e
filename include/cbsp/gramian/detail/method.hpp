#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/gramian/detail/input_system.hpp>
#include <cbsp/gramian/detail/pulses/make_transition.hpp>
#include <cbsp/gramian/detail/pulses/probes.hpp>
#include <cbsp/gramian/detail/pulses/pulses.hpp>
#include <cbsp/gramian/detail/responses.hpp>
#include <cbsp/gramian/detail/solvers/balance.hpp>
#include <cbsp/gramian/detail/solvers/doubling.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>
#include <cbsp/gramian/detail/solvers/schur_form.hpp>
#include <cbsp/gramian/detail/solvers/schur_solver.hpp>
#include <cbsp/gramian/detail/solvers/solved.hpp>
#include <cbsp/gramian/detail/solvers/sparse_adi.hpp>
#include <cbsp/gramian/options.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <memory>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// What a metric will ask for, which decides what is cheapest.
enum class Need { traces, factors };

/// For pulses, the outputs become further states, y' = C x, which alone have weight. They lag by a
/// step.
template <std::floating_point Scalar>
Transition<Scalar> transition_of(const InputSystem<Scalar>& system, std::vector<double> weights) {
  const auto find = [&](const BandedMatrix<Scalar>& a, const BandedMatrix<Scalar>& b) {
    const bool full = a.rows >= 16 && 4 * std::ssize(a.entries) > a.rows * a.rows;
    Transition<Scalar> transition = RunFinder<Scalar>{a, b, weights, full}.take();
    if (full) transition.full = FullMatrix<Scalar>::of(a.to_sparse());
    return transition;
  };
  if (!system.c) return find(system.a, system.b);

  // The size of C goes into the weights, so that the pulses do not seem to grow.
  const double size = norm_bound(system.c->to_sparse());
  const double scale = size > 0 ? std::exp2(std::ilogb(size) + 1) : 1;
  BandedMatrix<Scalar> a = system.a;
  BandedMatrix<Scalar> b = system.b;
  a.rows = a.columns = b.rows = system.a.rows + system.outputs();
  for (const auto& [row, column, value] : system.c->entries) {
    a.entries.push_back(
        {static_cast<int>(system.a.rows) + row, column, value / static_cast<Scalar>(scale)});
  }
  a.tidy();
  weights.resize(system.outputs(), 1);
  for (double& weight : weights) weight *= scale * scale;
  weights.insert(weights.begin(), system.a.rows, 0);
  return find(a, b);
}

/// Chooses how to find the Gramians.
template <std::floating_point Scalar>
class Method {
  using Real = LongSum<Scalar>;
  using Result = std::shared_ptr<const Responses<Scalar>>;

 public:
  Method(const InputSystem<Scalar>& system, const GramianOptions& options, Need need)
      : system_{system}, options_{options}, need_{need}, states_{system.a.rows} {}

  Result choose() const {
    if (states_ == 0) return pulses(transition_of(system_, options_.weights), 1);
    if (options_.continuous_horizon > 0) return solved();
    const bool endless = options_.horizon == Index{infinite};
    if (endless && !large_and_sparse()) return solved();

    Transition<Scalar> transition = transition_of(system_, options_.weights);
    if (options_.horizon <= short_horizon) return pulses(std::move(transition), options_.horizon);
    // Pulses run down delay lines cheaply, and have a rank as high as they are long.
    const bool delay_lines = 4 * std::ssize(transition.runs) < states_;
    const Index longest =
        endless && delay_lines ? std::max(patience, (Index{1} << 33) / states_) : patience;
    const Fate fate = random_fate(transition, std::min({options_.horizon, longest, 64 * patience}));
    const Index steps = fate.life ? std::min(2 * *fate.life, options_.horizon) : options_.horizon;
    if (steps == Index{infinite}) return solved();
    // Powers of A would spread the rounding errors of its growing modes over the others.
    const bool grows = fate.growth > 1e4 && steps <= Index{1} << 16;
    if (!endless && !grows && states_ <= most_dense_states && doubling_is_cheaper(steps)) {
      const Problem<Real> problem = make_problem();
      if (Result sparse = adi(problem, 150)) return sparse;
      return wrap(Doubling<Real>{problem, need_ == Need::factors}, problem);
    }
    if (steps > 2 * patience && !grows && !delay_lines) {
      if (Result sparse = adi(make_problem(), 150)) return sparse;
    }
    return pulses(std::move(transition), steps);
  }

 private:
  static constexpr Index most_dense_states = 4000;
  static constexpr Index patience = 1024;  ///< The steps that random states get to die out in.

  bool large_and_sparse() const {
    return states_ > 600 && 50 * std::ssize(system_.a.entries) < states_ * states_;
  }

  /// In multiplications at the speed of a dense product, about.
  bool doubling_is_cheaper(Index horizon) const {
    const auto steps = static_cast<double>(horizon);
    const auto states = static_cast<double>(states_);
    const auto columns = static_cast<double>(system_.b.columns);
    const double step =
        std::min(states * states, 6 * (states + static_cast<double>(system_.a.entries.size())));
    double stepping = columns * steps * step;
    double doubling = 4 * std::log2(steps) * states * states * states;
    if (need_ == Need::factors) {
      stepping += columns * steps * states * std::min(steps, states);
      doubling += columns * std::log2(steps) * states * states * std::min({steps, states, 200.0});
    }
    return doubling < stepping;
  }

  Result pulses(Transition<Scalar> transition, Index steps) const {
    return std::make_shared<const Pulses<Scalar>>(
        std::move(transition), steps + (system_.c ? 1 : 0), system_.outputs(), options_);
  }

  Result solved() const {
    const Problem<Real> problem = make_problem();
    if (Result sparse = adi(problem, std::min<Index>(states_ / 4, 600))) return sparse;
    if (states_ > most_dense_states) {
      throw ComputationError{message(
          "with ", states_, " states, A is too large for the dense methods, which take up to ",
          most_dense_states,
          ", and its Gramians have no factors of low rank: it is dense, barely damped or not "
          "stable. "
          "Take a finite horizon in discrete time.")};
    }
    if (problem.endless()) return wrap(SchurSolver<Real>{problem}, problem);
    return wrap(Doubling<Real>{problem, need_ == Need::factors}, problem);
  }

  /// Null if it does not suit.
  Result adi(const Problem<Real>& problem, Index most_rank) const {
    if (!large_and_sparse()) return nullptr;
    // A Schur form judges stability more surely, where it is quick.
    const bool last_resort = states_ > most_dense_states || largest_component(problem.a) > 1000;
    auto solver = SparseAdi<Real>::of(problem, most_rank, last_resort);
    return solver ? wrap(std::move(*solver), problem) : nullptr;
  }

  template <GramianSolver<Real> Solver>
  Result wrap(Solver solver, const Problem<Real>& problem) const {
    return std::make_shared<const Solved<Scalar>>(std::make_shared<const Solver>(std::move(solver)),
                                                  problem, options_);
  }

  Problem<Real> make_problem() const {
    Problem<Real> problem;
    problem.a = system_.a.to_sparse().template cast<Real>();
    problem.b = system_.b.to_sparse().template cast<Real>();
    problem.c = sparse_identity<Real>(states_);
    if (system_.c) problem.c = system_.c->to_sparse().template cast<Real>();
    for (Index i = 0; i < problem.c.nonZeros() && !options_.weights.empty(); ++i) {
      problem.c.valuePtr()[i] *=
          std::sqrt(static_cast<Real>(options_.weights[problem.c.innerIndexPtr()[i]]));
    }
    problem.continuous = options_.continuous_horizon > 0;
    problem.horizon =
        problem.continuous ? options_.continuous_horizon : static_cast<double>(options_.horizon);
    if (options_.horizon == Index{infinite}) problem.horizon = infinite;
    problem.epsilon = options_.epsilon;
    balance(problem);
    return problem;
  }

  const InputSystem<Scalar>& system_;
  const GramianOptions& options_;
  Need need_;
  Index states_;
};

template <std::floating_point Scalar, EigenMatrix... Matrices>
std::shared_ptr<const Responses<Scalar>> responses_of(const GramianOptions& options, Need need,
                                                      const Matrices&... matrices) {
  return Method<Scalar>{checked_system<Scalar>(options, matrices...), options, need}.choose();
}

/// The short form of a water model is for pulses alone, and so compiles no solver.
template <std::floating_point Scalar>
std::shared_ptr<const Responses<Scalar>> responses_of(const GramianOptions& options, Need,
                                                      const BandedMatrix<Scalar>& a,
                                                      const BandedMatrix<Scalar>& b) {
  check_gramian_options(options, a.rows, "state");
  if (options.sensors || options.continuous_horizon > 0 || options.horizon == Index{infinite}) {
    reject(
        "a model's short form is for actuators over a finite number of steps: use its a() and b()");
  }
  return std::make_shared<const Pulses<Scalar>>(
      RunFinder<Scalar>{a, b, options.weights, false}.take(), options.horizon, a.rows, options);
}

}  // namespace cbsp::detail
