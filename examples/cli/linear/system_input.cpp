#include "linear/system_input.hpp"

#include "caller.hpp"
#include "linear/items.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/matrix_file.hpp>
#include <cbsp/normalize.hpp>

#include <any>
#include <cmath>
#include <utility>

namespace cbsp::cli {
namespace {

LabelledMatrix load_table(const std::string& name) {
  std::optional<LabelledMatrix> brought = take_brought(name);
  return brought ? std::move(*brought) : read_labelled_matrix(name);
}

LabelledMatrix load_states(const SystemRequest& request) {
  if (!request.edges) return as_state_matrix(load_table(request.a), request.a);
  std::optional<LabelledMatrix> graph = take_brought(request.a);
  if (!graph) return read_edges(request.a, {.undirected = request.undirected});
  if (request.undirected) detail::reject("--undirected is for a file of edges, not for a matrix");
  return std::move(*graph);
}

enum class StatesIn { rows, columns, both };

/// Loads a further matrix with its states in the system's order. If A has no labels, the first
/// matrix that has some gives them to the system.
LabelledMatrix load_matched(const std::string& name, StatesIn side, bool listed,
                            LinearSystem& system) {
  LabelledMatrix table = load_table(name);
  std::vector<std::string>& states = system.state_labels;
  const std::vector<std::string>& own = side == StatesIn::columns ? table.columns : table.rows;
  if (listed && counts_from_zero(own) && !all_whole(states)) {
    table.warnings.push_back(detail::message(
        name, " does not name the states, so they are taken as they first appear in the list of ",
        "edges, from \"", states.front(), "\" to \"", states.back(),
        "\". Label them to make sure."));
  }
  const auto adopt = [&](const std::vector<std::string>& labels) {
    if (std::ssize(labels) == system.a.rows()) states = labels;
  };
  if (side != StatesIn::columns) {
    table = match_rows(std::move(table), states, name);
    adopt(table.rows);
  }
  if (side != StatesIn::rows) {
    table = match_columns(std::move(table), states, name);
    adopt(table.columns);
  }
  system.warnings.insert(system.warnings.end(), table.warnings.begin(), table.warnings.end());
  return table;
}

/// The 0, 1, 2 of pandas name nothing.
void drop_positions(std::vector<std::string>& labels) {
  if (counts_from_zero(labels)) labels.clear();
}

}  // namespace

std::optional<LabelledMatrix> take_brought(const std::string& name) {
  auto brought = caller().matrices.extract(name);
  if (brought.empty()) return std::nullopt;
  auto table = std::any_cast<LabelledMatrix>(std::move(brought.mapped()));
  // Matching it to its own labels checks them.
  const std::vector<std::string> rows = table.rows;
  const std::vector<std::string> columns = table.columns;
  return match_columns(match_rows(std::move(table), rows, name), columns, name);
}

LinearSystem load_system(const SystemRequest& request) {
  if (request.undirected && !request.edges) detail::reject("--undirected needs --edges");
  if (request.normalize && !request.mass.empty()) {
    detail::reject("--normalize and --mass exclude each other: the first is for graphs, and the ",
                   "second for models that are stable as they are");
  }
  const bool listed = request.edges && !caller().matrices.contains(request.a);
  LabelledMatrix a = load_states(request);
  LinearSystem system{.sensors = request.sensors,
                      .state_labels = std::move(a.rows),
                      .warnings = std::move(a.warnings)};
  system.a.swap(a.matrix);
  if (!request.mass.empty()) {
    system.mass = load_matched(request.mass, StatesIn::both, listed, system).matrix;
  }
  if (!request.b.empty()) {
    const StatesIn side = request.sensors ? StatesIn::columns : StatesIn::rows;
    LabelledMatrix b = load_matched(request.b, side, listed, system);
    system.b.swap(b.matrix);
    system.candidate_labels = std::move(request.sensors ? b.rows : b.columns);
    drop_positions(system.candidate_labels);
  }
  if (!request.outputs.empty()) {
    LabelledMatrix c = load_matched(request.outputs, StatesIn::columns, listed, system);
    system.outputs = c.matrix;
    system.output_labels = std::move(c.rows);
    drop_positions(system.output_labels);
  }
  if (!request.edges) drop_positions(system.state_labels);
  if (request.b.empty()) {
    system.b.resize(system.a.rows(), system.a.rows());
    system.b.setIdentity();
    system.candidate_labels = system.state_labels;
  }
  if (request.normalize) system.a = normalized(system.a, {.continuous = request.continuous});
  return system;
}

void set_horizon(GramianOptions& options, double horizon, bool continuous) {
  if (!(horizon > 0)) detail::reject("--horizon: ", horizon, " must be above 0");
  if (continuous) {
    options.continuous_horizon = horizon;
  } else if (horizon == std::floor(horizon)) {
    options.horizon = horizon < 9e18 ? static_cast<Index>(horizon) : Index{infinite};
  } else {
    detail::reject("--horizon: ", horizon,
                   " is no whole number of steps. If A is continuous, add --continuous.");
  }
}

void add_state_flags(Command command, SystemRequest& request) {
  command
      .text("a", "A.mtx", request.a,
            "Matrix Market or a table, with or without labels. A(i, j) is an edge from j to i: the "
            "transpose of NetworkX's adjacency")
      .required();
  command.toggle("--edges", request.edges,
                 "A is a list of edges, with a source, a target and perhaps a weight on each line");
  command.toggle("--undirected", request.undirected, "Each of those edges goes both ways");
}

}  // namespace cbsp::cli
