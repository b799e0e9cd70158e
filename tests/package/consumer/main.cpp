// Places two actuators in a chain of three states. Fails unless it picks the two upstream.
#include <cbsp/gramian.hpp>
#include <cbsp/greedy.hpp>

#include <vector>

#ifdef WITH_CLP
#include <ClpSimplex.hpp>
#endif

int main() try {
#ifdef WITH_CLP
  const ClpSimplex links_with_clp;
#endif
  const Eigen::MatrixXd a{{0, 1, 0}, {0, 0, 1}, {0, 0, 0}};
  const Eigen::MatrixXd b{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  const auto picks = cbsp::ForwardGreedy{{.count = 2}}(cbsp::TraceGramian{a, b, {.horizon = 3}});
  return picks.items == std::vector<cbsp::Index>{2, 1} && picks.value == 5 ? 0 : 1;
} catch (...) {
  return 1;
}
