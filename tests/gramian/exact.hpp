#pragma once

#include <cbsp/gramian/options.hpp>

#include <Eigen/Core>
#include <boost/multiprecision/cpp_bin_float.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

/// The Gramians of small systems in 200 digits, which no rounding of the library comes near.
namespace cbsp::test {

class Exact {
  using Number = boost::multiprecision::number<boost::multiprecision::cpp_bin_float<200>,
                                               boost::multiprecision::et_off>;
  using Matrix = std::vector<std::vector<Number>>;

 public:
  /// Of all columns of B together, and with any mass matrix E. For sensors, B is Cᵀ.
  Exact(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b, const GramianOptions& options,
        const Eigen::MatrixXd& e = {})
      : epsilon_{options.epsilon.value()} {
    const Matrix inverse = e.size() > 0 ? invert(widen(e)) : identity(a.rows());
    Matrix state = times(inverse, widen(a));
    if (options.sensors) state = turn(state);
    const Matrix input = options.sensors ? widen(b) : times(inverse, widen(b));
    const Matrix q = times(input, turn(input));
    if (options.continuous_horizon > 0) {
      integrate(state, q, options.continuous_horizon);
    } else {
      sum(state, q, options.horizon);
    }
  }

  /// Takes C W Cᵀ for W.
  Exact seen_through(const Eigen::MatrixXd& c) const {
    Exact seen = *this;
    seen.w_ = sandwich(widen(c), w_);
    return seen;
  }

  double at(Index row, Index column) const { return static_cast<double>(w_[row][column]); }

  double trace() const {
    double total = 0;
    for (Index i = 0; i < std::ssize(w_); ++i) total += at(i, i);
    return total;
  }

  double log_det() const {
    double total = 0;
    invert(regularised(),
           [&](const Number& pivot) { total += std::log1p(static_cast<double>(pivot - 1)); });
    return total;
  }

  /// trace (W + εI)⁻¹
  double energy() const {
    const Matrix inverse = invert(regularised());
    Number total = 0;
    for (std::size_t i = 0; i < inverse.size(); ++i) total += inverse[i][i];
    return static_cast<double>(total / epsilon_);
  }

 private:
  static Matrix widen(const Eigen::MatrixXd& a) {
    Matrix wide(a.rows(), std::vector<Number>(a.cols()));
    for (Index i = 0; i < a.size(); ++i) wide[i % a.rows()][i / a.rows()] = a(i);
    return wide;
  }

  static Matrix identity(Index size) { return widen(Eigen::MatrixXd::Identity(size, size)); }

  static Matrix turn(const Matrix& a) {
    Matrix turned(a[0].size(), std::vector<Number>(a.size()));
    for (std::size_t i = 0; i < a.size(); ++i) {
      for (std::size_t j = 0; j < a[0].size(); ++j) turned[j][i] = a[i][j];
    }
    return turned;
  }

  static Matrix times(const Matrix& a, const Matrix& b) {
    Matrix c(a.size(), std::vector<Number>(b[0].size()));
    for (std::size_t i = 0; i < a.size(); ++i) {
      for (std::size_t k = 0; k < b.size(); ++k) {
        for (std::size_t j = 0; j < b[0].size() && a[i][k] != 0; ++j) c[i][j] += a[i][k] * b[k][j];
      }
    }
    return c;
  }

  static Matrix plus(Matrix a, const Matrix& b, const Number& factor = 1) {
    for (std::size_t i = 0; i < a.size(); ++i) {
      for (std::size_t j = 0; j < a.size(); ++j) a[i][j] += factor * b[i][j];
    }
    return a;
  }

  static Matrix sandwich(const Matrix& a, const Matrix& w) { return times(times(a, w), turn(a)); }

  static bool gone(const Matrix& a) {
    for (const auto& row : a) {
      for (const Number& entry : row) {
        if (abs(entry) > 1e-100) return false;
      }
    }
    return true;
  }

  /// Σ A^τ Q (Aᵀ)^τ over τ < steps.
  void sum(Matrix a, Matrix q, Index steps) {
    w_ = plus(q, q, -1);
    for (; steps > 0 && !gone(a); steps /= 2) {
      if (steps % 2 == 1) w_ = plus(q, sandwich(a, w_));
      q = plus(q, sandwich(a, q));
      a = times(a, a);
    }
    if (steps > 0) w_ = q;
  }

  /// Taylor's series over a time in which little happens, and then a sum over such times.
  void integrate(const Matrix& a, const Matrix& q, double time) {
    const bool endless = std::isinf(time);
    double norm = 0;
    for (const auto& row : a) {
      for (const Number& entry : row) norm = std::hypot(norm, static_cast<double>(entry));
    }
    const int halvings = 10 + std::max(0, std::ilogb(1 + norm * (endless ? 1 : time)));
    const Number step = std::ldexp(endless ? 1 : time, -halvings);
    const Matrix one = identity(std::ssize(a));
    Matrix phi = one;
    Matrix first = q;
    for (int k = 30; k >= 1; --k) {
      phi = plus(one, times(a, phi), step / k);
      const Matrix half = times(a, first);
      first = plus(q, plus(half, turn(half)), step / (k + 1));
    }
    sum(phi, plus(first, first, step - 1), endless ? Index{infinite} : Index{1} << halvings);
  }

  /// I + W/ε
  Matrix regularised() const { return plus(identity(std::ssize(w_)), w_, 1 / epsilon_); }

  /// By Gauss and Jordan, with the pivots on the diagonal.
  static Matrix invert(Matrix m, const std::function<void(const Number&)>& on_pivot = {}) {
    const Index size = std::ssize(m);
    for (Index k = 0; k < size; ++k) {
      const Number pivot = m[k][k];
      if (on_pivot) on_pivot(pivot);
      m[k][k] = 1;
      for (Number& entry : m[k]) entry /= pivot;
      for (Index i = 0; i < size; ++i) {
        if (i == k) continue;
        const Number factor = m[i][k];
        m[i][k] = 0;
        for (Index j = 0; j < size; ++j) m[i][j] -= factor * m[k][j];
      }
    }
    return m;
  }

  Number epsilon_;
  Matrix w_;
};

}  // namespace cbsp::test
