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

/// Reads a CSV file with the columns name, file, probability, demand_multiplier, bulk_decay (a
/// day), wall_decay (m a day) and source_chlorine (mg/L). Any may be left out, and an empty cell
/// keeps the file's value. A row without a file uses `base`, and a last one named "Total" is
/// skipped. Throws an InputError with the line and the cause for a table that cannot be read.
CBSP_ENTRY ScenarioTable read_scenario_table(const std::filesystem::path& path,
                                             const std::filesystem::path& base = {});

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/io/csv.hpp>

namespace cbsp::water {

CBSP_ENTRY ScenarioTable read_scenario_table(const std::filesystem::path& path,
                                             const std::filesystem::path& base) {
  enum Column : Index { name, file, probability, demand, bulk, wall, source };
  detail::CsvTable csv{path,
                       {{{"name", "scenario"}},
                        {{"file", "inp", "network"}},
                        {{"probability", "weight"}},
                        {{"demand_multiplier", "demand", "multiplier"}},
                        {{"bulk_decay", "bulk", "bulk_decay_per_day"}},
                        {{"wall_decay", "wall", "wall_decay_m_per_day"}},
                        {{"source_chlorine", "source_chlorine_mg_l"}}}};
  // A sum has no file, so a row with one is a scenario by any name.
  csv.skip_totals(name, [&](const std::string& label) {
    const std::string named = csv.text(csv.rows().back(), file);
    return !named.empty() && named != label && detail::find_beside(path, named);
  });
  const auto per_second = [](std::optional<double> daily) {
    return daily ? *daily / 86400 : daily;
  };
  ScenarioTable table{.warnings = csv.warnings()};
  std::set<std::string> names;
  double total = 0;
  for (const detail::CsvRow& row : csv.rows()) {
    ScenarioRecipe recipe{
        .name = csv.text(row, name),
        .file = base,
        .probability = csv.amount(row, probability).value_or(1),
        .demand_multiplier = csv.amount(row, demand).value_or(1),
        .chemistry = {per_second(csv.amount(row, bulk)), per_second(csv.amount(row, wall)),
                      csv.amount(row, source)}};
    if (csv.text(row, probability).empty() != csv.text(csv.rows()[0], probability).empty()) {
      csv.fail(row, "give a probability for every scenario, or for none");
    }
    if (const std::string named = csv.text(row, file); !named.empty()) {
      const auto found = detail::find_beside(path, named);
      if (!found)
        csv.fail(row, "there is no file \"", named, "\". Paths start at this table's folder.");
      recipe.file = *found;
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
