#pragma once

#include "chemistry_flags.hpp"
#include "command.hpp"
#include "document.hpp"

#include <cbsp/types.hpp>
#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/results.hpp>
#include <cbsp/water/scenario_files.hpp>

#include <array>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

/// What all the commands about stations share: the scenarios, the metric and the candidates.
namespace cbsp::cli {

/// The flags as they were given. Those that need no network are already in the `options`.
struct ProblemFlags {
  std::vector<std::string> files{};
  std::string table{};
  std::vector<std::string> only{};
  std::string hydraulics{};
  std::optional<water::Seconds> duration{};
  bool settled = false;  ///< Whether that word was given in place of a duration.
  ChemistryFlags chemistry{};
  water::PlacementOptions options{};
  std::string candidates{};
  std::string excluded{};
  std::string existing{};
  std::string costs{};
  std::vector<std::string> quotas{};
  std::optional<std::array<double, 4>> mu{};
  bool json = false;
};

void add_problem_flags(Command command, ProblemFlags& flags);

/// Two parts of those: the files, scenarios and duration; and the sites and chemistry.
void add_scenario_flags(Command command, ProblemFlags& flags);
void add_site_flags(Command command, ProblemFlags& flags);

struct Problem : water::ScenarioSet {
  water::PlacementOptions options{};  ///< Those of the flags, with their nodes looked up.
  /// The nodes of --exclude alone. The options also exclude those without a cost.
  std::vector<Index> named_excluded{};

  /// The first scenario's, which numbers the nodes.
  const water::Network& network() const { return scenarios.front().network; }
  std::vector<std::string> ids(std::span<const Index> nodes) const;
};

/// Reads the files and checks the flags against them. The scenarios have no hydraulics yet, so
/// that every mistake shows before the long work starts.
Problem read_problem(const ProblemFlags& flags);

/// That whose shares must settle for coverage.
water::Band band_of(const water::Objective& objective);

/// Solves or loads each scenario's hydraulics, as the objective needs them.
void add_hydraulics(Problem& problem, const ProblemFlags& flags);

/// The networks, tables, lists and results that were read, which no output may overwrite.
std::vector<std::filesystem::path> input_files(const Problem& problem, const ProblemFlags& flags);

/// "town: 40 nodes, 52 links".
std::string describe_network(const Problem& problem);

/// "The stations cost 7 of a budget of 8."
std::string spell_cost(double cost, std::optional<double> budget);

/// Two lines on the network, the period and the metric, for the top of a summary.
std::string describe(const Problem& problem);

}  // namespace cbsp::cli
