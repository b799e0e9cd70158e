#pragma once

/// \file
/// Tables of scenarios, and of the sources' waters.

#include <cbsp/detail/compiled.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/text_file.hpp>

#include <filesystem>
#include <string>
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
  std::vector<Warning> warnings{};        ///< What was skipped or scaled.
};

/// What `read_source_water` gives.
struct SourceWaterTable {
  std::vector<SourceWater> sources{};  ///< In the order of the rows.
  std::vector<Warning> warnings{};     ///< What was skipped.
};

/// Reads a CSV file with the columns node and reactants. A cell of those holds the four numbers of
/// Reactants, with the rates by the hour. Throws as `read_scenario_table` does.
CBSP_ENTRY SourceWaterTable read_source_water(const std::filesystem::path& path);

/// Reads a CSV file with the columns name, file, probability, demand_multiplier, bulk_decay (a
/// day), wall_decay (m a day), source_chlorine (mg/L), reactants, thm_yield, temperature,
/// activation_energy and source_water (a file). Any may be left out, and an empty cell keeps the
/// file's value. A row without a file uses `base`, and a last one named "Total" is skipped. Throws
/// an InputError with the line and the cause for a table that cannot be read, or that has
/// numbers under an unknown title.
CBSP_ENTRY ScenarioTable read_scenario_table(const std::filesystem::path& path,
                                             const std::filesystem::path& base = {});

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/detail/table/records.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/detail/reactions.hpp>
#include <cbsp/water/detail/tables/cells.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <set>
#include <string_view>
#include <system_error>
#include <utility>

namespace cbsp::water::detail {

/// A file that a table names, seen from the table's folder. Windows' backslashes work too.
inline std::optional<std::filesystem::path> find_beside(const std::filesystem::path& table,
                                                        std::string name) {
  std::error_code ignored;
  if (!std::filesystem::exists(table.parent_path() / name, ignored))
    std::ranges::replace(name, '\\', '/');
  std::filesystem::path file = table.parent_path() / name;
  return std::filesystem::exists(file, ignored) ? std::optional{std::move(file)} : std::nullopt;
}

/// The four numbers of Reactants, with the rates by the hour. Where blanks or semicolons part them,
/// a comma may be decimal.
inline Reactants read_reactants(std::string_view text) {
  const std::string_view marks = text.find_first_of("; ") == text.npos ? "," : "; ";
  std::vector<double> values;
  for (std::string_view rest = text; !rest.empty();) {
    std::string word{rest.substr(0, rest.find_first_of(marks))};
    rest.remove_prefix(std::min(word.size() + 1, rest.size()));
    if (word.ends_with(',')) word.pop_back();
    if (word.empty()) continue;
    const char decimal = word.find('.') == word.npos ? ',' : '.';
    values.push_back(Numerals{';', decimal}.read(word));
  }
  if (values.size() != 4) {
    reject("the reactants ", excerpt(text),
           R"( are not four numbers. Write them like "1.1,0.14,2.9,0.004", with the quotes.)");
  }
  const Reactants water{values[0], values[1] / 3600, values[2], values[3] / 3600};
  check_reactants(water);
  return water;
}

/// Nothing for an empty cell.
inline std::optional<Reactants> reactants_in(const Records& records, const TableRow& row,
                                             Index column) {
  const std::string_view text = records.cell(row, column);
  if (text.empty()) return std::nullopt;
  return records.place(row).around([&] { return read_reactants(text); });
}

/// The rows of a table of scenarios.
class ScenarioRows {
 public:
  enum Field : Index {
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
      : records{TableFile::at(path), columns, {}}, path_{path} {
    // A sum has no file, so a row with one is a scenario by any name. So is a name alone.
    records.skip_footer([&](std::string_view label) {
      const TableRow& last = records.rows().back();
      const std::string named{records.cell(last, file)};
      return named.empty() ? last.cells.back() == label && holds(label, " ")
                           : find_beside(path, named).has_value();
    });
    records.clear("NA");  // R's empty cell.
    for (const std::size_t position : records.unknown()) {
      const auto numeric = [&](const TableRow& row) { return is_number(row[position]); };
      if (std::ranges::none_of(records.rows(), numeric)) continue;
      records.place(records.header())
          .fail("the column ", excerpt(records.header()[position]),
                " has numbers, but is unknown. Start its title with \"note\" to have it ignored. ",
                records.known_titles());
    }
  }

  /// Nothing for an empty cell.
  std::optional<std::filesystem::path> file_in(const TableRow& row, Field column) const {
    const std::string named{records.cell(row, column)};
    if (named.empty()) return std::nullopt;
    if (auto found = find_beside(path_, named)) return found;
    records.place(row).fail("there is no file \"", named,
                            "\". Paths start at this table's folder.");
  }

  Chemistry chemistry(const TableRow& row, std::vector<Warning>& warnings) const {
    const auto per_second = [](std::optional<double> daily) {
      return daily ? *daily / units::day : daily;
    };
    Chemistry own{per_second(records.amount(row, bulk)), per_second(records.amount(row, wall)),
                  records.amount(row, source)};
    own.reactants = reactants_in(records, row, reactants);
    if (own.reactants && own.bulk_decay)
      records.place(row).fail("reactants take the place of bulk_decay: give only one of them");
    own.thm_yield = records.amount(row, yield);
    own.temperature = records.amount(row, temperature);
    own.activation_energy = records.amount(row, energy);
    if (const auto table = file_in(row, waters)) {
      SourceWaterTable read = read_source_water(*table);
      own.source_water = std::move(read.sources);
      add_warnings(warnings, read.warnings);
    }
    return own;
  }

  Records records;

 private:
  static constexpr std::array shares{Unit{"fraction"}, Unit{"% percent", 0.01}};
  static constexpr std::array rates{Unit{"perday 1day 1d day d"}, Unit{"perhour 1h 1hr", 24}};
  static constexpr std::array speeds{Unit{"mperday mday md"},
                                     Unit{"ftperday ftday ftd", units::foot}};
  static constexpr std::array yields{Unit{"ugmg ugpermg"}};
  static constexpr std::array kelvin{Unit{"k"}};
  static constexpr std::array columns{
      TableColumn{"name", "name scenario"},
      TableColumn{"file", "file inp network"},
      TableColumn{"probability", "probability weight", shares},
      TableColumn{"demand_multiplier", "demandmultiplier demand multiplier", shares},
      TableColumn{"bulk_decay", "bulkdecay bulk", rates},
      TableColumn{"wall_decay", "walldecay wall", speeds},
      TableColumn{"source_chlorine", "sourcechlorine", chlorine_units},
      TableColumn{"reactants", "reactants"},
      TableColumn{"thm_yield", "thmyield", yields},
      TableColumn{"temperature", "temperature", temperature_units},
      TableColumn{"activation_energy", "activationenergy", kelvin},
      TableColumn{"source_water", "sourcewater"}};

  std::filesystem::path path_;
};

}  // namespace cbsp::water::detail

namespace cbsp::water {

CBSP_ENTRY SourceWaterTable read_source_water(const std::filesystem::path& path) {
  using detail::TableColumn;
  enum Field : Index { node, reactants };
  static constexpr std::array columns{TableColumn{"node", "node nodeid source | id"},
                                      TableColumn{"reactants", "reactants"}};
  const detail::Records records{detail::TableFile::at(path), columns, {node, reactants}};
  SourceWaterTable table{.warnings = records.warnings()};
  std::set<std::string> ids;
  for (const detail::TableRow& row : records.rows()) {
    const std::string id = records.filled(row, node);
    records.filled(row, reactants);
    if (!ids.insert(id).second)
      records.place(row).fail("node \"", Subject{Subject::Kind::node, id}, "\" has a row already");
    table.sources.push_back({id, detail::reactants_in(records, row, reactants).value()});
  }
  return table;
}

CBSP_ENTRY ScenarioTable read_scenario_table(const std::filesystem::path& path,
                                             const std::filesystem::path& base) {
  using enum detail::ScenarioRows::Field;
  detail::ScenarioRows rows{path};
  detail::Records& records = rows.records;
  ScenarioTable table{.warnings = records.warnings()};
  std::set<std::string> names;
  double total = 0;
  for (const detail::TableRow& row : records.rows()) {
    ScenarioRecipe recipe{.name = std::string{records.cell(row, name)},
                          .file = rows.file_in(row, file).value_or(base),
                          .probability = records.amount(row, probability).value_or(1),
                          .demand_multiplier = records.amount(row, demand).value_or(1),
                          .chemistry = rows.chemistry(row, table.warnings),
                          .source_water_file = rows.file_in(row, waters).value_or("")};
    if (records.cell(row, probability).empty() !=
        records.cell(records.rows()[0], probability).empty()) {
      records.place(row).fail("give a probability for every scenario, or for none");
    }

    if (recipe.file.empty())
      records.place(row).fail("the scenario has no file, and no network was given");
    if (recipe.name.empty()) recipe.name = detail::message("scenario ", table.recipes.size() + 1);
    if (!names.insert(recipe.name).second)
      records.place(row).fail("two scenarios are named \"",
                              Subject{Subject::Kind::scenario, recipe.name}, '"');
    total += recipe.probability;
    table.recipes.push_back(std::move(recipe));
  }
  if (!records.cell(records.rows()[0], probability).empty() && std::abs(total - 1) > 0.015) {
    table.warnings.push_back(detail::FilePlace{records.file(), 0}.warning(
        "probabilities_scaled", "the probabilities of the ", table.recipes.size(), " rows sum to ",
        total, ", and are scaled to sum to 1"));
  }
  return table;
}

}  // namespace cbsp::water

#endif
