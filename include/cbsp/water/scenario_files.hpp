#pragma once

/// \file
/// From files to scenarios that are ready for `place` and its like:
///
///     ScenarioSet year = read_scenarios({.files = {"town.inp", "year.csv"}});
///     solve_scenarios(year, hydraulics_for(options.objective));
///     Placement placement = place(year.scenarios, options);

#include <cbsp/detail/compiled.hpp>
#include <cbsp/message.hpp>
#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/water/scenario_table.hpp>

#include <filesystem>
#include <string>
#include <vector>

namespace cbsp::water {

/// Where scenarios come from: .inp files that count equally, or one table.
struct ScenarioFiles {
  /// A name that ends in .csv is the table. An .inp file beside it serves its rows without a file.
  std::vector<std::filesystem::path> files{};
  std::filesystem::path table{};    ///< The table, whatever its name ends in.
  std::vector<std::string> only{};  ///< The names of the scenarios to keep. Empty means all.
  Chemistry chemistry{};            ///< In place of both the table's and the files'.
};

/// Scenarios, each with the recipe that made it.
struct ScenarioSet {
  std::vector<ScenarioRecipe> recipes{};  ///< In the order of the files, or of the table's rows.
  std::vector<Scenario> scenarios{};      ///< One for each recipe.
  std::vector<Warning> warnings{};        ///< Of the table, the networks and their hydraulics.
  /// The networks and tables of waters that the scenarios name, also those that `only` leaves out.
  std::vector<std::filesystem::path> files{};
};

/// The recipe's scenario, without hydraulics. Throws as `read_inp` and `apply_recipe` do.
CBSP_ENTRY Scenario read_scenario(const ScenarioRecipe& recipe);

/// One scenario or more, without hydraulics, so that options can be checked before the long work.
/// A single one gets the probability 1. Throws an InputError for a file that cannot be read or is
/// given twice, and for a name in `only` that no scenario has.
CBSP_ENTRY ScenarioSet read_scenarios(const ScenarioFiles& sources);

/// Solves each scenario's hydraulics, on so many threads; 0 means one for each core. Throws as
/// `solve_hydraulics` does. Where there are several scenarios, warnings and failures name theirs.
CBSP_ENTRY void solve_scenarios(ScenarioSet& set, const HydraulicsOptions& options,
                                int threads = 0);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/types.hpp>
#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/inp.hpp>
#include <cbsp/water/solver.hpp>
#include <cbsp/water/text_file.hpp>

#include <algorithm>
#include <map>
#include <memory>
#include <optional>
#include <system_error>
#include <utility>

namespace cbsp::water::detail {

using Paths = std::vector<std::filesystem::path>;

/// Each is named after its file, and by the whole path where two names would be the same.
inline std::vector<ScenarioRecipe> recipes_of_files(const Paths& files) {
  if (files.empty()) reject("name a network: an EPANET .inp file");
  std::vector<ScenarioRecipe> recipes;
  for (const std::filesystem::path& file : files) {
    for (std::error_code ignored; const ScenarioRecipe& earlier : recipes) {
      if (earlier.file == file || (earlier.file.filename() == file.filename() &&
                                   std::filesystem::equivalent(earlier.file, file, ignored)))
        reject(Subject{Subject::Kind::place, file.string()}, " is given twice");
    }
    const auto alike = [&](const auto& other) { return other.stem() == file.stem(); };
    const std::filesystem::path name = std::ranges::count_if(files, alike) > 1 ? file : file.stem();
    recipes.push_back({.name = decode_text(name.string()), .file = file});
  }
  return recipes;
}

/// A recipe for each row of the one table, which may be among the files, or else for each file.
inline ScenarioTable recipes_of(const Paths& files, std::filesystem::path table) {
  Paths networks;
  for (const std::filesystem::path& file : files) {
    const bool is_table = file.extension() == ".csv" || file.extension() == ".CSV";
    if (is_table && !table.empty()) reject("give one table of scenarios, not two");
    (is_table ? table : networks.emplace_back()) = file;
  }
  if (table.empty()) return {.recipes = recipes_of_files(networks)};
  if (networks.size() > 1) {
    reject(
        "beside a table of scenarios, give one network at most: that of the rows without a file");
  }
  return read_scenario_table(table, networks.empty() ? "" : networks[0]);
}

/// Drops the recipes that are not named, unless none is.
inline void keep_only(std::vector<ScenarioRecipe>& recipes, const std::vector<std::string>& names) {
  for (const std::string& name : names) {
    if (std::ranges::count(recipes, name, &ScenarioRecipe::name) > 0) continue;
    std::string known;
    for (const ScenarioRecipe& recipe : recipes) known += (known.empty() ? "" : ", ") + recipe.name;
    reject(Option{"only"}, ": there is no scenario \"", Subject{Subject::Kind::scenario, name},
           "\". There are: ", known);
  }
  std::erase_if(recipes, [&](const ScenarioRecipe& recipe) {
    return !names.empty() && std::ranges::count(names, recipe.name) == 0;
  });
}

/// A given bulk decay drops all that is about reactants, and given reactants the bulk decay.
inline void override_chemistry(Chemistry& own, const Chemistry& given) {
  if (given.bulk_decay) own = {{}, own.wall_decay, own.source_chlorine};
  if (given.reactants) {
    own.bulk_decay.reset();
    own.reactants = given.reactants;
  }
  for (const auto part :
       {&Chemistry::bulk_decay, &Chemistry::wall_decay, &Chemistry::source_chlorine,
        &Chemistry::thm_yield, &Chemistry::temperature, &Chemistry::activation_energy}) {
    if (given.*part) own.*part = given.*part;
  }
  if (!given.source_water.empty()) own.source_water = given.source_water;
}

inline std::shared_ptr<const InpFile> read_inp_file(const std::filesystem::path& path) {
  std::string bytes = read_bytes(path);
  Network network = parse_inp(bytes, path.string());
  return std::make_shared<const InpFile>(InpFile{std::move(bytes), std::move(network)});
}

inline Scenario scenario_of(const ScenarioRecipe& recipe, std::shared_ptr<const InpFile> file) {
  Network network = file->network;
  apply_recipe(network, recipe);
  return {recipe.name, std::move(network), {}, recipe.probability, std::move(file)};
}

}  // namespace cbsp::water::detail

namespace cbsp::water {

CBSP_ENTRY Scenario read_scenario(const ScenarioRecipe& recipe) {
  return detail::scenario_of(recipe, detail::read_inp_file(recipe.file));
}

CBSP_ENTRY ScenarioSet read_scenarios(const ScenarioFiles& sources) {
  ScenarioTable table = detail::recipes_of(sources.files, sources.table);
  ScenarioSet set{.recipes = std::move(table.recipes), .warnings = std::move(table.warnings)};
  for (const ScenarioRecipe& recipe : set.recipes) {
    set.files.push_back(recipe.file);
    if (!recipe.source_water_file.empty()) set.files.push_back(recipe.source_water_file);
  }
  detail::keep_only(set.recipes, sources.only);
  std::map<std::filesystem::path, std::shared_ptr<const InpFile>> files;
  for (ScenarioRecipe& recipe : set.recipes) {
    detail::override_chemistry(recipe.chemistry, sources.chemistry);
    std::shared_ptr<const InpFile>& file = files[recipe.file];
    if (!file) file = detail::read_inp_file(recipe.file);
    const bool reacts = recipe.chemistry.reactants ||
                        (file->network.quality.reactants && !recipe.chemistry.bulk_decay);
    if (!reacts && !sources.chemistry.temperature &&
        std::exchange(recipe.chemistry.temperature, std::nullopt)) {
      detail::add_warnings(
          set.warnings,
          {Warning{"temperature_ignored",
                   {"the column \"temperature\" is ignored where there are no reactants"}}});
    }
    set.scenarios.push_back(detail::scenario_of(recipe, file));
    detail::add_warnings(set.warnings, set.scenarios.back().network.warnings);
  }
  if (set.scenarios.size() == 1) set.scenarios[0].probability = 1;
  return set;
}

CBSP_ENTRY void solve_scenarios(ScenarioSet& set, const HydraulicsOptions& options, int threads) {
  detail::solve_each(set.scenarios, set.warnings, threads, options.on_progress,
                     [&](Index s, const Progress& on_progress) {
                       HydraulicsOptions own = options;
                       own.on_progress = on_progress;
                       return solve_hydraulics(set.scenarios[s].network, own);
                     });
}

}  // namespace cbsp::water

#endif
