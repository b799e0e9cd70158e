// Actuators for a system of your own: heaters on a rod that cools at its ends.
#include <cbsp/best_set.hpp>
#include <cbsp/gramian.hpp>
#include <cbsp/structural.hpp>

#include <Eigen/Core>

#include <exception>
#include <iostream>

int main() try {
  constexpr int cells = 40;
  Eigen::MatrixXd a = 0.5 * Eigen::MatrixXd::Identity(cells, cells);
  a.diagonal(1).setConstant(0.25);
  a.diagonal(-1).setConstant(0.25);
  const Eigen::MatrixXd b = Eigen::MatrixXd::Identity(cells, cells);

  const cbsp::LogDetGramian metric{a, b, {.horizon = 120}};
  const cbsp::Selection picks = cbsp::BestSet{{.count = 4}}(metric);
  for (std::size_t k = 0; k < picks.items.size(); ++k) {
    std::cout << "cell " << picks.items[k] << " adds " << picks.gains[k] << '\n';
  }
  std::cout << "value " << picks.value << " of at most " << picks.upper_bound.value() << '\n';

  const cbsp::StructuralControllability structure{a, b};
  std::cout << "reachable dimension " << structure.dimension(picks.items) << " of " << cells
            << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
