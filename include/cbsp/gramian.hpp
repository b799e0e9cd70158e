#pragma once

/// \file
/// Set functions on the controllability Gramian. For a set S of the columns b_j of B, that is:
///
///     x' = A x + B u       W_S = Σ_{j ∈ S} Σ_{τ < horizon} A^τ b_j b_jᵀ (Aᵀ)^τ
///     dx/dt = A x + B u    W_S = Σ_{j ∈ S} ∫ exp(A t) b_j b_jᵀ exp(Aᵀ t) dt
///
/// The integral runs from 0 to `continuous_horizon`. A and B are any real Eigen matrices, dense or
/// sparse, and a Descriptor adds a mass matrix. The library chooses the method.

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/gramian/construction.hpp>
#include <cbsp/detail/gramian/dense_gramian.hpp>
#include <cbsp/detail/gramian/marginals.hpp>
#include <cbsp/detail/gramian/matrices.hpp>
#include <cbsp/detail/gramian/method.hpp>
#include <cbsp/detail/gramian/responses.hpp>
#include <cbsp/detail/gramian/system.hpp>
#include <cbsp/detail/search/ties.hpp>
#include <cbsp/detail/system.hpp>
#include <cbsp/gramian/descriptor.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/types.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <concepts>
#include <functional>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <utility>

namespace cbsp::detail {

/// The constructors and members that the Gramians inherit. These are public, but the name of this
/// class is not. It owns its data, which copies share.
template <std::floating_point Scalar, Need Needed>
class GramianMetric {
 public:
  /// Const members may be called from several threads.
  static constexpr bool thread_safe = true;

  /// For the states of a system. A is square, B has as many rows, and all their entries are real
  /// and finite. A may be a Descriptor. Bad arguments throw an InputError, as does an infinite
  /// horizon if A is not stable. A value that overflows, or that rounding would swamp, throws a
  /// ComputationError when it is asked for.
  template <SystemMatrix State, SystemMatrix Input>
  GramianMetric(const State& a, const Input& b, const GramianOptions& options)
      : system_{responses(options, a, b)},
        cache_bytes_{options.cache_bytes},
        threads_{options.threads} {}

  /// The same for the outputs y = C x, so that C W Cᵀ takes the place of W.
  template <StateMatrix State, EigenMatrix Input, EigenMatrix Output>
  GramianMetric(const State& a, const Input& b, const Output& c, const GramianOptions& options)
      : system_{responses(options, a, b, c)},
        cache_bytes_{options.cache_bytes},
        threads_{options.threads} {}

  /// \cond
  template <SystemMatrix State, SystemMatrix Input, SystemMatrix... Output>
  GramianMetric(const State&, const Input&, const Output&...) {
    static_assert(!SystemMatrix<State>,
                  "a Gramian needs options after its matrices, such as {.horizon = 100}");
  }
  /// \endcond

  /// The number of candidates.
  Index size() const { return system_->inputs().size(); }

  /// A matrix Z of few columns for which Z Zᵀ is `gramian(set)`.
  Eigen::MatrixX<Scalar> factor(std::span<const Index> set) const {
    check_set(set, size());
    return set_factor(*system_, set, threads_).z.template cast<Scalar>();
  }
  /// The same for a set in braces.
  Eigen::MatrixX<Scalar> factor(std::initializer_list<Index> set) const {
    return factor(std::span{set});
  }

  /// The Gramian W of the set and the fixed columns, with any outputs and weights applied.
  Eigen::MatrixX<Scalar> gramian(std::span<const Index> set) const {
    const Eigen::MatrixX<Scalar> z = factor(set);
    return product(z, transposed(z));
  }
  /// The same for a set in braces.
  Eigen::MatrixX<Scalar> gramian(std::initializer_list<Index> set) const {
    return gramian(std::span{set});
  }

  /// What that W achieves. Throws an InputError if it has over 2,048 rows.
  Steering steering(std::span<const Index> set) const {
    check_set(set, size());
    return steering_of(*system_, set, threads_);
  }
  /// The same for a set in braces.
  Steering steering(std::initializer_list<Index> set) const { return steering(std::span{set}); }

  /// The rows of W.
  Index rows() const { return system_->outputs(); }

  /// \cond
  Index gains_per_second() const {
    const auto rows = static_cast<double>(system_->outputs() + 1);
    return static_cast<Index>(2.5e9 / (rows * rows * rows));
  }
  /// \endcond

 protected:
  /// \cond
  std::shared_ptr<const Responses<Scalar>> system_;
  Index cache_bytes_ = 0;
  /// \endcond

 private:
  int threads_ = 1;

  template <SystemMatrix... Matrices>
  static std::shared_ptr<const Responses<Scalar>> responses(const GramianOptions& options,
                                                            const Matrices&... matrices) {
    constexpr bool real = (RealMatrix<Matrices> && ...);
    static_assert(real, "a Gramian needs real matrices: write X + iY as [X -Y; Y X]");
    if constexpr (!real) {
      return nullptr;
    } else if constexpr ((StateMatrix<Matrices> && ...)) {
      return responses_of(checked_system<Scalar>(options, matrices...), options, Needed);
    } else {
      return responses_of<Scalar>(matrices..., options, Needed);
    }
  }
};

}  // namespace cbsp::detail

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

/// The type of `lambda_min`.
struct LambdaMin {};

/// Stands in a GramianScore for the least eigenvalue of W: how well the set steers the hardest
/// direction. It is 0 up to rows × 2.2e-16 of the largest eigenvalue, which W's rounding hides, and
/// it leaves out what `ignore_drift` has taken away.
inline constexpr LambdaMin lambda_min;

/// f(S) = score(W_S), for any function of the Gramian, which may have up to 2,048 rows. Each
/// candidate's part of W is found once and kept, up to `cache_bytes`. It ignores `epsilon`.
///
///     const auto least = [](const Eigen::MatrixXd& W) { return W.diagonal().minCoeff(); };
///     cbsp::GramianScore weakest{A, B, least, {.horizon = 120}};
///
/// A search with `threads` calls the function from several at once. Where no item changes the
/// score, as while W is singular for `lambda_min`, the searches take the one that lowers the energy
/// most.
/// \ref detail::GramianMetric says what the constructors throw.
template <std::floating_point Scalar = double>
class GramianScore : public detail::GramianMetric<Scalar, detail::Need::energy> {
  using Matrix = Eigen::MatrixX<Scalar>;
  using Function = std::function<double(const Matrix&)>;

 public:
  /// For the states of a system. The score is a callable or `lambda_min`.
  template <detail::SystemMatrix State, detail::SystemMatrix Input, class Score>
    requires std::same_as<Score, LambdaMin> || std::convertible_to<Score, Function>
  GramianScore(const State& a, const Input& b, Score score, const GramianOptions& options)
      : GramianScore::GramianMetric{a, b, without_epsilon(options)} {
    take(std::move(score));
  }

  /// The same for the outputs y = C x.
  template <detail::StateMatrix State, detail::EigenMatrix Input, detail::EigenMatrix Output,
            class Score>
    requires std::same_as<Score, LambdaMin> || std::convertible_to<Score, Function>
  GramianScore(const State& a, const Input& b, const Output& c, Score score,
               const GramianOptions& options)
      : GramianScore::GramianMetric{a, b, c, without_epsilon(options)} {
    take(std::move(score));
  }

  /// f(set). Throws an InputError for a candidate that is out of range or named twice.
  double operator()(std::span<const Index> set) const { return score_(sum(set)); }
  /// The same for a set in braces.
  double operator()(std::initializer_list<Index> set) const { return (*this)(std::span{set}); }

  /// \cond
  double rounding() const { return rounding_; }

  std::function<double(Index)> beside(std::span<const Index> set) const {
    return [this, w = std::make_shared<const Matrix>(sum(set))](Index item) {
      Matrix larger = *w;
      parts_->add_to(larger, item);
      return score_(larger);
    };
  }

  std::optional<Index> lead(std::span<const Index> set, std::span<const Index> items) const {
    detail::EnergyMarginals<Scalar> growing{this->system_, 0};
    for (const Index item : set) growing.add(item);
    const double before = growing.energy();
    std::optional<Index> best;
    double most = detail::score_rounding * before;
    for (const Index item : items) {
      const double gain = growing.gain(item);
      if (gain <= most) continue;
      best = item;
      most = gain + std::max(detail::tie_width(before - gain), detail::score_rounding * gain);
    }
    return best;
  }
  /// \endcond

 private:
  static GramianOptions without_epsilon(GramianOptions options) {
    options.epsilon.reset();
    return options;
  }

  void take(Function score) { score_ = std::move(score); }
  void take(LambdaMin) {
    const double largest_trace =
        this->system_->epsilon() / detail::epsilon_share<Scalar>(detail::Need::energy);
    rounding_ = 4 * detail::roundoff<Scalar> * largest_trace;
    score_ = [ignored = Matrix{this->system_->ignored().template cast<Scalar>()}](const Matrix& w) {
      return detail::least_eigenvalue(w, ignored);
    };
  }

  std::shared_ptr<const detail::Parts<Scalar>> make_parts() const {
    this->system_->check_dense("a score of the Gramian");
    return std::make_shared<const detail::Parts<Scalar>>(this->system_, this->system_->epsilon(),
                                                         this->cache_bytes_);
  }

  Matrix sum(std::span<const Index> set) const {
    detail::check_set(set, this->size());
    Matrix w = parts_->fixed();
    for (const Index item : set) parts_->add_to(w, item);
    return w;
  }

  Function score_;
  double rounding_ = 0;
  std::shared_ptr<const detail::Parts<Scalar>> parts_ = make_parts();
};

/// The scalar is that of A.
template <detail::SystemMatrix State, detail::SystemMatrix Input, class Score>
GramianScore(const State&, const Input&, Score, const GramianOptions&)
    -> GramianScore<detail::RealOf<State>>;

/// The same with outputs.
template <detail::StateMatrix State, detail::EigenMatrix Input, detail::EigenMatrix Output,
          class Score>
GramianScore(const State&, const Input&, const Output&, Score, const GramianOptions&)
    -> GramianScore<detail::RealOf<State>>;

}  // namespace cbsp

#ifdef CBSP_COMPILED
#include <cbsp/best_set.hpp>
#include <cbsp/greedy.hpp>

namespace cbsp {

/// \cond
#define CBSP_SEARCHES(Metric)                                             \
  CBSP_INSTANCE Selection ForwardGreedy::operator()(const Metric&) const; \
  CBSP_INSTANCE Selection BestSet::operator()(const Metric&) const;       \
  CBSP_INSTANCE TargetSelection BestSet::fewest(double, const Metric&) const
CBSP_SEARCHES(TraceGramian<double>);
CBSP_SEARCHES(LogDetGramian<double>);
CBSP_SEARCHES(EnergyGramian<double>);
CBSP_SEARCHES(GramianScore<double>);
#undef CBSP_SEARCHES
/// \endcond

}  // namespace cbsp
#endif
