#pragma once

/// \file
/// Matrices with about six more digits than their scalar has, at the cost of three products for
/// one. Unlike long double, that uses the vector units, and gains as much on every processor.

#include <cbsp/detail/gramian/accuracy.hpp>
#include <cbsp/detail/gramian/matrices.hpp>
#include <cbsp/detail/random.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// The sum `high` + `low`, where `low` is what rounding to `high` has lost. Without a `low`, all
/// arithmetic on it is plain.
template <std::floating_point Real>
struct Wide {
  DenseMatrix<Real> high{};
  DenseMatrix<Real> low{};

  static Wide of(DenseMatrix<Real> a, bool precise) {
    DenseMatrix<Real> low;
    if (precise) low.setZero(a.rows(), a.cols());
    return {std::move(a), std::move(low)};
  }

  /// A + rest. The rest may have no rows.
  static Wide of(const SparseMatrix<Real>& a, const SparseMatrix<Real>& rest, bool precise) {
    if (precise && rest.rows() > 0) return {to_dense(a), to_dense(rest)};
    return of(to_dense(a), precise);
  }

  bool precise() const { return low.size() > 0; }

  /// Adds to one entry, by Knuth's exact sum.
  void add(Index entry, Real value) {
    const auto exact_sum = [](Real x, Real y) {
      const Real sum = x + y;
      const Real part = sum - x;
      return std::pair{sum, (x - (sum - part)) + (y - part)};
    };
    const auto [sum, lost] = exact_sum(high.data()[entry], value);
    high.data()[entry] = sum;
    if (!precise()) return;
    const auto [whole, rest] = exact_sum(sum, lost + low.data()[entry]);
    high.data()[entry] = whole;
    low.data()[entry] = rest;
  }

  void add(const DenseMatrix<Real>& values) {
    for (Index entry = 0; entry < values.size(); ++entry) add(entry, values.data()[entry]);
  }

  /// Becomes itself · over / under + shift · I.
  void transform(Real over, Real under, Real shift) {
    const Real factor = over / under;
    const Real lost = std::fma(-factor, under, over) / under;
    for (Index entry = 0; entry < high.size(); ++entry) {
      const Real x = high.data()[entry];
      high.data()[entry] = x * factor;
      if (!precise()) continue;
      const Real rest = std::fma(x, factor, -high.data()[entry]);
      low.data()[entry] = rest + x * lost + low.data()[entry] * factor;
    }
    for (Index i = 0; i < high.rows(); ++i) add(i * (high.rows() + 1), shift);
  }
};

/// The bits that two factors may have, if a sum of so many of their products is to be exact.
template <std::floating_point Real>
int exact_bits(Index terms) {
  const auto carried = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(terms)));
  return (std::numeric_limits<Real>::digits - carried) / 2;
}

/// The largest modulus in each row, or each column, after the columns, or rows, have been scaled.
template <std::floating_point Real>
std::vector<Real> extents(const DenseMatrix<Real>& a, bool by_row,
                          const std::vector<Real>& scales) {
  std::vector<Real> largest(by_row ? a.rows() : a.cols(), tiniest<Real>);
  for (Index j = 0; j < a.cols(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) {
      Real& own = largest[by_row ? i : j];
      own = std::max(own, std::abs(a(i, j)) * scales[by_row ? j : i]);
    }
  }
  return largest;
}

/// Splits A anew, so that `high` has the `exact_bits` of each scaled row, or column. A `random`
/// changes the last digit of the rest.
template <std::floating_point Real>
Wide<Real> split(Wide<Real> a, bool by_row, const std::vector<Real>& scales, Random* random) {
  std::vector<Real> units = extents(a.high, by_row, scales);
  const int bits = exact_bits<Real>(std::ssize(scales));
  for (Real& unit : units) unit = std::exp2(std::logb(unit) + Real(1 - bits));
  for (Index j = 0; j < a.high.cols(); ++j) {
    for (Index i = 0; i < a.high.rows(); ++i) {
      const Real unit = by_row ? units[i] / scales[j] : units[j] / scales[i];
      const Real leading = std::isnormal(unit) ? std::rint(a.high(i, j) / unit) * unit : 0;
      a.low(i, j) += a.high(i, j) - leading;
      a.high(i, j) = leading;
      if (random)
        a.low(i, j) *= 1 + Real(random->below(5) - 2) * std::numeric_limits<Real>::epsilon();
    }
  }
  return a;
}

/// Ozaki's method: the product of the leading parts is exact, so only the small rest is rounded.
/// With a `random`, it is rounded differently.
template <std::floating_point Real>
Wide<Real> product(const Wide<Real>& a, const Wide<Real>& b, int threads,
                   Random* random = nullptr) {
  if (!b.precise()) return {product(a.high, b.high, threads)};
  // Each column of A gets the size of its row of B, or units would use up the leading bits.
  const std::vector<Real> columns = extents(a.high, false, std::vector<Real>(a.high.rows(), 1));
  std::vector<Real> up = extents(b.high, true, std::vector<Real>(b.high.cols(), 1));
  std::vector<Real> down = up;
  for (std::size_t k = 0; k < up.size(); ++k) {
    up[k] = std::exp2(std::trunc((std::logb(up[k]) - std::logb(columns[k])) / 2));
    down[k] = 1 / up[k];
  }
  const Wide<Real> left = split(a, true, up, random);
  const Wide<Real> right = split(b, false, down, random);
  Wide<Real> c = Wide<Real>::of(product(left.high, right.high, threads), true);
  DenseMatrix<Real> rest = product(left.high, right.low, threads);
  accumulate(rest, left.low, b.high, threads);
  c.add(rest);
  return c;
}

/// (A + rest) B
template <std::floating_point Real>
Wide<Real> product(const SparseMatrix<Real>& a, const SparseMatrix<Real>& rest, const Wide<Real>& b,
                   int threads) {
  if (!b.precise()) return {product(a, b.high, threads)};
  return product(Wide<Real>::of(a, rest, true), b, threads);
}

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
