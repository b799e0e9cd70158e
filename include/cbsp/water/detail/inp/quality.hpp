#pragma once

/// \file
/// The sections on chlorine: [QUALITY], [SOURCES], [MIXING] and [REACTIONS].

#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/inp/lexer.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/inp/sections.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/detail/reactions.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::water::detail::inp {

inline void read_initial_quality(Reader& reader, const Line& line) {
  Network& network = reader.network;
  if (is_false_range(line, 0, reader.nodes)) return reader.skip_unknown(line);
  if (!is_numeric(line[2]) && skip_foreign(reader, line, reader.nodes)) return;
  if (!reader.complete(line, 2)) return;
  const bool range = line.size() > 2;
  const double value = line.non_negative(range ? 2 : 1, "initial quality");
  const auto apply = [&](Node& node) {
    node.initial_quality = value * network.quality.mass_unit_mg;
  };
  if (range) return reader.for_range(network.nodes, line, 0, apply);
  apply(network.nodes[reader.nodes.at(line, 0)]);
}

inline void read_source(Reader& reader, Line& line) {
  using enum SourceKind;
  const Keywords<SourceKind> kinds{
      {"CONCEN", concentration}, {"MASS", mass}, {"SETPOINT", setpoint}, {"FLOWPACED", flow_paced}};
  if (!line.find(1, kinds) && skip_foreign(reader, line, reader.nodes)) return;
  Node& node = reader.network.nodes[reader.nodes.at(line, 0)];
  line.about("the source at", Subject::Kind::node);
  const bool typed = !to_number(line[1]) && !has_decimal_comma(line[1]);
  const SourceKind kind = typed ? line.choice(1, "type", kinds) : concentration;
  const Index value = typed ? 2 : 1;
  if (!reader.complete(line, value + 1)) return;
  const double scale = reader.network.quality.mass_unit_mg / (kind == mass ? 60 : 1);
  node.source = {kind, line.real(value, "strength") * scale, reader.pattern(line, value + 1, true)};
}

inline void read_mixing(Reader& reader, Line& line) {
  using enum Mixing;
  const Keywords<Mixing> models{{"MIXED", complete},
                                {"2COMP", two_compartments},
                                {"FIFO", first_in_first_out},
                                {"LIFO", last_in_first_out}};
  if (!line.find(1, models) && !reader.nodes.ids.find(line[0]) && skip_foreign(reader, line))
    return;
  Node& node = reader.network.nodes[reader.nodes.at(line, 0)];
  if (node.kind != NodeKind::tank || line.size() < 2) return;
  line.about(node.kind);
  node.tank.mixing = line.choice(1, "mixing model", models);
  const double fraction = node.tank.mixing == two_compartments ? line.real_or(2, "fraction", 1) : 1;
  node.tank.mixing_fraction = fraction > 0 ? fraction : 1;
}

/// Reads [REACTIONS]. The global values and orders come first, wherever their lines stand.
class ReactionReader {
 public:
  explicit ReactionReader(Reader& reader) : reader_{reader}, quality_{reader.network.quality} {}

  void run() {
    reader_.read("REACTIONS", [&](const Line& line) { read_global(line); });
    for (Node& node : reader_.network.nodes) set_tank(node, bulk_);
    for (Link& link : reader_.network.links) {
      if (link.kind != LinkKind::pipe) continue;
      set_bulk(link, bulk_);
      set_wall(link,
               correlation_ == 0 ? wall_ : correlated_wall(reader_.network, link, correlation_));
    }
    reader_.read("REACTIONS", [&](const Line& line) { read_local(line); });
  }

 private:
  static bool is_local(const Line& line) { return spells(line[0], {"BULK", "WALL", "TANK"}); }

  /// Whether the word is one of these, or meant to be: a mistyped reaction must not pass as
  /// foreign.
  static bool means(std::string_view word, Words keywords) {
    const auto mistyped = [&](std::string_view keyword) { return resembles(word, keyword); };
    return spells(word, keywords) || std::ranges::any_of(keywords, mistyped);
  }

  bool is_foreign(const Line& line) const {
    if (is_local(line)) {
      const Names& names = line.is(0, "TANK") ? reader_.nodes : reader_.links;
      return is_false_range(line, 1, names) ||
             (line.size() == 3 && !names.ids.find(line[1]) && !is_numeric(line[2]));
    }
    if (!means(line[0], {"ORDER", "GLOBal", "LIMITing", "ROUGhness", "BULK", "WALL", "TANK"}))
      return true;
    if (line.size() < 3) return false;
    const bool named = line.is(0, "LIMIT")   ? means(line[1], {"POTential", "CONCentration"})
                       : line.is(0, "ROUG")  ? means(line[1], {"CORrelation", "COEFficient"})
                       : line.is(0, "GLOB")  ? means(line[1], {"BULK", "WALL"})
                       : line.is(0, "ORDER") ? means(line[1], {"BULK", "WALL", "TANK"})
                                             : true;
    const bool third_word = line.size() > 3 && std::ranges::all_of(line[2], is_letter) &&
                            !spells(line[2], {"COEFficient", "RATE", "DECAY", "REACtion"});
    return !named || third_word;
  }

  void read_global(const Line& line) {
    if (is_foreign(line)) return reader_.skip_unknown(line);
    if (!reader_.complete(line, 3) || is_local(line)) return;
    enum class Key { order, global, limit, roughness, local };
    using enum Key;
    const auto key = line.choice<Key>(0, "reaction keyword",
                                      {{"ORDER", order},
                                       {"GLOBal", global},
                                       {"LIMITing", limit},
                                       {"ROUGhness", roughness},
                                       {"BULK", local},
                                       {"WALL", local},
                                       {"TANK", local}});
    const double value =
        line.real(line.last(), key == order ? "reaction order" : "reaction coefficient");
    if (key == limit) quality_.limiting_potential = value * quality_.mass_unit_mg;
    if (key == roughness) correlation_ = value;
    if (key == global)
      *line.choice<double*>(1, "kind of reaction", {{"BULK", &bulk_}, {"WALL", &wall_}}) = value;
    if (key != order) return;
    if (line.is(1, "WALL") && value != 0 && value != 1)
      line.refuse(line.last(), "wall order", "it must be 0 or 1");
    *line.choice<double*>(1, "kind of reaction",
                          {{"BULK", &quality_.bulk_order},
                           {"WALL", &quality_.wall_order},
                           {"TANK", &quality_.tank_order}}) = value;
  }

  void read_local(const Line& line) {
    if (line.size() < 3 || !is_local(line) || is_foreign(line)) return;
    const double value = line.real(line.last(), "reaction coefficient");
    Network& network = reader_.network;
    if (line.is(0, "TANK")) {
      return apply(line, reader_.nodes, network.nodes, [&](Node& node) { set_tank(node, value); });
    }
    apply(line, reader_.links, network.links, [&](Link& link) {
      if (link.kind == LinkKind::pipe)
        line.is(0, "BULK") ? set_bulk(link, value) : set_wall(link, value);
    });
  }

  template <NodeOrLink Element, std::invocable<Element&> Set>
  void apply(const Line& line, Names& names, std::vector<Element>& elements, const Set& set) {
    if (line.size() > 3) return reader_.for_range(elements, line, 1, set);
    set(elements[names.at(line, 1)]);
  }

  /// A negative order is Michaelis-Menten, whose coefficient has the unit of order 0.
  double decay(double per_day, double order) const {
    const double mass =
        quality_.mass_unit_mg == 1 ? 1 : std::pow(quality_.mass_unit_mg, 1 - std::max(order, 0.0));
    return (0 - per_day) / units::day * mass;
  }

  void set_tank(Node& node, double per_day) const {
    if (node.kind == NodeKind::tank) node.tank.bulk_decay = decay(per_day, quality_.tank_order);
  }

  void set_bulk(Link& pipe, double per_day) const {
    pipe.bulk_decay = decay(per_day, quality_.bulk_order);
  }

  void set_wall(Link& pipe, double per_day) const {
    const double length = reader_.scales.length;
    pipe.wall_decay = decay(per_day, quality_.wall_order) *
                      (quality_.wall_order == 0 ? 1 / (length * length) : length);
  }

  Reader& reader_;
  QualityOptions& quality_;
  double bulk_ = 0;
  double wall_ = 0;
  double correlation_ = 0;
};

inline void read_quality(Reader& reader) {
  reader.read("QUALITY", [&](const Line& line) { read_initial_quality(reader, line); });
  reader.read("SOURCES", [&](Line& line) { read_source(reader, line); });
  reader.read("MIXING", [&](Line& line) { read_mixing(reader, line); });
  ReactionReader{reader}.run();
  // EPANET refuses to trace an undefined node. Under AGE too, the values are no chlorine.
  for (const Line& line : reader.traces) {
    if (!reader.nodes.find(line, 2)) reader.repairs.edit(line) = {"Quality", "Age"};
  }
}

// EPANET has no reactants, so a file keeps them in comments under [REACTIONS], with the names and
// units of the program's options. A line `reactants` starts afresh, so that a file changes by
// additions alone.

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
  if (!quality.reactants) reject(excerpt(line[0]), " needs a line with the reactants above it");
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

}  // namespace cbsp::water::detail::inp
