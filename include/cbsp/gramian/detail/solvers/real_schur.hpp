#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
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

/// The same with one diagonal under the triangle.
template <std::floating_point Real>
SchurPair<Real> hessenberg(DenseMatrix<Real> a) {
  const Index size = a.rows();
  DenseMatrix<Real> u = DenseMatrix<Real>::Identity(size, size);
  DenseMatrix<Real> along(size, 1);
  DenseMatrix<Real> mirror(size, 1);
  for (Index k = 0, rest = size - 1; rest > 1; ++k, --rest) {
    const Real excess = a.col(k).tail(rest - 1).dot(a.col(k).tail(rest - 1));
    const Real head = a(k + 1, k);
    std::copy_n(&a(k + 1, k), rest, &mirror(k + 1));
    std::fill_n(&a(k + 2, k), rest - 1, 0);
    if (excess < squared(squared(roundoff<Real>))) continue;
    const Real length = std::copysign(std::sqrt(excess + head * head), head);
    a(k + 1, k) = -length;
    mirror(k + 1) += length;
    const auto normal = mirror.col(0).tail(rest);
    const Real scale = -1 / (length * mirror(k + 1));
    for (Index j = k + 1; j < size; ++j)
      a.col(j).tail(rest) += scale * a.col(j).tail(rest).dot(normal) * normal;
    for (DenseMatrix<Real>* matrix : {&a, &u}) {
      along.setZero();
      for (Index j = k + 1; j < size; ++j) along.col(0) += mirror(j) * matrix->col(j);
      for (Index j = k + 1; j < size; ++j) matrix->col(j) += scale * mirror(j) * along.col(0);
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
  SchurPair<Real> pair = hessenberg<Real>(1 / scale * a);
  if (!Francis<Real>{pair.t, pair.u, symmetric}.run()) return std::nullopt;
  pair.t *= scale;
  return pair;
}

}  // namespace cbsp::detail
