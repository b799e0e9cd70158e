#pragma once

#include <cbsp/water/decay.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/scenario_table.hpp>
#include <cbsp/water/text_file.hpp>

#include <algorithm>
#include <filesystem>
#include <string>
#include <system_error>
#include <vector>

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
        reject(file.string(), " is given twice");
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
    reject("--only: there is no scenario \"", name, "\". There are: ", known);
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

}  // namespace cbsp::water::detail
