#pragma once

#include "command.hpp"

#include <cbsp/gramian/descriptor.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/labelled_matrix.hpp>
#include <cbsp/set_function.hpp>

#include <Eigen/SparseCore>

#include <optional>
#include <string>
#include <vector>

/// How the commands and the Python module get a linear system.
namespace cbsp::cli {

/// Each name is that of a file, or of a matrix that the caller has brought. Only A is needed.
struct SystemRequest {
  std::string a{};
  std::string b{};  ///< C with `sensors`. Without it, every state is a candidate.
  std::string outputs{};
  std::string mass{};
  /// A is a graph: a list of edges, or a brought matrix that is taken as it is.
  bool edges = false;
  bool undirected = false;
  bool normalize = false;
  bool continuous = false;
  bool sensors = false;
};

/// Its matrices have their states in one order. A list of labels is empty if no file gives it.
struct LinearSystem {
  Eigen::SparseMatrix<double> a{};
  Eigen::SparseMatrix<double> b{};
  std::optional<Eigen::SparseMatrix<double>> outputs{};
  std::optional<Eigen::SparseMatrix<double>> mass{};
  bool sensors = false;

  std::vector<std::string> state_labels{};
  std::vector<std::string> candidate_labels{};
  std::vector<std::string> output_labels{};
  std::vector<Warning> warnings{};

  Index candidates() const { return sensors ? b.rows() : b.cols(); }
};

/// Takes the matrix that the caller has brought under this name, if there is one.
std::optional<LabelledMatrix> take_brought(const std::string& name);

/// Reads, matches and normalises. It prints nothing.
LinearSystem load_system(const SystemRequest& request);

/// `horizon` is a time or a whole number of steps, and may be infinite.
void set_horizon(GramianOptions& options, double horizon, bool continuous);

/// Declares A, --edges and --undirected.
void add_state_flags(Command command, SystemRequest& request);

/// Metric is one of the Gramians, of which a GramianScore takes a `score`. The system decides
/// `options.sensors`.
template <SetFunction Metric>
Metric metric_of(const LinearSystem& system, GramianOptions options, const auto&... score) {
  options.sensors = system.sensors;
  const auto with = [&](const auto& a) {
    return system.outputs ? Metric{a, system.b, *system.outputs, score..., options}
                          : Metric{a, system.b, score..., options};
  };
  return system.mass ? with(Descriptor{*system.mass, system.a}) : with(system.a);
}

}  // namespace cbsp::cli
