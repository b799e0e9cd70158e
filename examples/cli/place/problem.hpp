#pragma once

#include "command.hpp"
#include "document.hpp"

#include <cbsp/index.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/objective.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/water/scenario_table.hpp>

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

/// What all the commands about stations share: the scenarios, the metric and the candidates.
namespace cbsp::cli {

struct ProblemFlags {
  std::vector<std::string> files{};
  std::string table{};
  std::vector<std::string> only{};
  std::string hydraulics{};
  std::optional<water::Seconds> duration{};
  water::Chemistry chemistry{};
  water::Objective objective{};
  std::string candidates{};
  std::string excluded{};
  std::string existing{};
  int threads = 0;
  bool json = false;
};

void add_problem_flags(Command command, ProblemFlags& flags);

struct Problem {
  /// With the chemistry of the flags in them.
  std::vector<water::ScenarioRecipe> recipes{};
  std::vector<water::Scenario> scenarios{};
  water::Objective objective{};
  std::vector<Index> candidates{};
  std::vector<Index> excluded{};

  /// The first scenario's, which numbers the nodes.
  const water::Network& network() const { return scenarios.front().network; }
  std::vector<std::string> ids(std::span<const Index> nodes) const;
};

/// Reads the files and checks the flags against them. The scenarios have no hydraulics yet, so
/// that every mistake shows before the long work starts.
Problem read_problem(const ProblemFlags& flags);

water::Scenario read_scenario(const water::ScenarioRecipe& recipe);

/// Solves or loads each scenario's hydraulics, as the objective needs them.
void add_hydraulics(std::span<water::Scenario> scenarios, const water::Objective& objective,
                    const ProblemFlags& flags);

/// The networks, tables and results that were read, which no output may overwrite.
std::vector<std::filesystem::path> input_files(const Problem& problem, const ProblemFlags& flags);

/// Two lines on the network, the period and the metric, for the top of a summary.
std::string describe(const Problem& problem);

}  // namespace cbsp::cli
