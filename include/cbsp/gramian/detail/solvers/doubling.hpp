#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/compress.hpp>
#include <cbsp/gramian/detail/energies.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/solvers/adjoint_sum.hpp>
#include <cbsp/gramian/detail/solvers/first_step.hpp>
#include <cbsp/gramian/detail/solvers/noise.hpp>
#include <cbsp/gramian/detail/solvers/power.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

namespace cbsp::detail {

struct DoublingOptions {
  bool precise = false;  ///< Whether the powers of Φ are Wide.
  bool adjoint = true;
  /// The powers take most of the memory, and only factors need them. Unless they are kept, the
  /// first factor finds them again.
  bool keep = true;
  int most_doublings = 64;  ///< Of an infinite horizon, before it gives up.
};

/// W(2t) = W(t) + Φ^t W(t) (Φ^t)ᵀ, from the first step to the horizon or until Φ^t has died out,
/// which shows that A is stable. All columns of B share the powers, and it needs only products.
template <std::floating_point Real>
class Doubling {
  using Matrix = DenseMatrix<Real>;

 public:
  /// The problem must outlive it.
  Doubling(const Problem<Real>& problem, DoublingOptions options)
      : problem_{problem},
        options_{options},
        first_{problem, options.precise},
        gain_{squared(norm_bound(problem.c))} {
    Power<Real> phi = first_.take_phi();
    if (options.adjoint) adjoint_.emplace(problem, first_.adjoint(), phi);
    Noise<Real> spread{problem.states()};
    spread.add(Energies(problem.states(), 1));
    if (options.keep && !problem.endless()) first_phi_ = phi.value();
    for (int left = first_.doublings() - 1; left >= 0; --left) {
      precision_ = std::max(precision_, phi.precision() * std::min(1.0, std::sqrt(phi.energy())));
      const bool slow = first_.doublings() - left > options.most_doublings;
      if (problem.endless() && (slow || !(phi.energy() < 1e290) || precision_ > 1e-3)) return;
      const bool odd = first_.odd(left);
      died_ = phi.energy() < dead_energy;
      if (adjoint_ && !adjoint_->complete()) {
        adjoint_->double_with(phi, died_);
        if (odd && !adjoint_->complete()) adjoint_->step();
        died_ = died_ || (adjoint_->complete() && !options.keep);
      }
      if (options.keep) {
        spread.join(product(phi.value(), spread.columns(), problem.threads));
        if (odd) spread.join(product(problem.a, spread.columns()));
        stages_.push_back({phi.value(), phi.error(),
                           options.precise ? roundoff<Real> : phi.precision(),
                           30 * energy_of(spread.columns()), odd});
      }
      if (died_ || left == 0 || std::isnan(phi.energy())) break;
      phi.square();
      if (odd) phi.multiply(problem.a, problem.rest);
    }
    order_stages();
    converged_ = died_ || !problem.endless();
  }

  bool converged() const { return converged_; }
  /// About the largest relative error of a power, before it died out.
  double precision() const { return precision_; }
  std::optional<Adjoint<Real>> take_adjoint() {
    if (!adjoint_) return std::nullopt;
    return adjoint_->take();
  }

  Factor<Real> factor(Index column, Cut cut) const {
    if (!options_.keep) {
      std::call_once(once_, [&] {
        again_ =
            std::make_unique<const Doubling>(problem_, DoublingOptions{options_.precise, false});
      });
      return again_->factor(column, cut);
    }
    const Factor<Real> first = first_.factor(column);
    Matrix z = first.z;
    Matrix end;
    if (!problem_.endless() && !died_) end = product(first_phi_, dense_column(problem_.b, column));
    Noise<Real> noise{z.rows()};
    noise.add(first.noise);
    for (const Stage& stage : stages_) {
      compress(z, problem_.negligible(z, gain_, cut) / stage.growth);
      const Energies energies = row_energies(z);
      Matrix moved = z;
      append(moved, noise.columns());
      moved = product(stage.phi, moved);
      noise.join(moved);
      Energies rounding = scaled(passed_on(stage.phi, energies), squared(stage.precision));
      add_energies(rounding, squared(2 * roundoff<Real>), energies);
      noise.add(rounding);
      if (options_.precise) noise.add(stage.error, z);
      append(z, moved.block(0, 0, z.rows(), z.cols()));
      if (end.size() > 0) end = product(stage.phi, end);
      if (!stage.odd) continue;
      noise.replace(product(problem_.a, noise.columns()));
      noise.add(passed_on(problem_.a, scaled(row_energies(z), squared(roundoff<Real>))));
      z = product(problem_.a, z);
      append(z, first.z);
      if (end.size() > 0) end = product(problem_.a, end);
    }
    compress(z, problem_.negligible(z, gain_, cut));
    return {std::move(z), row_energies(noise.columns()), std::move(end)};
  }

 private:
  /// The square of a power with less adds less than rounding does.
  static constexpr double dead_energy = 1e-18;

  /// Takes t steps to 2t.
  struct Stage {
    Matrix phi;        ///< Φ^t
    Matrix error;      ///< A sample of its error, if it is precise.
    double precision;  ///< About the relative error that each entry has besides.
    double growth;  ///< With near certainty, the most that it and the later ones multiply an energy
                    ///< by.
    bool odd;       ///< Whether it goes on to 2t + 1.
  };

  /// Without odd steps the stages commute. Then the longest goes first, as a pulse that is sampled
  /// at long intervals has a low rank.
  void order_stages() {
    bool commute = true;
    for (const Stage& stage : stages_) commute = commute && !stage.odd;
    if (commute) return std::reverse(stages_.begin(), stages_.end());
    for (Stage& stage : stages_) stage.growth = stages_.back().growth;
  }

  const Problem<Real>& problem_;
  DoublingOptions options_;
  FirstStep<Real> first_;
  double gain_;  ///< At least ‖C‖².
  Matrix first_phi_;
  std::vector<Stage> stages_;
  std::optional<AdjointSum<Real>> adjoint_;
  double precision_ = 0;
  bool died_ = false;
  bool converged_ = false;
  mutable std::once_flag once_;
  mutable std::unique_ptr<const Doubling> again_;
};

template <std::floating_point Real>
Solution<Real> solve_by_doubling(const Problem<Real>& problem, DoublingOptions options) {
  const auto solver = std::make_shared<Doubling<Real>>(problem, options);
  if (!solver->converged()) return {};
  return {[solver](Index column, Cut cut) { return std::optional{solver->factor(column, cut)}; },
          solver->take_adjoint(), solver->precision()};
}

}  // namespace cbsp::detail
