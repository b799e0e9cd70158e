#pragma once

#include "render/markup.hpp"

#include <cbsp/water/network.hpp>

#include <array>
#include <string>

/// The colours and symbols of maps, charts and legends. Each symbol is drawn around the origin.
namespace cbsp::cli {

/// Okabe and Ito's colours, and then Paul Tol's, which colour-blind readers can tell apart.
namespace colour {

inline constexpr const char* blue = "#0072b2";

inline constexpr const char* orange = "#e69f00";

inline constexpr const char* green = "#009e73";

inline constexpr const char* pink = "#cc79a7";

inline constexpr const char* sky = "#56b4e9";

inline constexpr const char* vermilion = "#d55e00";

inline constexpr const char* indigo = "#332288";

inline constexpr const char* olive = "#999933";

inline constexpr const char* wine = "#882255";

inline constexpr const char* ink = "#1c2733";

inline constexpr const char* grey = "#6b7785";

inline constexpr const char* pale = "#c3cad2";

inline constexpr const char* white = "#fff";

/// A colour, and one that can be read on it.
struct Paint {
  const char* fill = white;
  const char* text = ink;
};

/// For the k-th station, district or tank. They repeat after nine.
constexpr Paint nth(std::size_t k) {
  constexpr std::array<Paint, 9> all{{{blue, white},
                                      {orange},
                                      {green, white},
                                      {pink},
                                      {sky},
                                      {vermilion, white},
                                      {indigo, white},
                                      {olive},
                                      {wine, white}}};
  return all[k % all.size()];
}

}  // namespace colour

/// A disc for a junction, a square for a tank, and a basin for a reservoir.
Markup node_symbol(water::NodeKind kind, double radius, const char* fill, const char* outline);
/// A pump or a valve that points to the right.
Markup link_symbol(water::LinkKind kind);
/// The node's symbol, larger, with a number or a letter in it.
Markup station_symbol(water::NodeKind kind, colour::Paint paint, const std::string& badge);
Markup line_symbol(const char* colour, double width, const char* dashes = "none");
Markup star_symbol(const char* fill);
/// One entry of a legend.
Markup key(const Markup& symbol, const std::string& meaning);

}  // namespace cbsp::cli
