#pragma once

#include "flags.hpp"

#include <cbsp/gramian/descriptor.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/labelled_matrix.hpp>
#include <cbsp/set_function.hpp>

#include <Eigen/SparseCore>

#include <memory>
#include <optional>
#include <string>
#include <vector>

/// How the commands and the Python module get a linear system.
namespace cbsp::cli {

/// Each matrix is a file, or is held. Only A is needed, and that may hold the whole system.
struct SystemFlags {
  Value a{};
  Value b{};  ///< C with `sensors`. Without it, every state is a candidate.
  Value outputs{};
  Value mass{};
  bool edges = false;  ///< A is a graph: a list of edges, or a held matrix that is taken as it is.
  bool undirected = false;
  bool normalize = false;
  bool continuous = false;
  bool sensors = false;
};

/// A, --edges and --undirected.
Flags state_flags(SystemFlags& flags);
/// Those, and the others.
Flags system_flags(SystemFlags& flags);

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

/// The matrix that the value holds, if any, with its labels checked.
std::optional<LabelledMatrix> held_matrix(const Value& value);

/// Reads, matches and normalises.
std::shared_ptr<const LinearSystem> load_system(const SystemFlags& flags);

/// `horizon` is a time or a whole number of steps, and may be infinite.
void set_horizon(GramianOptions& options, double horizon, bool continuous);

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
