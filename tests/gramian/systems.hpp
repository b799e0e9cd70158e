#pragma once

#include <cbsp/types.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <random>

namespace cbsp::test {

struct System {
  Eigen::MatrixXd a;
  Eigen::MatrixXd b;
};

/// Seeded systems of the shapes that the metrics treat differently.
class Systems {
 public:
  explicit Systems(unsigned seed) : random_{seed} {}

  double real(double low, double high) {
    return std::uniform_real_distribution<double>{low, high}(random_);
  }
  Index below(Index end) { return std::uniform_int_distribution<Index>{0, end - 1}(random_); }

  /// Signed, with about `degree` entries a row and a spectral radius of about `radius`.
  System scattered(Index states, Index inputs, double degree, double radius) {
    System system{Eigen::MatrixXd::Zero(states, states), Eigen::MatrixXd::Zero(states, inputs)};
    const double size = radius * std::sqrt(3 / std::min(degree, static_cast<double>(states)));
    for (double& entry : system.a.reshaped()) {
      if (real(0, static_cast<double>(states)) < degree) entry = real(-size, size);
    }
    for (Index j = 0; j < inputs; ++j) {
      for (Index k = below(3); k >= 0; --k) system.b(below(states), j) = real(-1, 1);
    }
    return system;
  }

  /// Delay lines of many lengths and both signs, joined by a few further entries.
  System chained(Index states, Index inputs) {
    System system = scattered(states, inputs, 0.1, 0.1);
    for (Index first = 0; first < states;) {
      const Index end = std::min(states, first + 1 + below(below(2) == 0 ? 4 : 40));
      const double pass = below(4) == 0 ? 1 : real(-1, 1);
      const double stay = below(4) == 0 ? 0 : 1 - std::abs(pass);
      system.a(first, below(states)) = pass;
      system.a(below(states), end - 1) = real(-0.5, 0.5);
      for (Index i = first; i < end; ++i) {
        system.a(i, i) = stay;
        if (i > first) system.a(i, i - 1) = pass;
      }
      first = end;
    }
    return system;
  }

 private:
  std::mt19937 random_;
};

}  // namespace cbsp::test
