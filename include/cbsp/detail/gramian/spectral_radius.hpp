#pragma once

/// \file
/// The largest modulus of an eigenvalue. Each of the three methods takes one strong component of
/// A's graph, scaled to a norm of about 1, and gives nothing unless it is sure.

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/gramian/adi.hpp>
#include <cbsp/detail/gramian/banded_matrix.hpp>
#include <cbsp/detail/gramian/matrices.hpp>
#include <cbsp/detail/gramian/method.hpp>
#include <cbsp/detail/gramian/problem.hpp>
#include <cbsp/detail/gramian/real_schur.hpp>
#include <cbsp/detail/gramian/shifted_solver.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// For an A without negative entries, the radius lies between the least and the largest (A x)ᵢ / xᵢ
/// of any positive x. Powers of A close that gap for most graphs, and Noda's inverse iteration for
/// the long and thin ones.
template <std::floating_point Real>
std::optional<Real> perron_root(SparseMatrix<Real> a) {
  const Index size = a.rows();
  DenseMatrix<Real> x(size, 1);
  std::optional<std::vector<int>> order;

  constexpr int rounds_of_powers = 20;
  for (int round = 0; round < 200; ++round) {
    x.setOnes();
    const DenseMatrix<Real> sums = product(a, x);
    const auto [least, most] = std::ranges::minmax(std::span{sums.data(), sums.data() + size});
    if (most - least <= 1e-12 * most) return (least + most) / 2;
    if (round == rounds_of_powers) order = sparse_order(a);
    if (round >= rounds_of_powers) {
      const ShiftedSolver<Real> solver{a, sparse_identity<Real>(size), -most, order};
      if (auto solved = solver.solve(x)) x = std::move(*solved);
    }
    for (int step = 0; step < 16; ++step) {
      const Real largest = largest_of(x);
      if (!std::isnormal(largest)) return std::nullopt;
      x = (x.cwiseAbs() / largest).cwiseMax(Real(1e-100));
      // The shift keeps a graph whose cycles have a common length from oscillating.
      x += 4 / most * product(a, x);
    }
    // In the units of x, its next entries are ones again, and so never underflow.
    Scaling<Real> units{{x.data(), x.data() + size}, {x.data(), x.data() + size}};
    for (Real& factor : units.rows) factor = 1 / factor;
    units.apply(a);
  }
  return std::nullopt;
}

template <std::floating_point Real>
Real largest_modulus(const std::vector<Mode<Real>>& modes) {
  Real largest = modes.empty() ? std::nan("") : 0;
  for (const Mode<Real>& mode : modes) largest = std::max(largest, std::abs(mode.value));
  return largest;
}

/// From Arnoldi's steps with a power of A, in which the largest eigenvalues stand far apart.
template <std::floating_point Real>
Real radius_by_powers(const SparseMatrix<Real>& a, int power) {
  DenseMatrix<Real> x = random_states<Real>(a.rows(), 1);
  Real logs = 0;
  for (int step = 0; step < 2 * power; ++step) {
    x = product(a, x);
    const auto length = static_cast<Real>(std::sqrt(energy_of(x)));
    x *= 1 / length;
    if (step >= power) logs += std::log(length);
  }
  const Real rough = std::exp(logs / static_cast<Real>(power));
  const SparseMatrix<Real> level = scaled(a, 1 / rough);
  RitzSpace<Real> space{a.rows()};
  DenseMatrix<Real> images(a.rows(), 0);
  for (bool grown = true; grown; grown = images.cols() < 40 && space.add(x)) {
    x = space.last();
    for (int step = 0; step < power; ++step) x = product(level, x);
    append(images, x);
  }
  return rough * std::pow(largest_modulus(space.modes(images)), 1 / static_cast<Real>(power));
}

template <std::floating_point Real>
Real radius_by_schur(const SparseMatrix<Real>& a) {
  const auto pair = real_schur(to_dense(a));
  return largest_modulus(pair ? modes_of(pair->t) : std::vector<Mode<Real>>{});
}

/// Without Perron's bounds, A and Aᵀ must agree on it, to a share of `one` + the radius.
template <std::floating_point Real>
std::optional<Real> component_radius(const SparseMatrix<Real>& a, Real one) {
  const std::span<const Real> values{a.valuePtr(), static_cast<std::size_t>(a.nonZeros())};
  if (std::ranges::min(values) >= 0) {
    if (const std::optional<Real> root = perron_root(a)) return root;
  }
  const SparseMatrix<Real> turned = transposed(a);
  const auto agree = [&](Real x, Real y, Real share) {
    return std::abs(x - y) <= share * (one + x);
  };
  if (a.rows() > least_adi_states && !mostly_full(a)) {
    for (int power = 16; power * a.nonZeros() < 1'000'000'000 && power <= 4096; power *= 4) {
      const Real radius = radius_by_powers(a, power);
      if (agree(radius, radius_by_powers(turned, power + power / 4 + 1), 1e-11)) return radius;
    }
  }
  if (a.rows() > most_dense_states) return std::nullopt;
  const Real radius = radius_by_schur(a);
  if (symmetric(a) || agree(radius, radius_by_schur(turned), 1e-7)) return radius;
  return std::nullopt;
}

/// Throws a ComputationError if no method is sure of it.
template <std::floating_point Real>
Real spectral_radius(const SparseMatrix<Real>& a) {
  const Components components = components_of(a);
  std::vector<int> place(a.rows());
  Real radius = 0;
  for (Vertex component = 0; component < components.members.columns(); ++component) {
    const std::span<const Vertex> states = components.members[component];
    BandedMatrix<Real> inner{.rows = std::ssize(states), .columns = std::ssize(states)};
    for (int i = 0; i < inner.rows; ++i) place[states[i]] = i;
    Real largest = 0;
    for (const Vertex state : states) {
      for (SparseEntry<Real> x{a, state}; x; ++x) {
        if (components.of[x.row()] != component) continue;
        inner.entries.push_back({place[x.row()], place[state], x.value()});
        largest = std::max(largest, std::abs(x.value()));
      }
    }
    if (inner.rows == 1) radius = std::max(radius, largest);
    if (largest * static_cast<Real>(inner.rows) <= radius) continue;
    inner.tidy();
    SparseMatrix<Real> block = inner.to_sparse();
    const Real scale = std::exp2(std::max(std::logb(largest), Real(-1000)));
    block = scaled(std::move(block), 1 / scale);
    balancing(block).apply(block);
    if (norm_bound(block) * scale <= radius) continue;
    const std::optional<Real> own = component_radius(block, 1 / scale);
    if (!own || !std::isfinite(*own * scale)) {
      throw ComputationError{message(
          "the spectral radius of A could not be found, for a strong component of ", inner.rows,
          " states: too many eigenvalues are about as large, or rounding scatters them. Divide A "
          "by a number of your own.")};
    }
    radius = std::max(radius, *own * scale);
  }
  return radius;
}

#ifdef CBSP_COMPILED
CBSP_INSTANCE double spectral_radius(const SparseMatrix<double>&);
#endif

}  // namespace cbsp::detail
