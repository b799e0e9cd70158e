// A metric of your own, and the searches that it gets: cameras that watch the cells of a corridor.
#include <cbsp/branch_and_bound.hpp>
#include <cbsp/greedy.hpp>

#include <algorithm>
#include <exception>
#include <iostream>
#include <span>
#include <string_view>
#include <vector>

namespace {

struct Camera {
  int first;
  int last;
};

/// How many cells some camera of the set sees.
struct Watched {
  /// A camera never does harm, and adds less the more there are.
  static constexpr bool submodular = true;

  int cells;
  std::vector<Camera> cameras;

  cbsp::Index size() const { return std::ssize(cameras); }

  double operator()(std::span<const cbsp::Index> set) const {
    double seen = 0;
    for (int cell = 0; cell < cells; ++cell) {
      const auto sees = [&](cbsp::Index j) {
        return cameras[j].first <= cell && cell <= cameras[j].last;
      };
      if (std::ranges::any_of(set, sees)) ++seen;
    }
    return seen;
  }
};

static_assert(cbsp::Submodular<Watched>);

void print(std::string_view search, const cbsp::Selection& picks) {
  std::cout << search << ": cameras";
  for (const cbsp::Index camera : picks.items) std::cout << ' ' << camera;
  std::cout << " see " << picks.value << " cells, of at most " << picks.upper_bound.value() << '\n';
}

}  // namespace

int main() try {
  const Watched metric{.cells = 20, .cameras = {{0, 9}, {4, 15}, {10, 19}, {16, 18}}};
  print("greedy", cbsp::ForwardGreedy{{.count = 2}}(metric));
  print("exact", cbsp::BranchAndBound{{.count = 2}}(metric));
  print("budget", cbsp::ForwardGreedy{{.costs = {5, 3, 5, 1}, .budget = 4}}(metric));
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
