// Both metrics under lazy and plain greedy, on synthetic graphs and on dense systems.
#include <cbsp/gramian.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/synthetic.hpp>

#include <benchmark/benchmark.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>
#include <vector>

namespace {

using cbsp::Index;
using Sparse = Eigen::SparseMatrix<double>;
namespace synthetic = cbsp::synthetic;

constexpr Index horizon = 32;
constexpr Index picks = 10;
constexpr Index most_candidates = 256;

/// Unit inputs at evenly spread states.
Sparse spread_inputs(Index states) {
  Sparse b(states, std::min(states, most_candidates));
  for (Index j = 0; j < b.cols(); ++j) b.insert(j * states / b.cols(), j) = 1;
  return b;
}

template <class Metric, bool Lazy, class Matrix>
Index place(const Matrix& a, const Sparse& b) {
  return cbsp::ForwardGreedy{{.count = picks, .lazy = Lazy}}(
             Metric{a, b, {.horizon = horizon, .epsilon = 1}})
      .evaluations;
}

/// The traces by Eigen's products on dense blocks of pulses: what the library has to match where
/// pulses fill the system.
template <class Matrix>
Index dense_block_traces(const Matrix& a, const Sparse& b) {
  using Block = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  for (Index first = 0; first < b.cols(); first += 32) {
    Block x = b.middleCols(first, std::min<Index>(32, b.cols() - first));
    Block next = x;
    Eigen::RowVectorXd traces = x.colwise().squaredNorm();
    for (Index step = 1; step < horizon; ++step, x.swap(next)) {
      next.noalias() = a * x;
      for (Index i = 0; i < next.rows(); ++i) traces += next.row(i).cwiseAbs2();
    }
    benchmark::DoNotOptimize(traces.data());
  }
  return 0;
}

template <class Matrix>
void add_family(const std::string& family, const std::function<Matrix(Index)>& make,
                const std::vector<Index>& sizes) {
  struct Task {
    std::string name;
    Index (*run)(const Matrix&, const Sparse&);
    Index most_states;
  };
  for (const Task& task :
       {Task{"trace", place<cbsp::TraceGramian<>, true, Matrix>, 100'000},
        Task{"dense_blocks", dense_block_traces<Matrix>, 100'000},
        Task{"logdet_lazy", place<cbsp::LogDetGramian<>, true, Matrix>, 100'000},
        Task{"logdet_plain", place<cbsp::LogDetGramian<>, false, Matrix>, 10'000}}) {
    auto* added = benchmark::RegisterBenchmark(
        (task.name + '/' + family).c_str(), [=](benchmark::State& state) {
          const Matrix a = make(state.range(0));
          const Sparse b = spread_inputs(a.rows());
          Index evaluations = 0;
          for ([[maybe_unused]] auto iteration : state) evaluations = task.run(a, b);
          state.counters["evaluations"] = static_cast<double>(evaluations);
          state.SetComplexityN(a.rows());
        });
    for (const Index states : sizes) {
      if (states <= task.most_states) added->Arg(states);
    }
    added->Unit(benchmark::kMillisecond)->Complexity();
  }
}

void add_graph(const std::string& family, synthetic::Graph (*graph)(Index),
               bool mixed_signs = false) {
  add_family<Sparse>(
      family,
      [=](Index states) {
        return synthetic::sparse_system(graph(states), {.mixed_signs = mixed_signs}).a;
      },
      {100, 1000, 10'000, 100'000});
}

[[maybe_unused]] const bool registered = [] {
  add_graph("chain", synthetic::chain);
  add_graph("grid", [](Index n) {
    const auto side = static_cast<Index>(std::sqrt(n));
    return synthetic::grid(side, side);
  });
  add_graph("tree", [](Index n) { return synthetic::random_tree(n); });
  add_graph("erdos_renyi", [](Index n) { return synthetic::erdos_renyi(n); });
  add_graph("erdos_renyi_signed", [](Index n) { return synthetic::erdos_renyi(n); }, true);
  add_graph("barabasi_albert", [](Index n) { return synthetic::barabasi_albert(n); });
  add_graph("watts_strogatz", [](Index n) { return synthetic::watts_strogatz(n); });
  for (const bool mixed_signs : {false, true}) {
    add_family<Eigen::MatrixXd>(
        mixed_signs ? "dense_signed" : "dense",
        [=](Index states) {
          return synthetic::dense_system(states, {.mixed_signs = mixed_signs}).a;
        },
        {50, 200, 500, 1000});
  }
  return true;
}();

}  // namespace
