// Places two actuators in a chain of three states, and fails unless it picks the two upstream.
// It is compiled many times over, so it takes one light header from cbsp and from each dependency.
#include <cbsp/greedy.hpp>

#include <Eigen/Core>
#include <boost/version.hpp>

#include <span>
#include <vector>

#ifdef WITH_CLP
#include <ClpSimplex.hpp>
#endif

static_assert(BOOST_VERSION >= 107400);

/// The energy of a pulse at each chosen state and of its next step.
struct Energy {
  Eigen::Matrix3d a{{0, 1, 0}, {0, 0, 2}, {0, 0, 0}};

  cbsp::Index size() const { return a.cols(); }
  double operator()(std::span<const cbsp::Index> set) const {
    double sum = 0;
    for (const cbsp::Index state : set) sum += 1 + a.col(state).squaredNorm();
    return sum;
  }
};

int main() try {
#ifdef WITH_CLP
  const ClpSimplex links_with_clp;
#endif
  const auto picks = cbsp::ForwardGreedy{{.count = 2}}(Energy{});
  return picks.items == std::vector<cbsp::Index>{2, 1} && picks.value == 7 ? 0 : 1;
} catch (...) {
  return 1;
}
