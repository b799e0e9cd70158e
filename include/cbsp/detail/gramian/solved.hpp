#pragma once

/// \file
/// The Responses that come from solvers. Each Gramian is put into its equation, and the next solver
/// takes over from one that fails.

#include <cbsp/detail/gramian/accuracy.hpp>
#include <cbsp/detail/gramian/matrices.hpp>
#include <cbsp/detail/gramian/method.hpp>
#include <cbsp/detail/gramian/problem.hpp>
#include <cbsp/detail/gramian/responses.hpp>
#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/message.hpp>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <concepts>
#include <functional>
#include <memory>
#include <mutex>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// The equation that defines the Gramian W of (E, A, B), whose pulses end in the states X:
///
///     discrete      A W Aᵀ − E W Eᵀ + B Bᵀ − E X XᵀEᵀ = 0
///     continuous    A W Eᵀ + E W Aᵀ + B Bᵀ − E X XᵀEᵀ = 0
///
/// An estimate of rounding cannot see a fault in a solver, but the residual R of this can. It is
/// taken as VᵀR V for the `probes` V, which costs a few products with vectors.
template <std::floating_point Real>
class Equation {
  using Matrix = DenseMatrix<Real>;

 public:
  /// The problem must outlive it.
  explicit Equation(const Problem<Real>& problem)
      : problem_{problem},
        probes_{probes<Real>(problem.states())},
        turned_{transposed(probes_)},
        weighted_{product(turned_, problem.mass.matrix(problem.states()))},
        stepped_{product(turned_, problem.a)},
        size_{static_cast<double>(largest_of(stepped_))} {}

  /// Whether that is the factor of a column of B, within its own noise.
  bool holds(Index column, const Factor<Real>& factor) const {
    const Matrix plain = product(weighted_, factor.z);
    const Matrix stepped = product(stepped_, factor.z);
    const Matrix input = dense_column(problem_.b, column);
    const Matrix start = product(turned_, input);
    Matrix residual = square(start);
    if (factor.end.size() > 0) residual -= square(product(weighted_, factor.end));
    add_dynamics(residual, outer(stepped, problem_.continuous ? plain : stepped), square(plain));
    const double energy = energy_of(factor.z);
    const double noise = total_of(factor.noise);
    return small(residual, energy_of(input), size_, energy,
                 2 * std::sqrt(noise) * std::sqrt(energy) + noise);
  }

  /// Whether that is the Gramian of (Aᵀ, Cᵀ), within its own errors. E is I.
  bool holds(const Adjoint<Real>& adjoint) const {
    const Matrix stepped = product(problem_.a, probes_);
    const Matrix plain = product(adjoint.p, probes_);
    const Matrix start = transposed(product(problem_.c, probes_));
    Matrix residual = square(start);
    if (adjoint.end.size() > 0) residual -= square(transposed(product(problem_.c, adjoint.end)));
    add_dynamics(
        residual,
        product(transposed(stepped), problem_.continuous ? plain : product(adjoint.p, stepped)),
        product(turned_, plain));
    double trace = 0;
    for (Index i = 0; i < adjoint.p.rows(); ++i) trace += static_cast<double>(adjoint.p(i, i));
    return small(residual, total_of(passed_on(problem_.c, Energies(problem_.states(), 1))),
                 static_cast<double>(largest_of(stepped)), trace, total_of(adjoint.errors));
  }

 private:
  /// Of the size of the terms. It leaves room for the rounding of the check itself, and for what a
  /// solver cuts off as negligible.
  static constexpr double tolerance = 1e-12;

  static Matrix outer(const Matrix& x, const Matrix& y) { return product(x, transposed(y)); }

  static Matrix square(const Matrix& x) { return outer(x, x); }

  /// `moved` is VᵀA W EᵀV in continuous time, and VᵀA W AᵀV in discrete. `plain` is VᵀE W EᵀV.
  void add_dynamics(Matrix& residual, const Matrix& moved, const Matrix& plain) const {
    residual += moved;
    if (problem_.continuous) {
      residual += transposed(moved);
    } else {
      residual -= plain;
    }
  }

  /// For a B of that energy, an A of that size, and a W of that trace and estimated error. NaN is
  /// not small.
  bool small(const Matrix& residual, double input, double size, double trace, double error) const {
    const double allowed =
        (problem_.continuous ? 2 * size : 1 + size * size) * (tolerance * trace + 4 * error) +
        tolerance * input + tiniest<double>;
    return std::all_of(residual.data(), residual.data() + residual.size(),
                       [&](Real entry) { return std::abs(entry) <= allowed; });
  }

  const Problem<Real>& problem_;
  Matrix probes_;
  Matrix turned_;    ///< Vᵀ
  Matrix weighted_;  ///< VᵀE
  Matrix stepped_;   ///< VᵀA
  double size_;      ///< Its largest entry.
};

/// What is left of a Solution after its check. It has no `factor` if it has failed.
template <std::floating_point Real>
struct Checked {
  std::function<std::optional<OutputFactor<Real>>(Index, Cut)> factor{};
  /// Empty, or for each column of B its trace, unless bᵀP b has lost its digits.
  std::vector<std::optional<double>> traces{};
  double precision = 0;
  std::optional<Instability> doubt{};
};

template <std::floating_point Real>
std::vector<std::optional<double>> traces_of(const Problem<Real>& problem,
                                             const Adjoint<Real>& adjoint) {
  const SparseMatrix<Real>& b = problem.b;
  const DenseMatrix<Real> pb =
      mostly_full(b) ? product(adjoint.p, b, problem.threads) : DenseMatrix<Real>{};
  std::vector<std::optional<double>> traces(b.cols());
  for (Index column = 0; column < b.cols(); ++column) {
    Real sum = 0;
    double root = 0;
    for (SparseEntry<Real> x{b, column}; x; ++x) {
      root += static_cast<double>(std::abs(x.value())) * std::sqrt(adjoint.errors[x.row()]);
      if (pb.size() > 0) sum += x.value() * pb(x.row(), column);
      for (SparseEntry<Real> y{b, column}; y && pb.size() == 0; ++y)
        sum += x.value() * adjoint.p(y.row(), x.row()) * y.value();
    }
    const auto trace = static_cast<double>(sum);
    if (std::isfinite(trace) && root * root <= 0.01 * trusted_error<Real> * trace)
      traces[column] = trace;
  }
  return traces;
}

/// Lets through only those Gramians of a solver that meet their equation.
template <std::floating_point Real>
Checked<Real> checked(std::shared_ptr<const Problem<Real>> problem, Solution<Real> solution) {
  if (!solution.factor) return {.doubt = solution.doubt};
  Equation<Real> equation{*problem};
  Checked<Real> result{.precision = solution.precision};
  // One column's overflow spoils the adjoint, but need not spoil the others' factors.
  if (solution.adjoint && std::isfinite(total_of(solution.adjoint->errors))) {
    if (!equation.holds(*solution.adjoint)) return {};
    result.traces = traces_of(*problem, *solution.adjoint);
  }
  result.factor = [problem = std::move(problem), equation = std::move(equation),
                   solve = std::move(solution.factor)](Index column, Cut cut) {
    std::optional<OutputFactor<Real>> seen;
    std::optional<Factor<Real>> factor = solve(column, cut);
    if (!factor) return seen;
    const Energies energies = row_energies(factor->z);
    if (!std::isfinite(total_of(energies))) return seen = {.trace = HUGE_VAL};
    if (!equation.holds(column, *factor)) return seen;
    add_energies(factor->noise, squared(roundoff<Real>), energies);
    seen = {product(problem->c, factor->z), passed_on(problem->c, factor->noise)};
    seen->trace = energy_of(seen->z);
    // For sensors C holds the mass matrix, and what cancels through that excuses no error.
    seen->scale = total_of(passed_on(problem->c, energies)) / squared(problem->mass.condition());
    return seen;
  };
  return result;
}

/// Methods in the order in which they are tried. Each is set up when it is first needed.
template <std::floating_point Real>
class Fallbacks {
 public:
  Fallbacks(Index count, std::function<Checked<Real>(Index)> set_up)
      : set_up_{std::move(set_up)}, slots_(count) {}

  Index size() const { return std::ssize(slots_); }

  const Checked<Real>& operator[](Index place) const {
    Slot& slot = slots_[place];
    const std::scoped_lock lock{slot.mutex};
    if (!slot.method) slot.method = set_up_(place);
    return *slot.method;
  }

 private:
  struct Slot {
    std::mutex mutex;
    std::optional<Checked<Real>> method;
  };

  std::function<Checked<Real>(Index)> set_up_;
  mutable std::vector<Slot> slots_;
};

/// The responses of a system as factors. For each column, the next method takes over from one that
/// fails, or whose noise could get a value refused. The methods work in at least double.
template <std::floating_point Scalar>
class Solved final : public Responses<Scalar> {
  using Real = LongSum<Scalar>;
  using Kept = std::shared_ptr<const OutputFactor<Real>>;

 public:
  Solved(Fallbacks<Real> methods, Index columns, Index outputs, Need need,
         const GramianOptions& options)
      : Responses<Scalar>{columns, outputs, options},
        methods_{std::move(methods)},
        need_{need},
        given_{options.epsilon},
        cut_{given_ ? Cut::under(*given_)
                    : Cut{std::min(1e-16, 1e-10 * epsilon_share<Scalar>(need))}},
        kept_{need == Need::traces ? 0 : options.cache_bytes},
        traces_(columns) {
    for (auto& trace : traces_) trace = unknown;
  }

  /// Finds all factors now, and keeps them.
  void keep_factors(int threads) const {
    parallel_for(std::ssize(traces_), threads, [&](Index column) {
      if (auto factor = best_factor(column, cut_))
        keep(column, std::make_shared<const OutputFactor<Real>>(std::move(*factor)));
    });
  }

  Response<Scalar> response(std::span<const Index> columns) const override {
    Response<Scalar> response{.noise = Energies(this->outputs())};
    DenseMatrix<Real> z;
    for (const Index column : columns) {
      // A search on a large system keeps its responses itself.
      OutputFactor<Real> factor = *factor_of(column, this->outputs() <= most_dense_outputs);
      response.energy += factor.trace / this->epsilon();
      this->check_finite(column, static_cast<Scalar>(response.energy));
      add_energies(response.noise, 1 / this->epsilon(), factor.noise);
      factor.z *= static_cast<Real>(1 / std::sqrt(this->epsilon()));
      if (z.size() == 0) {
        z = std::move(factor.z);
      } else {
        append(z, factor.z);
      }
      if (z.cols() > z.rows() + tile_size) compress(z, Cut::under(1).of(response.energy));
    }
    if constexpr (std::same_as<Scalar, Real>) {
      response.panel = pack(z);
    } else {
      response.panel = pack<Scalar>(z.template cast<Scalar>());
    }
    return response;
  }

  OutputFactor<Real> fine_factor(Index column) const override {
    const bool fine = cut_.share < 2 * fine_cut.share;
    OutputFactor<Real> factor =
        fine ? *factor_of(column) : found(column, best_factor(column, {fine_cut.share, cut_.most}));
    this->check_finite(column, factor.trace);
    check_noise(column, factor);
    return factor;
  }

  std::vector<Index> places() const override {
    std::vector<Index> all(this->outputs());
    std::iota(all.begin(), all.end(), 0);
    return all;
  }

  double column_trace(Index column) const override {
    if (traces_[column] == unknown) traces_[column] = find_trace(column);
    return traces_[column];
  }

  double rough_trace(Index column) const override {
    if (const auto trace = quick_trace(column)) return *trace;
    const Kept factor = factor_of(column);
    return factor->trace < squared(1e3 * roundoff<Real>) * factor->scale ? 0 : factor->trace;
  }

  /// That of the column with the largest trace.
  Index depth() const override {
    if (traces_.empty()) return 0;
    if (depth_ == unknown) {
      Index largest = 0;
      for (Index column = 1; column < std::ssize(traces_); ++column) {
        if (column_trace(column) > column_trace(largest)) largest = column;
      }
      depth_ = factor_of(largest)->z.cols();
    }
    return depth_;
  }

  bool solved() const override { return true; }

 private:
  static constexpr int unknown = -1;

  /// Whether the metric will accept it, or no method could do much better.
  bool quiet(const OutputFactor<Real>& factor) const {
    // The default epsilon is at least this, and may not be known yet.
    const double epsilon = given_.value_or(epsilon_share<Scalar>(need_) * factor.trace);
    const double energy = epsilon > 0 ? factor.trace / epsilon : 0;
    const double room = need_ == Need::traces || energy < 1 ? energy
                        : need_ == Need::log_det            ? squared(std::log1p(energy))
                                                            : 1;
    const double noise = total_of(factor.noise);
    return noise <= squared(0.1 * trusted_error<Scalar>) * room * epsilon ||
           noise <= squared(16 * roundoff<Real>) * factor.scale;
  }

  std::optional<OutputFactor<Real>> best_factor(Index column, Cut cut) const {
    std::optional<OutputFactor<Real>> best;
    for (Index place = 0; place < methods_.size(); ++place) {
      const Checked<Real>& method = methods_[place];
      if (!method.factor) continue;
      std::optional<OutputFactor<Real>> factor = method.factor(column, cut);
      if (!factor) continue;
      const bool finite = std::isfinite(factor->trace);
      if (finite && quiet(*factor)) return factor;
      if (!best || (finite && !(std::isfinite(best->trace) &&
                                total_of(best->noise) <= total_of(factor->noise))))
        best = std::move(factor);
    }
    return best;
  }

  /// It is found once, if there is room to keep it and it is wanted `again`.
  Kept factor_of(Index column, bool again = true) const {
    Kept factor = (again ? kept_.find<Kept>(column) : kept_.take<Kept>(column)).value_or(nullptr);
    if (!factor)
      factor = std::make_shared<const OutputFactor<Real>>(found(column, best_factor(column, cut_)));
    if (again) keep(column, factor);
    return factor;
  }

  void keep(Index column, const Kept& factor) const {
    kept_.offer(column, factor, (factor->z.size() + factor->z.rows()) * Index{sizeof(Real)});
  }

  OutputFactor<Real> found(Index column, std::optional<OutputFactor<Real>> factor) const {
    if (factor) return std::move(*factor);
    throw ComputationError{Message{"no method finds ", this->gramian_of(column),
                                   " so that it meets its equation. Shorten the horizon, or in C++ "
                                   "use long double."}};
  }

  /// From an adjoint Gramian. Only for traces is a further method worth setting up for that.
  std::optional<double> quick_trace(Index column) const {
    for (Index place = 0; place < methods_.size(); ++place) {
      const Checked<Real>& method = methods_[place];
      if (!method.factor) continue;
      if (method.traces.empty()) break;
      if (method.traces[column] || need_ != Need::traces) return method.traces[column];
    }
    return std::nullopt;
  }

  double find_trace(Index column) const {
    if (const auto trace = quick_trace(column)) return *trace;
    const Kept factor = factor_of(column);
    check_noise(column, *factor);
    return factor->trace;
  }

  void check_noise(Index column, const OutputFactor<Real>& factor) const {
    const double noise = total_of(factor.noise);
    // Outputs that cancel to nothing are worth nothing, and not an error.
    this->check_trace(column, std::max(factor.trace, 1e-8 * factor.scale),
                      2 * std::sqrt(noise) * std::sqrt(factor.trace) + noise);
  }

  /// The energy does most when it is spread evenly. That is not worth finding a factor for.
  double column_bound(Index column) const override {
    const std::optional<double> trace = quick_trace(column);
    if (!trace) return HUGE_VAL;
    const auto outputs = static_cast<double>(std::max<Index>(1, this->outputs()));
    return outputs * std::log1p(*trace / outputs / this->epsilon());
  }

  Fallbacks<Real> methods_;
  Need need_;
  std::optional<double> given_;  ///< The user's epsilon.
  Cut cut_;
  mutable Cache kept_;
  mutable std::vector<std::atomic<double>> traces_;
  mutable std::atomic<Index> depth_ = unknown;
};

}  // namespace cbsp::detail
