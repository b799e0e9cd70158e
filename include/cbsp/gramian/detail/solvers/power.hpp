#pragma once

#include <cbsp/detail/random.hpp>
#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/energies.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/solvers/wide.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <utility>

namespace cbsp::detail {

/// A matrix that is squared again and again, and about its relative error. That doubles with each
/// squaring, and grows faster if the product cancels, as it does for a matrix far from normal. In
/// plain arithmetic this is a cheap and gloomy guess. In precise arithmetic it is measured, by a
/// *twin* that takes the same steps with other rounding errors.
template <std::floating_point Real>
class Power {
  using Matrix = DenseMatrix<Real>;

 public:
  /// `sample` is one of a precise value's error, and may be empty.
  Power(Wide<Real> value, double precision, const Matrix& sample, int threads)
      : value_{std::move(value)},
        energy_{energy_of(value_.high)},
        precision_{precision},
        threads_{threads} {
    if (!value_.precise()) return;
    twin_ = value_;
    twin_.add(sample);
    measure();
  }

  const Matrix& value() const { return value_.high; }
  double energy() const { return energy_; }
  double precision() const { return precision_; }

  /// A sample of a precise value's error before it is rounded, or empty.
  Matrix error() const {
    if (!value_.precise()) return {};
    Matrix error = twin_.high;
    error -= value();
    error += twin_.low;
    error -= value_.low;
    return error;
  }

  void square() {
    const Energies rows = row_energies(value_.high);
    double uncancelled = 0;
    for (Index k = 0; k < std::ssize(rows); ++k)
      uncancelled += rows[k] * static_cast<double>(value().col(k).squaredNorm());
    value_ = product(value_, value_, threads_);
    energy_ = energy_of(value_.high);
    if (value_.precise()) {
      twin_ = product(twin_, twin_, threads_, &random_);
      measure();
    } else if (energy_ > 0 && std::isfinite(uncancelled)) {
      precision_ *= 2 * std::max(1.0, std::sqrt(uncancelled / energy_));
    }
  }

  /// By A, which in precise arithmetic has a `rest`.
  void multiply(const SparseMatrix<Real>& a, const SparseMatrix<Real>& rest) {
    value_ = product(a, rest, value_, threads_);
    energy_ = energy_of(value_.high);
    if (!value_.precise()) return;
    twin_ = product(a, rest, twin_, threads_);
    measure();
  }

 private:
  /// Column by column, as a part that grows must not hide the errors of the others. Columns that
  /// have died out no longer matter.
  void measure() {
    const Matrix sample = error();
    double worst = 0;
    for (Index j = 0; j < sample.cols(); ++j) {
      const auto size = static_cast<double>(value().col(j).squaredNorm());
      const auto off = static_cast<double>(sample.col(j).squaredNorm());
      worst = std::max(worst, off / (size + 1e-6));
    }
    precision_ = roundoff<Real> + 8 * std::sqrt(worst);
  }

  Wide<Real> value_;
  Wide<Real> twin_;
  double energy_;
  double precision_;
  int threads_;
  Random random_{1};
};

}  // namespace cbsp::detail
