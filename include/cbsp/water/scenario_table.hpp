#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/text_file.hpp>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

namespace cbsp::water {

/// How to make a scenario from an .inp file.
struct ScenarioRecipe {
  std::string name{};            ///< What the scenario is called.
  std::filesystem::path file{};  ///< The .inp file.
  double probability = 1;        ///< Relative to those of the other scenarios.
  double demand_multiplier = 1;  ///< On top of the file's own.
  Chemistry chemistry{};         ///< In place of the file's.
  /// The table that the sources' waters came from, if any.
  std::filesystem::path source_water_file{};
};

/// Changes a network that was read from the recipe's file, before its hydraulics are solved.
/// Throws an InputError for a multiplier that is not finite or bad chemistry, and then changes
/// nothing.
inline void apply_recipe(Network& network, const ScenarioRecipe& recipe) {
  detail::check_finite("scenario", recipe.name, {{"demand multiplier", recipe.demand_multiplier}});
  apply_chemistry(network, recipe.chemistry);
  network.hydraulics.demand_multiplier *= recipe.demand_multiplier;
}

/// A recipe for each row of a table.
struct ScenarioTable {
  std::vector<ScenarioRecipe> recipes{};  ///< In the order of the rows.
  std::vector<std::string> warnings{};    ///< What was skipped or scaled.
};

namespace detail {

/// A file that a table names, seen from the table's folder. Windows' backslashes work too.
inline std::optional<std::filesystem::path> find_beside(const std::filesystem::path& table,
                                                        std::string name) {
  std::error_code ignored;
  if (!std::filesystem::exists(table.parent_path() / name, ignored))
    std::ranges::replace(name, '\\', '/');
  std::filesystem::path file = table.parent_path() / name;
  return std::filesystem::exists(file, ignored) ? std::optional{std::move(file)} : std::nullopt;
}

}  // namespace detail

/// What `read_source_water` gives.
struct SourceWaterTable {
  std::vector<SourceWater> sources{};   ///< In the order of the rows.
  std::vector<std::string> warnings{};  ///< What was skipped.
};

/// Reads a CSV file with the columns node and reactants. A cell of those holds the four numbers of
/// Reactants, with the rates by the hour. Throws as `read_scenario_table` does.
CBSP_ENTRY SourceWaterTable read_source_water(const std::filesystem::path& path);

/// Reads a CSV file with the columns name, file, probability, demand_multiplier, bulk_decay (a
/// day), wall_decay (m a day), source_chlorine (mg/L), reactants, thm_yield, temperature,
/// activation_energy and source_water (a file). Any may be left out, and an empty cell keeps the
/// file's value. A row without a file uses `base`, and a last one named "Total" is skipped. Throws
/// an InputError with the line and the cause for a table that cannot be read.
CBSP_ENTRY ScenarioTable read_scenario_table(const std::filesystem::path& path,
                                             const std::filesystem::path& base = {});

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/io/csv.hpp>
#include <cbsp/water/detail/model/reactants_cell.hpp>

namespace cbsp::water {

CBSP_ENTRY SourceWaterTable read_source_water(const std::filesystem::path& path) {
  enum Column : Index { node, reactants };
  const detail::CsvTable csv{path,
                             {{{"node", "id", "node_id", "source"}, true}, {{"reactants"}, true}}};
  SourceWaterTable table{.warnings = csv.warnings()};
  std::set<std::string> ids;
  for (const detail::CsvRow& row : csv.rows()) {
    const std::string id = csv.text(row, node);
    if (!ids.insert(id).second) csv.fail(row, "node \"", id, "\" has a row already");
    table.sources.push_back({id, detail::reactants_in(csv, row, reactants).value()});
  }
  return table;
}

namespace detail {

/// The rows of a table of scenarios.
class ScenarioRows {
 public:
  enum Column : Index {
    name,
    file,
    probability,
    demand,
    bulk,
    wall,
    source,
    reactants,
    yield,
    temperature,
    energy,
    waters
  };

  explicit ScenarioRows(const std::filesystem::path& path)
      : csv{path,
            {{{"name", "scenario"}},
             {{"file", "inp", "network"}},
             {{"probability", "weight"}},
             {{"demand_multiplier", "demand", "multiplier"}},
             {{"bulk_decay", "bulk", "bulk_decay_per_day"}},
             {{"wall_decay", "wall", "wall_decay_m_per_day"}},
             {{"source_chlorine", "source_chlorine_mg_l"}},
             {{"reactants"}},
             {{"thm_yield"}},
             {{"temperature", "temperature_c", "temperature_°C"}},
             {{"activation_energy", "activation_energy_k"}},
             {{"source_water"}}}},
        path_{path} {}

  /// Nothing for an empty cell.
  std::optional<std::filesystem::path> file_in(const CsvRow& row, Column column) const {
    const std::string named = csv.text(row, column);
    if (named.empty()) return std::nullopt;
    if (auto found = find_beside(path_, named)) return found;
    csv.fail(row, "there is no file \"", named, "\". Paths start at this table's folder.");
  }

  Chemistry chemistry(const CsvRow& row, std::vector<std::string>& warnings) const {
    const auto per_second = [](std::optional<double> daily) {
      return daily ? *daily / 86400 : daily;
    };
    Chemistry own{per_second(csv.amount(row, bulk)), per_second(csv.amount(row, wall)),
                  csv.amount(row, source)};
    own.reactants = reactants_in(csv, row, reactants);
    if (own.reactants && own.bulk_decay)
      csv.fail(row, "reactants take the place of bulk_decay: give only one of them");
    own.thm_yield = csv.amount(row, yield);
    own.temperature = csv.amount(row, temperature);
    own.activation_energy = csv.amount(row, energy);
    if (const auto table = file_in(row, waters)) {
      SourceWaterTable read = read_source_water(*table);
      own.source_water = std::move(read.sources);
      add_warnings(warnings, read.warnings);
    }
    return own;
  }

  CsvTable csv;

 private:
  std::filesystem::path path_;
};

}  // namespace detail

CBSP_ENTRY ScenarioTable read_scenario_table(const std::filesystem::path& path,
                                             const std::filesystem::path& base) {
  using enum detail::ScenarioRows::Column;
  detail::ScenarioRows rows{path};
  detail::CsvTable& csv = rows.csv;
  // A sum has no file, so a row with one is a scenario by any name.
  csv.skip_totals(name, [&](const std::string& label) {
    const std::string named = csv.text(csv.rows().back(), file);
    return !named.empty() && named != label && detail::find_beside(path, named);
  });
  ScenarioTable table{.warnings = csv.warnings()};
  std::set<std::string> names;
  double total = 0;
  for (const detail::CsvRow& row : csv.rows()) {
    ScenarioRecipe recipe{.name = csv.text(row, name),
                          .file = rows.file_in(row, file).value_or(base),
                          .probability = csv.amount(row, probability).value_or(1),
                          .demand_multiplier = csv.amount(row, demand).value_or(1),
                          .chemistry = rows.chemistry(row, table.warnings),
                          .source_water_file = rows.file_in(row, waters).value_or("")};
    if (csv.text(row, probability).empty() != csv.text(csv.rows()[0], probability).empty()) {
      csv.fail(row, "give a probability for every scenario, or for none");
    }

    if (recipe.file.empty()) csv.fail(row, "the scenario has no file, and no network was given");
    if (recipe.name.empty()) recipe.name = detail::message("scenario ", table.recipes.size() + 1);
    if (!names.insert(recipe.name).second)
      csv.fail(row, "two scenarios are named \"", recipe.name, '"');
    total += recipe.probability;
    table.recipes.push_back(std::move(recipe));
  }
  if (!csv.text(csv.rows()[0], probability).empty() && std::abs(total - 1) > 0.015) {
    table.warnings.push_back(detail::message(path.string(), ": the probabilities of the ",
                                             table.recipes.size(), " rows sum to ", total,
                                             ", and are scaled to sum to 1"));
  }
  return table;
}

}  // namespace cbsp::water

#endif
