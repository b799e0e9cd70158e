// Which agents of a noisy consensus network should lead? Leaders hold the true value, and the
// others' variance about it is trace L⁻¹ / 2, for the Laplacian L without the leaders' rows and
// columns. Without a leader it has no bound, so the empty set scores −∞.
#include <cbsp/best_set.hpp>
#include <cbsp/synthetic.hpp>

#include <Eigen/Dense>

#include <cmath>
#include <iostream>
#include <numeric>
#include <vector>

int main() {
  const auto [agents, links] = cbsp::synthetic::chain(25);
  Eigen::MatrixXd laplacian = Eigen::MatrixXd::Zero(agents, agents);
  for (const auto& [i, j] : links) laplacian(i, j) = laplacian(j, i) = -1;
  laplacian.diagonal() = -laplacian.rowwise().sum();

  const auto coherence = cbsp::as_metric(agents, [&](auto leaders) {
    if (leaders.empty()) return -HUGE_VAL;
    std::vector<cbsp::Index> followers(laplacian.rows());
    std::iota(followers.begin(), followers.end(), 0);
    for (const cbsp::Index leader : leaders) std::erase(followers, leader);
    return -laplacian(followers, followers).inverse().trace() / 2;
  });

  const cbsp::Selection picks = cbsp::BestSet{{.count = 3}}(coherence);
  std::cout << "leaders";
  for (const cbsp::Index leader : picks.items) std::cout << ' ' << leader;
  std::cout << " leave a variance of " << -picks.value << '\n';
}
