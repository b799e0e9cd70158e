#include "commands/shared/system.hpp"

#include "commands/shared/items.hpp"

#include <cbsp/matrix_file.hpp>
#include <cbsp/normalize.hpp>

#include <cmath>
#include <utility>
#include <variant>

namespace cbsp::cli {
namespace {

LabelledMatrix load_table(const Value& value) {
  std::optional<LabelledMatrix> held = held_matrix(value);
  return held ? std::move(*held) : read_labelled_matrix(value.text);
}

LabelledMatrix load_states(const SystemFlags& flags) {
  if (!flags.edges) return as_state_matrix(load_table(flags.a), flags.a.text);
  std::optional<LabelledMatrix> graph = held_matrix(flags.a);
  if (!graph) return read_edges(flags.a.text, {.undirected = flags.undirected});
  if (flags.undirected) reject(Option{"undirected"}, " is for a file of edges, not for a matrix");
  return std::move(*graph);
}

enum class StatesIn { rows, columns, both };

/// Loads a further matrix with its states in the system's order. If A has no labels, the first
/// matrix that has some gives them to the system.
LabelledMatrix load_matched(const Value& value, StatesIn side, bool listed, LinearSystem& system) {
  LabelledMatrix table = load_table(value);
  const std::string& name = value.text;
  std::vector<std::string>& states = system.state_labels;
  const std::vector<std::string>& own = side == StatesIn::columns ? table.columns : table.rows;
  if (listed && counts_from_zero(own) && !all_whole(states)) {
    table.warnings.push_back(
        {"states_unnamed",
         {Subject{Subject::Kind::place, name},
          " does not name the states, so they are taken as they first appear in the list of ",
          "edges, from \"", Subject{.name = states.front()}, "\" to \"",
          Subject{.name = states.back()}, "\". Label them to make sure."}});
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

Flags state_flags(SystemFlags& flags) {
  return {{"a", "A.mtx",
           "Matrix Market or a table, with or without labels. A(i, j) is an edge from j to i: the "
           "transpose of NetworkX's adjacency",
           &flags.a, "", FlagRules{.positional = true, .required = true}},
          {"edges", "",
           "A is a list of edges, with a source, a target and perhaps a weight on each line",
           &flags.edges},
          {"undirected", "", "Each of those edges goes both ways", &flags.undirected}};
}

Flags system_flags(SystemFlags& flags) {
  const Flags others{
      {"b", "B.mtx", "A column for each candidate; without it, every state is one", &flags.b, "",
       FlagRules{.positional = true}},
      {"normalize", "",
       Help{"Divide A by 1 + its spectral radius, and with ", Option{"continuous"}, " subtract I"},
       &flags.normalize},
      {"continuous", "", "The system is dx/dt = A x + B u, not x[k+1] = A x[k] + B u[k]",
       &flags.continuous},
      {"mass", "E.mtx", "The left side is E dx/dt, or E x[k+1]", &flags.mass},
      {"outputs", "C.mtx", "Score C W Cᵀ, to steer only these quantities", &flags.outputs},
      {"sensors", "", "The second file is C, with a row for each candidate sensor",
       &flags.sensors}};
  return state_flags(flags) + others;
}

std::optional<LabelledMatrix> held_matrix(const Value& value) {
  const auto* held = std::get_if<std::shared_ptr<const LabelledMatrix>>(&value.held);
  if (held == nullptr) return std::nullopt;
  // Matching it to its own labels checks them.
  const LabelledMatrix& table = **held;
  return match_columns(match_rows(table, table.rows, value.text), table.columns, value.text);
}

std::shared_ptr<const LinearSystem> load_system(const SystemFlags& flags) {
  if (const auto* held = std::get_if<std::shared_ptr<const LinearSystem>>(&flags.a.held))
    return *held;
  if (flags.undirected && !flags.edges) reject(Option{"undirected"}, " needs ", Option{"edges"});
  if (flags.normalize && !flags.mass.empty()) {
    reject(Option{"normalize"}, " and ", Option{"mass"},
           " exclude each other: the first is for graphs, and the ",
           "second for models that are stable as they are");
  }
  const bool listed = flags.edges && std::holds_alternative<std::monostate>(flags.a.held);
  LabelledMatrix a = load_states(flags);
  auto loaded = std::make_shared<LinearSystem>(LinearSystem{.sensors = flags.sensors,
                                                            .state_labels = std::move(a.rows),
                                                            .warnings = std::move(a.warnings)});
  LinearSystem& system = *loaded;
  system.a.swap(a.matrix);
  if (!flags.mass.empty()) {
    system.mass = load_matched(flags.mass, StatesIn::both, listed, system).matrix;
  }
  if (!flags.b.empty()) {
    const StatesIn side = flags.sensors ? StatesIn::columns : StatesIn::rows;
    LabelledMatrix b = load_matched(flags.b, side, listed, system);
    system.b.swap(b.matrix);
    system.candidate_labels = std::move(flags.sensors ? b.rows : b.columns);
    drop_positions(system.candidate_labels);
  }
  if (!flags.outputs.empty()) {
    LabelledMatrix c = load_matched(flags.outputs, StatesIn::columns, listed, system);
    system.outputs = c.matrix;
    system.output_labels = std::move(c.rows);
    drop_positions(system.output_labels);
  }
  if (!flags.edges) drop_positions(system.state_labels);
  if (flags.b.empty()) {
    system.b.resize(system.a.rows(), system.a.rows());
    system.b.setIdentity();
    system.candidate_labels = system.state_labels;
  }
  if (flags.normalize) system.a = normalized(system.a, {.continuous = flags.continuous});
  return loaded;
}

void set_horizon(GramianOptions& options, double horizon, bool continuous) {
  if (!(horizon > 0)) reject(Option{"horizon"}, ": ", horizon, " must be above 0");
  if (continuous) {
    options.continuous_horizon = horizon;
  } else if (horizon == std::floor(horizon)) {
    options.horizon = horizon < 9e18 ? static_cast<Index>(horizon) : Index{infinite};
  } else {
    reject(Option{"horizon"}, ": ", horizon,
           " is no whole number of steps. If A is continuous, add ", Option{"continuous"}, '.');
  }
}

}  // namespace cbsp::cli
