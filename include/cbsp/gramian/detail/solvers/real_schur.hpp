#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/dense.hpp>
#include <cbsp/gramian/detail/solvers/francis.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// An eigenvalue, or a complex pair: a block of one or two rows on the diagonal of a Schur form.
template <std::floating_point Real>
struct Mode {
  Index first = 0;
  Index size = 1;
  std::complex<Real> value{};  ///< Of a pair, the one above the real axis.

  Index end() const { return first + size; }
};

template <std::floating_point Real>
std::vector<Mode<Real>> modes_of(const DenseMatrix<Real>& t) {
  std::vector<Mode<Real>> modes;
  for (Index i = 0; i < t.rows(); i = modes.back().end()) {
    if (i + 1 == t.rows() || t(i + 1, i) == 0) {
      modes.push_back({i, 1, t(i, i)});
      continue;
    }
    const Real half = (t(i, i) - t(i + 1, i + 1)) / 2;
    const Real discriminant = half * half + t(i, i + 1) * t(i + 1, i);
    const Real real = t(i, i) - half;
    // Rounding must not make a pair look like a single eigenvalue.
    modes.push_back(
        {i, 2, {real, std::max(std::sqrt(std::abs(discriminant)), Real(1e-20) * std::abs(real))}});
  }
  return modes;
}

/// A = U T Uᵀ, where U is orthogonal and T upper triangular but for its complex modes.
template <std::floating_point Real>
struct SchurPair {
  DenseMatrix<Real> t;
  DenseMatrix<Real> u;
};

/// The same with one diagonal under the triangle. Eigen's own reduction takes seconds to compile.
template <std::floating_point Real>
SchurPair<Real> hessenberg(DenseMatrix<Real> a) {
  const Index size = a.rows();
  DenseMatrix<Real> u = identity<Real>(size);
  std::vector<Real> along(size);
  for (Index k = 0, rest = size - 1; rest > 1; ++k, --rest) {
    const std::span<Real> below = column_of(a, k).last(rest);
    const Real excess = dot<Real>(below.subspan(1), below.subspan(1));
    if (excess < squared(squared(roundoff<Real>))) {
      std::ranges::fill(below.subspan(1), 0);
      continue;
    }
    std::vector<Real> mirror(below.begin(), below.end());
    const Real length = std::copysign(std::sqrt(excess + below[0] * below[0]), below[0]);
    mirror[0] += length;
    const Real scale = 1 / std::sqrt(length * mirror[0]);
    for (Real& entry : mirror) entry *= scale;
    std::ranges::fill(below, 0);
    below[0] = -length;
    for (Index j = k + 1; j < size; ++j) {
      const std::span<Real> column = column_of(a, j).last(rest);
      add_scaled(column, -dot<Real>(column, mirror), mirror);
    }
    for (DenseMatrix<Real>* matrix : {&a, &u}) {
      std::ranges::fill(along, 0);
      for (Index j = 0; j < rest; ++j)
        add_scaled<Real>(along, mirror[j], column_of(*matrix, k + 1 + j));
      for (Index j = 0; j < rest; ++j) add_scaled(column_of(*matrix, k + 1 + j), -mirror[j], along);
    }
  }
  return {std::move(a), std::move(u)};
}

/// Nothing if the iteration does not converge.
template <std::floating_point Real>
std::optional<SchurPair<Real>> real_schur(const DenseMatrix<Real>& a) {
  const Index size = a.rows();
  Real largest = 0;
  bool symmetric = true;
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < size; ++i) {
      if (!std::isfinite(a(i, j))) return std::nullopt;
      largest = std::max(largest, std::abs(a(i, j)));
      symmetric = symmetric && a(i, j) == a(j, i);
    }
  }
  const Real scale = std::isnormal(largest) ? std::exp2(std::logb(largest)) : 1;
  SchurPair<Real> pair = hessenberg(scaled(a, 1 / scale));
  if (!Francis<Real>{pair.t, pair.u, symmetric}.run()) return std::nullopt;
  pair.t = scaled(std::move(pair.t), scale);
  return pair;
}

}  // namespace cbsp::detail
