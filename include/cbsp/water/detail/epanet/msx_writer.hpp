#pragma once

/// \file
/// The files for EPANET-MSX 2.0, which reads the .inp file and solves the flows with EPANET 2.2.

#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/epanet/editor.hpp>
#include <cbsp/water/detail/epanet/faults.hpp>
#include <cbsp/water/detail/epanet/inp_writer.hpp>
#include <cbsp/water/detail/inp/lexer.hpp>
#include <cbsp/water/detail/inp/passes.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/detail/reactions.hpp>
#include <cbsp/water/detail/transport/sources.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Whether the line sets a unit of pressure that EPANET 2.2 refuses or ignores.
inline bool is_new_pressure_unit(const inp::Line& line, const Network& network) {
  if (!line.is(0, "PRES") || line.is(1, "EXP")) return false;
  return network.metric ? !line.is(1, "MET") && !line.is(1, "KPA") : !line.is(1, "PSI");
}

inline bool has_emitter_under_suction(const Network& network, const Hydraulics& flows) {
  return std::ranges::any_of(flows.states, [&](const HydraulicState& state) {
    for (std::size_t i = 0; i < network.nodes.size(); ++i) {
      if (network.nodes[i].emitter > 0 && state.head[i] < network.nodes[i].elevation) return true;
    }
    return false;
  });
}

inline bool leaks(const Link& link) { return link.leak_area > 0 || link.leak_expansion > 0; }

/// Comments out what only EPANET 2.3 reads, where that changes no flow.
inline void restate_for_msx(Draft& draft, const Hydraulics& flows) {
  const Network& network = draft.network();
  inp::Reader& reader = draft.reader;
  if (std::ranges::none_of(network.links, leaks)) {
    draft.file.disable("LEAKAGE", [](auto) { return true; });
    for (const inp::Section& section : reader.sections) {
      if (section.name == "LEAKAGE") draft.file.replace(section.lines.number);
    }
  }
  if (network.hydraulics.emitter_backflow || !has_emitter_under_suction(network, flows))
    draft.file.disable("OPTIONS", [](auto word) { return inp::matches(word, "BACK"); });
  const bool pressures = inp::has_pressures(network);
  reader.read("OPTIONS", [&](const inp::Line& line) {
    if (!pressures && is_new_pressure_unit(line, network)) draft.file.replace(line.number);
  });
  reader.read("CONTROLS", [&](const inp::Line& line) {
    if (line.is(line.last(), "DISABLED")) draft.file.replace(line.number);
  });
  std::vector<Index> rule;
  reader.read("RULES", [&](const inp::Line& line) {
    if (line.is(0, "RULE")) rule.clear();
    rule.push_back(line.number);
    if (!line.is(0, "DISABLED")) return;
    for (const Index number : rule) draft.file.replace(number);
  });
}

/// Throws an InputError if the restated file still needs EPANET 2.3.
inline void check_for_msx(inp::Reader& reader) {
  std::string lacks;
  for (const Link& link : reader.network.links) {
    if (leaks(link)) lacks = "[LEAKAGE]: give the leaks as emitters";
    if (validate::is_valve(link, ValveKind::pcv)) lacks = "PCV: make valve " + link.id + " a TCV";
  }
  reader.read("OPTIONS", [&](const inp::Line& line) {
    if (line.is(0, "BACK")) lacks = "BACKFLOW ALLOWED NO: remove the emitters under suction";
    if (line.is(0, "UNIT") && line.is(1, "CMS")) lacks = "flows in CMS: convert the file to LPS";
    if (is_new_pressure_unit(line, reader.network)) {
      lacks = message("pressures in ", line[1], " with these flow units: convert them to ",
                      reader.network.metric ? "metres" : "psi");
    }
  });
  if (lacks.empty()) return;
  reject("EPANET-MSX 2.0 solves the flows with EPANET 2.2, which has no ", lacks, ", or leave out ",
         msx_option());
}

/// Gives them to the network of a written file, where new junctions stand before the reservoirs and
/// tanks.
inline void copy_reactants(const Network& dosed, Network& written) {
  written.quality = dosed.quality;
  written.quality.kind = QualityKind::chemical;
  const std::size_t added = written.nodes.size() - dosed.nodes.size();
  for (std::size_t i = 0; const Node& node : dosed.nodes)
    written.nodes[i++ + (node.kind == NodeKind::junction ? 0 : added)].reactants = node.reactants;
}

/// Writes a network's reactants, walls and sources for EPANET-MSX, which takes all else from the
/// .inp file: the units of length, and the patterns' step and start. It refers to the network.
class MsxWriter {
 public:
  explicit MsxWriter(const Network& network)
      : network_{network},
        rates_{distinct_rates(network)},
        length_{network.metric ? 1 : units::foot} {}

  std::string text() && {
    text_ =
        "[TITLE]\nChlorine, its reactants and THM, with the stations of the .inp file that goes "
        "with this\n\n"
        "[OPTIONS]\nRATE_UNITS HR\nSOLVER RK5\nTIMESTEP 300\nATOL 0.001\nRTOL 0.0001\n";
    write_species();
    write_reactions();
    write_walls();
    write_start();
    write_sources();
    return std::move(text_);
  }

 private:
  static constexpr double hour = 3600;

  static std::string number(double value) { return inp::spell_number(value); }

  static std::string quoted(const std::string& id) {
    return id.find_first_of(" \t") == std::string::npos ? id : '"' + id + '"';
  }

  void section(const char* name) { text_ += message("\n[", name, "]\n"); }

  void line(std::initializer_list<std::string> words) {
    for (const std::string& word : words) text_ += word + ' ';
    text_.back() = '\n';
  }

  /// Each water's fast and slow reactant is a species.
  Index species() const { return 2 * std::ssize(rates_); }

  static std::string name_of(Index species) {
    return (species % 2 == 0 ? "FAST" : "SLOW") +
           (species < 2 ? "" : std::to_string(species / 2 + 1));
  }

  /// In a node's own water.
  double amount(const Node& node, Index species) const {
    const Reactants own = node.reactants.value_or(*network_.quality.reactants);
    if (rates_of(own, network_.quality) != rates_[species / 2]) return 0;
    return species % 2 == 0 ? own.fast : own.slow;
  }

  void write_species() {
    section("SPECIES");
    line({"BULK CL2 MG"});
    line({"BULK THM UG 0.04 0.0001"});
    for (Index k = 0; k < species(); ++k) line({"BULK", name_of(k), "MG"});

    section("COEFFICIENTS");
    for (Index k = 0; k < species(); ++k) {
      line({"CONSTANT", 'k' + name_of(k),
            number(hour * (k % 2 == 0 ? rates_[k / 2].first : rates_[k / 2].second)),
            "; L/mg/h at " + number(network_.quality.temperature) + " C"});
    }
    line({"CONSTANT Yield", number(network_.quality.thm_yield)});
    line({"PARAMETER kWall 0"});
  }

  void write_reactions() {
    std::string uptake;
    for (Index k = 0; k < species(); ++k)
      uptake += (k > 0 ? " + k" : "k") + name_of(k) + '*' + name_of(k);
    section("TERMS");
    line({"Taken", "CL2*(" + uptake + ')'});
    const bool walls = std::ranges::any_of(network_.links, &Link::wall_decay);
    if (walls) write_wall_term();
    for (const bool pipes : {true, false}) {
      section(pipes ? "PIPES" : "TANKS");
      line({pipes && walls ? "RATE CL2 -Taken - AtWall" : "RATE CL2 -Taken"});
      line({"RATE THM Yield*Taken"});
      for (Index k = 0; k < species(); ++k)
        line({"RATE", name_of(k), "-k" + name_of(k) + "*CL2*" + name_of(k)});
    }
  }

  /// As `Wall` and `wall_transfer` have it. MSX has no branches, but steps from 0 to 1.
  void write_wall_term() {
    const bool zero_order = network_.quality.wall_order == 0;
    if (!(network_.diffusivity > 0)) {
      line({"AtWall", zero_order ? "4/D*kWall*step(CL2)" : "4/D*kWall*CL2"});
      return;
    }
    const double area = length_ * length_;
    const double schmidt = network_.viscosity / network_.diffusivity;
    line({"Reyn", number(area / network_.viscosity) + "*D*abs(U)"});
    line({"Graetz", number(schmidt) + "*Reyn*D/Len"});
    line({"Laminar", "1.65 + 0.0668*Graetz/(1 + 0.04*(Graetz + 0.000001)^0.667)"});
    line({"Turbulent", number(0.0149 * std::pow(schmidt, 0.333)) + "*(Reyn + 0.000001)^0.88 - 2"});
    line({"Transfer",
          number(hour * network_.diffusivity / area) +
              "/D*(2 + step(Reyn - 1)*step(2300 - Reyn)*Laminar + step(Reyn - 2300)*Turbulent)"});
    line({"AtWall",
          zero_order ? "2/D*sgn(kWall)*(abs(kWall) + Transfer*CL2 - abs(abs(kWall) - Transfer*CL2))"
                     : "4/D*kWall*CL2/(1 + abs(kWall)/Transfer)"});
  }

  void write_walls() {
    const double unit = length_ / hour * (network_.quality.wall_order == 0 ? litres_per_m3 : 1);
    section("PARAMETERS");
    for (const Link& link : network_.links) {
      if (link.kind == LinkKind::pipe && link.wall_decay != 0)
        line({"PIPE", quoted(link.id), "kWall", number(link.wall_decay / unit)});
    }
  }

  /// MSX adds a reservoir's source to its chlorine, so there the source has to give all of it.
  static bool is_replaced(const Node& node) {
    return node.kind == NodeKind::reservoir && node.source;
  }

  void write_start() {
    section("QUALITY");
    for (Index k = 0; k < 2; ++k) line({"GLOBAL", name_of(k), number(amount({}, k))});
    for (const Node& node : network_.nodes) {
      if (const double own = initial_chlorine(network_, node); own != 0 && !is_replaced(node))
        line({"NODE", quoted(node.id), "CL2", number(own)});
      for (Index k = 0; node.reactants && k < species(); ++k)
        line({"NODE", quoted(node.id), name_of(k), number(amount(node, k))});
    }
    // Unlike EPANET, MSX does not fill a pipe from its second node.
    for (const Link& link : network_.links) {
      if (link.kind != LinkKind::pipe) continue;
      const Node& node = network_.nodes[link.to];
      if (const double own = initial_chlorine(network_, node); own != 0)
        line({"LINK", quoted(link.id), "CL2", number(own)});
      for (Index k = 0; node.reactants && k < species(); ++k)
        line({"LINK", quoted(link.id), name_of(k), number(amount(node, k))});
    }
  }

  /// MSX takes CONCEN only at a junction.
  static const char* kind_of_source(const Node& node) {
    const SourceKind kind = node.source->kind;
    const bool adds = kind == SourceKind::concentration
                          ? node.kind != NodeKind::junction
                          : is_replaced(node) && kind != SourceKind::mass;
    return keyword_of(adds ? SourceKind::flow_paced : kind);
  }

  /// By pattern step, in mg/L or mg a minute.
  std::vector<double> strengths(const Node& node) const {
    const Source& source = *node.source;
    std::vector<double> all = source_factors(network_, source);
    for (double& own : all) {
      own *= source.strength;
      if (source.kind == SourceKind::mass) {
        own *= 60;
      } else if (is_replaced(node)) {
        own = after_source(node, own, {}, initial_chlorine(network_, node));
      }
    }
    return all;
  }

  void write_sources() {
    section("SOURCES");
    std::vector<std::vector<double>> patterns;
    for (const Node& node : network_.nodes) {
      for (Index k = 0; k < species() && is_well(network_, node); ++k) {
        if (amount(node, k) > 0)
          line({"CONCEN", quoted(node.id), name_of(k), number(amount(node, k))});
      }
      if (!node.source) continue;
      patterns.push_back(strengths(node));
      line({kind_of_source(node), quoted(node.id), "CL2 1", message("dose", patterns.size())});
    }
    section("PATTERNS");
    for (std::size_t i = 0; i < patterns.size(); ++i) {
      for (const std::string& factors : spell_factors(patterns[i]))
        line({message("dose", i + 1, factors)});
    }
  }

  const Network& network_;
  std::vector<std::pair<double, double>> rates_;
  double length_;  ///< The file's unit, in m.
  std::string text_;
};

}  // namespace cbsp::water::detail
