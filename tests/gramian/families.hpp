#pragma once

#include <cbsp/gramian/options.hpp>

#include "gramian/systems.hpp"

#include <doctest/doctest.h>
#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numbers>
#include <string_view>
#include <vector>

/// Stable systems of the kinds and sizes that users bring, and their Gramians by brute force.
namespace cbsp::test {

inline constexpr std::array<std::string_view, 11> families{
    "gauss",  "symmetric", "digraph", "ring",  "rotation", "chain",
    "blocks", "filter",    "units",   "stiff", "springs"};

inline doctest::Approx to_seven_digits(double value) {
  return doctest::Approx{value}.epsilon(1e-7).scale(1e-300);
}

inline Eigen::MatrixXd times(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b) { return a * b; }

inline Eigen::MatrixXd filled(Systems& make, Index rows, Index columns) {
  Eigen::MatrixXd matrix(rows, columns);
  for (double& entry : matrix.reshaped()) entry = make.real(-1, 1);
  return matrix;
}

/// A product of reflections.
inline Eigen::MatrixXd orthogonal(Systems& make, Index n) {
  Eigen::MatrixXd q = Eigen::MatrixXd::Identity(n, n);
  for (Index k = 0; k < n; ++k) {
    const Eigen::MatrixXd v = filled(make, n, 1).normalized();
    q -= times(times(q, v), 2 * v.transpose());
  }
  return q;
}

/// A little over the spectral radius, as the 1024th root of the size of A¹⁰²⁴.
inline double radius_of(Eigen::MatrixXd a) {
  double log_radius = 0;
  for (int k = 0; k <= 10; ++k) {
    const double size = a.norm();
    log_radius += std::ldexp(std::log(size), -k);
    a = times(a / size, a / size);
  }
  return std::exp(log_radius);
}

/// A Butterworth filter of that order and cut-off in rad/s, in companion form. In discrete time it
/// is sampled at one step a second.
inline Eigen::MatrixXd companion(int order, double cutoff, bool continuous) {
  std::vector<std::complex<double>> polynomial{1};
  for (int k = 0; k < order; ++k) {
    const std::complex<double> pole =
        std::polar(cutoff, std::numbers::pi * (0.5 + (k + 0.5) / order));
    polynomial.emplace_back();
    for (int i = k + 1; i > 0; --i)
      polynomial[i] -= (continuous ? pole : std::exp(pole)) * polynomial[i - 1];
  }
  Eigen::MatrixXd a = Eigen::MatrixXd::Zero(order, order);
  for (int i = 0; i < order; ++i) a(0, i) = -polynomial[i + 1].real();
  for (int i = 1; i < order; ++i) a(i, i - 1) = 1;
  return a;
}

/// Lightly damped masses in a row. In discrete time they take Euler's symplectic steps.
inline Eigen::MatrixXd springs(Index masses, bool continuous) {
  Eigen::MatrixXd a = Eigen::MatrixXd::Zero(2 * masses, 2 * masses);
  for (Index i = 0; i < masses; ++i) {
    a(i, masses + i) = 1;
    a(masses + i, masses + i) = -0.05;
    for (Index j = std::max<Index>(0, i - 1); j < std::min(masses, i + 2); ++j)
      a(masses + i, j) = i == j ? -20 : 10;
  }
  if (continuous) return a;
  a *= 0.2;
  a.topRows(masses) += 0.2 * a.bottomRows(masses).eval();
  return a + Eigen::MatrixXd::Identity(a.rows(), a.rows());
}

/// Rates from 1 to 1e7. In discrete time they are what a step leaves of each state.
inline Eigen::MatrixXd stiff(Systems& make, Index n, bool continuous) {
  Eigen::MatrixXd a = filled(make, n, n) / static_cast<double>(n);
  for (Index i = 0; i < n; ++i) {
    const double rate = std::pow(10, make.real(0, 7));
    a(i, i) -= 1.5;
    a.row(i) *= continuous ? rate : rate / (100 + 2 * rate);
    if (!continuous) a(i, i) += 1;
  }
  return a;
}

/// Of about n states.
inline Eigen::MatrixXd family_member(Systems& make, std::string_view family, Index n,
                                     bool continuous) {
  if (family == "springs") return springs(n / 2, continuous);
  if (family == "stiff") return stiff(make, n, continuous);
  if (family == "filter")
    return companion(6, continuous ? std::pow(10, make.real(0, 4)) : make.real(0.8, 1.5),
                     continuous);
  Eigen::MatrixXd a = family == "rotation" ? orthogonal(make, n) : filled(make, n, n);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) {
      const double next = i == (j + 1) % n ? 1 : 0;
      if (family == "symmetric" && i < j) a(i, j) = a(j, i);
      if (family == "digraph") a(i, j) = 0.1 * next + (make.below(n) < 3 ? std::abs(a(i, j)) : 0);
      if (family == "ring") a(i, j) = next;
      if (family == "chain") a(i, j) = i == j ? 0.6 : i == j + 1 ? 0.4 : 0;
      if (family == "blocks" && i / 4 != j / 4) a(i, j) = i == j + 4 ? 0.1 : 0;
    }
  }
  a *= std::array{0.5, 0.9, 0.99}[make.below(3)] / (family == "chain" ? 1 : radius_of(a));
  for (Index i = 0; i < n && family == "units"; ++i) {
    const double unit = std::pow(10, make.real(-1, 1));
    a.row(i) *= unit;
    a.col(i) /= unit;
  }
  if (continuous) a = (a - Eigen::MatrixXd::Identity(n, n)) * std::pow(10, make.real(-2, 2));
  return a;
}

/// The Gramian of all columns of B, as a plain sum of matrices over binary digits of the horizon.
inline Eigen::MatrixXd summed_gramian(Eigen::MatrixXd a, const Eigen::MatrixXd& b,
                                      const GramianOptions& options) {
  const auto around = [](const Eigen::MatrixXd& x, const Eigen::MatrixXd& w) {
    return times(times(x, w), x.transpose());
  };
  Eigen::MatrixXd w = times(b, b.transpose());
  Index steps = options.horizon;
  if (options.continuous_horizon > 0) {
    const bool endless = std::isinf(options.continuous_horizon);
    // The norm of a companion matrix says nothing of its speed.
    double step = endless ? 1e6 : options.continuous_horizon;
    const double fastest = radius_of(a);
    for (steps = 1; step * fastest > 0.05; step /= 2) steps *= 2;
    if (endless) steps = infinite;
    const Eigen::MatrixXd h = a * step;
    Eigen::MatrixXd term = w *= step;
    Eigen::MatrixXd power = a = Eigen::MatrixXd::Identity(a.rows(), a.rows());
    for (int k = 1; k < 16; ++k) {
      const Eigen::MatrixXd half = times(h, term) / (k + 1);
      term = half + half.transpose();
      power = times(power, h) / k;
      w += term;
      a += power;
    }
  }
  Eigen::MatrixXd total = Eigen::MatrixXd::Zero(a.rows(), a.rows());
  for (const bool endless = steps == Index{infinite}; steps > 0; steps /= 2) {
    if (a.norm() < 1e-30) return w;
    if (steps % 2 == 1 && !endless) total = w + around(a, total);
    w += around(a, w);
    a = times(a, a);
  }
  return total;
}

/// log det M and trace M⁻¹/ε for M = I + W/ε.
struct Scores {
  double log_det = 0;
  double energy = 0;
};

inline Scores scores_of(const Eigen::MatrixXd& w, double epsilon) {
  Eigen::MatrixXd m = w / epsilon + Eigen::MatrixXd::Identity(w.rows(), w.rows());
  Scores scores;
  for (Index k = 0; k < m.rows(); ++k) {
    const double pivot = m(k, k);
    scores.log_det += std::log(pivot);
    m(k, k) = 1;
    m.col(k) /= pivot;
    for (Index j = 0; j < m.rows(); ++j) {
      if (j == k) continue;
      const double factor = m(k, j);
      m(k, j) = 0;
      m.col(j) -= factor * m.col(k);
    }
  }
  scores.energy = m.trace() / epsilon;
  return scores;
}

}  // namespace cbsp::test
