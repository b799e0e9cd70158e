#pragma once

#include "chemistry.hpp"
#include "context.hpp"
#include "flags.hpp"
#include "json.hpp"
#include "limits.hpp"

#include <cbsp/water.hpp>

#include <optional>
#include <span>
#include <string>
#include <vector>

/// How every command on water gets its networks, their flows and the limits on sites.
namespace cbsp::cli {

/// The flags as they were given. Each command has those that it needs.
struct StudyFlags {
  std::string network{};  ///< Of a command that takes no scenarios.
  std::vector<std::string> networks{};
  std::string table{};
  std::vector<std::string> only{};
  std::string hydraulics{};
  std::optional<water::Seconds> duration{};
  bool settled = false;  ///< Whether that word was given in place of a duration.
  int threads = 0;
  water::Chemistry chemistry{};
  std::string source_water{};
  LimitFlags limits{};
};

Flag network_flag(StudyFlags& flags);
Flag hydraulics_flag(StudyFlags& flags);
/// A time or `file`.
Flag duration_flag(StudyFlags& flags);
/// The same, or `settled`, which leaves it empty.
Flag settling_flag(StudyFlags& flags, const char* shown_default = "settled");
/// With the value's present content as its default.
Flag window_flag(water::Seconds& window, const char* help = "The time between two results");
/// The networks, their duration and flows, the threads and --json.
Flags scenario_flags(StudyFlags& flags, const char* shown_duration);
/// The candidates, the excluded and existing nodes, and the chemistry.
Flags site_flags(StudyFlags& flags);
/// The costs, the budget and the quotas.
Flags cost_flags(LimitFlags& limits);

struct Study : water::ScenarioSet {
  StudyFlags flags{};  ///< With the sources' water in their chemistry.
  /// The nodes of --exclude alone. The limits also exclude those without a cost.
  std::vector<Index> named_excluded{};

  /// The first scenario's, which numbers the nodes.
  const water::Network& network() const { return scenarios.front().network; }
  const water::Hydraulics& hydraulics() const { return scenarios.front().hydraulics; }
  std::vector<std::string> ids(std::span<const Index> nodes) const;
  /// The nodes of a flag's list, as `resolve_ids` gives them.
  std::vector<Index> nodes(const std::string& list, const std::string& flag,
                           Context& context) const;
  /// The networks, tables, lists and results that were read, and the files of further `lists`. No
  /// output may overwrite them.
  Paths inputs(const std::vector<std::string>& lists = {}) const;
};

/// Reads the files and checks the flags against them. The scenarios have no hydraulics yet, so
/// that every mistake shows before the long work starts.
Study read_study(const StudyFlags& flags, Context& context);

/// That of one scenario.
Study read_study(const water::ScenarioRecipe& recipe, const StudyFlags& flags, Context& context);

/// Sets the limits by the flags, and gives the existing stations.
std::vector<Index> read_limits(Study& study, water::SiteLimits& limits, Context& context);

/// Gives each scenario the flows of --hydraulics or else the solver's, for the duration of the
/// flags. If they name none and there are `watched` shares, it runs until those have settled.
void add_flows(Study& study, water::HydraulicsOptions wanted, Context& context,
               std::optional<water::SettlingOptions> watched = {});

/// "town: 40 nodes, 52 links".
std::string describe_network(const Study& study);
/// "The stations cost 7 of a budget of 8."
std::string spell_cost(double cost, std::optional<double> budget);

/// The part of the settings that `site_flags` sets.
void add_site_settings(Json& settings, const Study& study, const water::SiteLimits& limits,
                       const std::vector<Index>& existing);
/// The costs of the open nodes, the budget and the quotas.
void add_limit_settings(Json& settings, const Study& study, const water::SiteLimits& limits,
                        const std::vector<Index>& existing);

}  // namespace cbsp::cli
