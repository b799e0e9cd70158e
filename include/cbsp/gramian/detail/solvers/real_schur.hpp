#pragma once

#include <cbsp/error.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>

#include <Eigen/Core>
#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>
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
  DenseMatrix<Real> u = DenseMatrix<Real>::Identity(size, size);
  Eigen::VectorX<Real> along(size);
  for (Index k = 0, rest = size - 1; rest > 1; ++k, --rest) {
    if (a.col(k).tail(rest - 1).squaredNorm() == 0) continue;
    Eigen::VectorX<Real> mirror = a.col(k).tail(rest);
    const Real length = std::copysign(mirror.norm(), mirror[0]);
    mirror[0] += length;
    mirror /= std::sqrt(length * mirror[0]);
    a.col(k).tail(rest).setZero();
    a(k + 1, k) = -length;
    for (Index j = k + 1; j < size; ++j)
      a.col(j).tail(rest) -= a.col(j).tail(rest).dot(mirror) * mirror;
    for (DenseMatrix<Real>* matrix : {&a, &u}) {
      along.setZero();
      for (Index j = 0; j < rest; ++j) along += mirror[j] * matrix->col(k + 1 + j);
      for (Index j = 0; j < rest; ++j) matrix->col(k + 1 + j) -= mirror[j] * along;
    }
  }
  return {std::move(a), std::move(u)};
}

template <std::floating_point Real>
SchurPair<Real> real_schur(const DenseMatrix<Real>& a) {
  const Real largest = a.cwiseAbs().maxCoeff();
  const Real scale = largest > 0 ? std::exp2(std::logb(largest)) : 1;
  SchurPair<Real> pair = hessenberg<Real>(a / scale);
  const auto check = [](Eigen::ComputationInfo info) {
    if (info == Eigen::Success) return;
    throw ComputationError{"the eigenvalues of A could not be found. Give a finite horizon."};
  };
  if (a.rows() > 2 && a == a.transpose()) {
    const Eigen::VectorX<Real> diagonal = pair.t.diagonal();
    const Eigen::VectorX<Real> below = pair.t.diagonal(-1);
    Eigen::SelfAdjointEigenSolver<DenseMatrix<Real>> solver;
    check(solver.computeFromTridiagonal(diagonal, below).info());
    pair.t = (scale * solver.eigenvalues()).asDiagonal();
    pair.u = pair.u.isIdentity(0) ? solver.eigenvectors() : product(pair.u, solver.eigenvectors());
    return pair;
  }
  Eigen::RealSchur<DenseMatrix<Real>> schur{1};
  check(schur.computeFromHessenberg(pair.t, pair.u, true).info());
  pair.t = scale * schur.matrixT();
  pair.u = schur.matrixU();
  return pair;
}

}  // namespace cbsp::detail
