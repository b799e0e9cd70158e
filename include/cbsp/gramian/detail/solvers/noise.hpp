#pragma once

#include <cbsp/detail/random.hpp>
#include <cbsp/gramian/detail/energies.hpp>
#include <cbsp/gramian/detail/matrices.hpp>

#include <cmath>
#include <concepts>
#include <utility>

namespace cbsp::detail {

/// A few random columns N that stand for the errors in a factor, however many columns that has.
/// They go through the same matrices, so that they cancel and grow as the errors do.
template <std::floating_point Real>
class Noise {
 public:
  explicit Noise(Index rows, Index width = 8) : columns_{DenseMatrix<Real>::Zero(rows, width)} {}

  const DenseMatrix<Real>& columns() const { return columns_; }
  void replace(DenseMatrix<Real> columns) { columns_ = std::move(columns); }

  /// Adds errors of these energies, one for each row.
  void add(const Energies& energies) {
    const Index width = columns_.cols();
    for (Index i = 0; i < std::ssize(energies); ++i) {
      const auto size = static_cast<Real>(std::sqrt(energies[i] / static_cast<double>(width)));
      const Index signs = random_.below(Index{1} << width);
      for (Index j = 0; j < width; ++j) columns_(i, j) += (signs >> j & 1) == 0 ? size : -size;
    }
  }

  /// Adds the errors E Z, with room for E being only a sample.
  void add(const DenseMatrix<Real>& error, const DenseMatrix<Real>& z) {
    DenseMatrix<Real> mixer(z.cols(), columns_.cols());
    for (Index i = 0; i < mixer.size(); ++i) mixer(i) = random_.below(2) == 0 ? 2 : -2;
    accumulate(columns_, error, product(z, mixer));
  }

  /// Stands for [N, M] from now on, where M is the last columns of a matrix. Their columns are
  /// paired at random, so that their energies add up even if M is N.
  void join(const DenseMatrix<Real>& more) {
    const Index width = columns_.cols();
    const Index offset = 1 + random_.below(width - 1);
    for (Index j = 0; j < width; ++j) {
      const Real sign = random_.below(2) == 0 ? 1 : -1;
      columns_.col((j + offset) % width) += sign * more.col(more.cols() - width + j);
    }
  }

 private:
  DenseMatrix<Real> columns_;
  Random random_{1};
};

}  // namespace cbsp::detail
