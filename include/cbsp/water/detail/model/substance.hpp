#pragma once

#include <cbsp/detail/text/encoding.hpp>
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

/// Whether the file names a chemical that is no chlorine residual, in any usual language.
inline bool names_other_substance(const QualityOptions& quality) {
  const std::string name = cbsp::detail::lower_case(quality.chemical);
  const auto has = [&](std::initializer_list<std::string_view> parts) {
    return std::ranges::any_of(parts, [&](auto part) { return name.find(part) != name.npos; });
  };
  if (has({"lorid", "lorur", "lorit", "lorat", "loroform", "ethan"})) return true;
  return !name.empty() && name != "cl" && name != "fcl" && name != "frc" &&
         !has({"chlo", "clor", "klo", "cl2", "ocl", "nh2cl", "chem", "residu", "sinfe"});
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

}  // namespace cbsp::water::detail
