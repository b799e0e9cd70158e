#pragma once

#include <cbsp/detail/system.hpp>
#include <cbsp/gramian/detail/construction.hpp>
#include <cbsp/gramian/detail/input_system.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/method.hpp>
#include <cbsp/gramian/detail/metrics/spectrum.hpp>
#include <cbsp/gramian/detail/responses.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/gramian/steering.hpp>
#include <cbsp/types.hpp>

#include <Eigen/Core>

#include <concepts>
#include <initializer_list>
#include <memory>
#include <span>

namespace cbsp::detail {

/// The constructors and members that the Gramians inherit. These
/// are public, but the name of this class is not. It owns its data, which copies share.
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
