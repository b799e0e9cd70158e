#pragma once

#include <cbsp/detail/search/ties.hpp>
#include <cbsp/gramian/detail/gramian_metric.hpp>
#include <cbsp/gramian/detail/input_system.hpp>
#include <cbsp/gramian/detail/metrics/energy_marginals.hpp>
#include <cbsp/gramian/detail/metrics/parts.hpp>
#include <cbsp/gramian/detail/metrics/spectrum.hpp>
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
#include <vector>

namespace cbsp {

/// The type of `lambda_min`.
struct LambdaMin {};

/// Stands in a GramianScore for the least eigenvalue of W: how well the set steers the hardest
/// direction. It is 0 up to rows × 2.2e-16 of the largest eigenvalue, which W's rounding hides, and
/// it leaves out what `ignore_drift` has taken away.
inline constexpr LambdaMin lambda_min;

/// f(S) = score(W_S), for any function of the Gramian, which may have up to 2,048 rows. Each
/// candidate's part of W is found once and kept, up to `cache_bytes`. It ignores `epsilon`.
///
///     cbsp::GramianScore weakest{A, B, [](const Eigen::MatrixXd& W) { return
///     W.diagonal().minCoeff(); },
///                                {.horizon = 120}};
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
