#pragma once

#include <cbsp/detail/text/words.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

/// What in a file is chlorine, and where it enters.
namespace cbsp::water::detail {

/// Whether [QUALITY] holds ages or a tracer.
inline bool tracks_no_mass(const QualityOptions& quality) {
  return quality.kind == QualityKind::age || quality.kind == QualityKind::trace;
}

inline double initial_chlorine(const Network& network, const Node& node) {
  return tracks_no_mass(network.quality) ? 0 : node.initial_quality;
}

inline bool name_has(const QualityOptions& quality, std::initializer_list<std::string_view> parts) {
  const std::string name = cbsp::detail::lower_case(quality.chemical);
  return std::ranges::any_of(parts, [&](auto part) { return name.find(part) != name.npos; });
}

inline bool names_chloramine(const QualityOptions& quality) {
  return name_has(quality, {"amin", "nh2cl", "nhcl2", "combin", "monochl", "monoclor", "gebunden"});
}

/// Whether the file names a chemical that is not free chlorine, in any usual language.
inline bool names_other_substance(const QualityOptions& quality) {
  const std::string name = cbsp::detail::lower_case(quality.chemical);
  const auto has = [&](std::initializer_list<std::string_view> parts) {
    return name_has(quality, parts);
  };
  if (names_chloramine(quality) || has({"diox", "clo2"})) return true;
  if (has({"lorid", "lorur", "lorit", "lorat", "loroform", "ethan"})) return true;
  return !name.empty() && name != "cl" && name != "fcl" && name != "frc" &&
         !has({"chlo", "clor", "klo", "cl2", "ocl", "chem", "residu", "sinfe"});
}

/// Why the network's reactions cannot be those of chlorine, each with the flags that mend it.
inline std::vector<Warning> chemistry_faults(const Network& network) {
  const QualityOptions& quality = network.quality;
  bool reacts = quality.reactants.has_value();
  std::string grows;
  const auto note = [&](double decay, const char* kind, const std::string& id) {
    reacts |= decay != 0;
    if (decay < 0 && grows.empty()) grows = kind + id;
  };
  for (const Link& link : network.links) {
    for (const double decay : {link.bulk_decay, link.wall_decay}) note(decay, "pipe ", link.id);
  }
  for (const Node& node : network.nodes) note(node.tank.bulk_decay, "tank ", node.id);

  std::vector<Warning> faults;
  const bool other = names_other_substance(quality);
  if (other && (quality.kind == QualityKind::chemical || reacts)) {
    faults.push_back(message("the file tracks ", quality.chemical, " and not chlorine",
                             names_chloramine(quality)
                                 ? ". Free chlorine does not add to chloramine, and can destroy it"
                                 : "",
                             ". For free chlorine in this network, give ",
                             quality.kind == QualityKind::chemical ? "--source-chlorine, " : "",
                             "--bulk-decay and --wall-decay"));
  }
  if (!grows.empty()) {
    faults.push_back("chlorine grows, first in " + grows +
                     ": in an .inp file a decay needs a minus sign. Add that, or give "
                     "--bulk-decay and --wall-decay");
  }
  if (!reacts && !quality.decay_stated) {
    faults.push_back(message("chlorine does not decay in this network",
                             other ? ", whose file is about " + quality.chemical : "",
                             ": give --bulk-decay or --wall-decay"));
  }
  return faults;
}

/// Whether water enters the network at a junction, through a negative demand.
inline bool is_well(const Network& network, const Node& node) {
  return node.kind == NodeKind::junction &&
         std::ranges::any_of(node.demands, [&](const Demand& own) {
           if (!own.pattern || *own.pattern < 0 || *own.pattern >= std::ssize(network.patterns))
             return own.base < 0;
           const std::vector<double>& factors = network.patterns[*own.pattern].factors;
           return factors.empty()
                      ? own.base < 0
                      : std::ranges::any_of(
                            factors, [&](double factor) { return own.base * factor < 0; });
         });
}

/// What supplies the water beside wells: the reservoirs, or the tanks if nothing else can.
inline NodeKind feeder_kind(const Network& network) {
  const bool has_inflow = std::ranges::any_of(network.nodes, [&](const Node& node) {
    return node.kind == NodeKind::reservoir || is_well(network, node);
  });
  return has_inflow ? NodeKind::reservoir : NodeKind::tank;
}

inline bool is_supplied(const Network& network) {
  const NodeKind feeder = feeder_kind(network);
  return std::ranges::any_of(network.nodes, [&](const Node& node) {
    return (node.source && node.source->strength > 0) ||
           (node.kind == feeder && initial_chlorine(network, node) > 0);
  });
}

inline std::string spell_no_supply(const Network& network) {
  return message(
      "no reservoir or source supplies chlorine",
      tracks_no_mass(network.quality) ? ", as the file's [QUALITY] is for age or a tracer" : "",
      ": give --source-chlorine");
}

/// Throws an InputError for chemistry that no doses should be found on.
inline void require_chlorine(const Network& network) {
  for (const std::string& fault : chemistry_faults(network)) reject(fault);
  if (tracks_no_mass(network.quality) && !network.quality.decay_stated && !is_supplied(network))
    reject(spell_no_supply(network));
}

}  // namespace cbsp::water::detail
