#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/compress.hpp>
#include <cbsp/gramian/detail/energies.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/method.hpp>
#include <cbsp/gramian/detail/metrics/cache.hpp>
#include <cbsp/gramian/detail/responses.hpp>
#include <cbsp/gramian/detail/solvers/checked.hpp>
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
    throw ComputationError{message("no method finds ", this->gramian_of(column),
                                   " so that it meets its equation. Shorten the horizon, or in C++ "
                                   "use long double.")};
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
