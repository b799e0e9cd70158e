#include "bindings.hpp"
#include "interpreter.hpp"

#include <cbsp/synthetic.hpp>

#include <pybind11/stl.h>

#include <cstdint>
#include <utility>
#include <vector>

namespace cbsp::python {
namespace {

using Edges = std::vector<std::pair<Index, Index>>;

/// A generator, as a function that gives the edges.
template <class... Arguments>
auto edges_of(synthetic::Graph (*generate)(Arguments...)) {
  return [generate](Arguments... arguments) {
    return without_gil([&] { return generate(arguments...).edges; });
  };
}

/// A row for each entry: its row, its column and its value.
Eigen::MatrixXd entries_of(const Eigen::SparseMatrix<double>& matrix) {
  Eigen::MatrixXd entries(matrix.nonZeros(), 3);
  for (Index next = 0, column = 0; column < matrix.cols(); ++column) {
    for (Eigen::SparseMatrix<double>::InnerIterator entry{matrix, column}; entry; ++entry) {
      entries.row(next++) << static_cast<double>(entry.row()), static_cast<double>(column),
          entry.value();
    }
  }
  return entries;
}

}  // namespace

void bind_synthetic(py::module_& module) {
  using synthetic::SystemOptions;
  py::class_<SystemOptions>(module, "SystemOptions", py::module_local())
      .def(py::init<std::uint64_t, double, bool, bool, bool>());
  module.def("grid", edges_of(synthetic::grid))
      .def("random_tree", edges_of(synthetic::random_tree))
      .def("erdos_renyi", edges_of(synthetic::erdos_renyi))
      .def("barabasi_albert", edges_of(synthetic::barabasi_albert))
      .def("watts_strogatz", edges_of(synthetic::watts_strogatz))
      .def("sparse_entries",
           [](Index nodes, Edges edges, const SystemOptions& options) {
             return without_gil([&] {
               return entries_of(synthetic::sparse_system({nodes, std::move(edges)}, options).a);
             });
           })
      .def("graph_entries",
           [](Index nodes, Edges edges, bool continuous, bool directed,
              std::vector<double> weights) {
             return without_gil([&] {
               return entries_of(synthetic::graph_system({nodes, std::move(edges)},
                                                         {continuous, directed, std::move(weights)})
                                     .a);
             });
           })
      .def("gaussian_matrix",
           [](Index states, std::uint64_t seed, bool continuous, double margin) {
             return without_gil(
                 [&] { return synthetic::gaussian_system(states, {seed, continuous, margin}).a; });
           })
      .def("dense_matrix", [](Index states, const SystemOptions& options) {
        return without_gil([&] { return synthetic::dense_system(states, options).a; });
      });
}

}  // namespace cbsp::python
