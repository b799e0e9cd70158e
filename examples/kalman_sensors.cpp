// Where on a rod should thermometers go, so that a steady Kalman filter knows its temperature best?
// A set scores by the trace of the filter's error covariance, negated so that higher is better.
#include <cbsp/best_set.hpp>

#include <Eigen/Dense>

#include <iostream>

int main() {
  // x' = A x + w and y = x(cell) + v, where w has the covariance I and v the variance 0.1.
  constexpr int cells = 12;
  Eigen::MatrixXd a = 0.5 * Eigen::MatrixXd::Identity(cells, cells);
  a.diagonal(1).setConstant(0.25);
  a.diagonal(-1).setConstant(0.25);

  const auto certainty = cbsp::as_metric(cells, [&](auto sensors) {
    Eigen::MatrixXd p = Eigen::MatrixXd::Zero(cells, cells);
    for (Eigen::MatrixXd last;
         last.size() == 0 || !p.isApprox(last, 1e-13);) {  // Riccati's recursion
      last = p;
      p = a * p * a.transpose() + Eigen::MatrixXd::Identity(cells, cells);
      for (const cbsp::Index cell : sensors) p -= p.col(cell) * p.row(cell) / (p(cell, cell) + 0.1);
    }
    return -p.trace();
  });

  const cbsp::Selection picks = cbsp::BestSet{{.count = 3}}(certainty);
  std::cout << "sensors at";
  for (const cbsp::Index cell : picks.items) std::cout << ' ' << cell;
  std::cout << " cut the error from " << -certainty({}) << " to " << -certainty(picks.items)
            << '\n';
}
