#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/inp/line.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/inp/repairs.hpp>
#include <cbsp/water/detail/inp/sections.hpp>
#include <cbsp/water/network.hpp>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// EPANET has no reactants, so a file keeps them in comments under [REACTIONS], with the names and
/// units of the flags. A line `reactants` starts afresh, so that a file changes by additions alone.
namespace cbsp::water::detail::inp {

inline constexpr std::string_view reactant_mark = ";cbsp-water:";

inline Reactants read_four_numbers(const Line& line, Index first) {
  if (line.size() != first + 4) reject("reactants are four numbers: F KF S KS");
  return {line.non_negative(first, "fast reactant"),
          line.non_negative(first + 1, "fast reactant's rate") / 3600,
          line.non_negative(first + 2, "slow reactant"),
          line.non_negative(first + 3, "slow reactant's rate") / 3600};
}

inline void read_reactant_comment(Reader& reader, const Line& line) {
  enum class Key { reactants, yield, temperature, energy, source };
  using enum Key;
  QualityOptions& quality = reader.network.quality;
  const auto key = line.choice<Key>(0, "word after " + std::string{reactant_mark},
                                    {{"REACTANTS", reactants},
                                     {"THM-YIELD", yield},
                                     {"TEMPERATURE", temperature},
                                     {"ACTIVATION-ENERGY", energy},
                                     {"SOURCE-WATER", source}});
  if (key == reactants) {
    const QualityOptions usual;
    quality.thm_yield = usual.thm_yield;
    quality.temperature = usual.temperature;
    quality.activation_energy.reset();
    reader.spend(std::ssize(reader.network.nodes));
    for (Node& node : reader.network.nodes) node.reactants.reset();
    quality.reactants =
        line.is(1, "NONE") ? std::nullopt : std::optional{read_four_numbers(line, 1)};
    return;
  }
  if (!quality.reactants) reject(quote(line[0]), " needs a line with the reactants above it");
  if (key == yield) quality.thm_yield = line.positive(1, "THM yield");
  if (key == temperature) quality.temperature = line.non_negative(1, "temperature");
  if (key == energy) quality.activation_energy = line.non_negative(1, "activation energy");
  if (key == source)
    reader.network.nodes[reader.nodes.at(line, 1)].reactants = read_four_numbers(line, 2);
}

/// After the file's own reactions, since reactants take the place of its bulk decay.
inline void read_reactant_comments(Reader& reader) {
  Line line;
  for (const Section& section : reader.sections) {
    if (section.name != "REACTIONS") continue;
    for (LineCursor cursor = section.lines; !cursor.rest.empty();) {
      const std::string_view text = content(cursor.take());
      if (!text.starts_with(reactant_mark)) continue;
      line.assign(cursor.number, text.substr(reactant_mark.size()));
      reader.attempt(line, [&] { read_reactant_comment(reader, line); });
    }
  }
  Network& network = reader.network;
  if (!network.quality.reactants) return;
  for (Link& link : network.links) link.bulk_decay = 0;
  for (Node& node : network.nodes) node.tank.bulk_decay = 0;
  network.quality.bulk_order = network.quality.tank_order = 1;
  network.quality.limiting_potential = 0;
}

inline std::vector<std::string> spell_reactant_comments(const Network& network) {
  std::vector<std::string> lines;
  const auto add = [&](const auto&... parts) {
    lines.push_back(message(reactant_mark, ' ', parts...));
  };
  const auto numbers = [](const Reactants& water) {
    return message(spell_number(water.fast), ' ', spell_number(3600 * water.fast_rate), ' ',
                   spell_number(water.slow), ' ', spell_number(3600 * water.slow_rate));
  };
  const QualityOptions& quality = network.quality;
  if (!quality.reactants) {
    add("reactants none");
    return lines;
  }
  lines = {"; cbsp reads the reactants below in place of the bulk decay.",
           "; EPANET does not, and so gives other chlorine."};
  add("reactants ", numbers(*quality.reactants));
  add("thm-yield ", spell_number(quality.thm_yield));
  add("temperature ", spell_number(quality.temperature));
  if (quality.activation_energy)
    add("activation-energy ", spell_number(*quality.activation_energy));
  for (const Node& node : network.nodes) {
    if (node.reactants) add("source-water \"", node.id, "\" ", numbers(*node.reactants));
  }
  return lines;
}

/// The lines to add under [REACTIONS], so that the file that was `read` has the `wanted` reactants.
inline std::vector<std::string> reactant_comments(const Network& read, const Network& wanted) {
  std::vector<std::string> lines = spell_reactant_comments(wanted);
  if (lines == spell_reactant_comments(read)) lines.clear();
  return lines;
}

}  // namespace cbsp::water::detail::inp
