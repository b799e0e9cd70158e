#pragma once

#include "report/markup.hpp"
#include "report/palette.hpp"

#include <cbsp/water/network.hpp>

#include <string>

/// The symbols of maps and legends, each drawn around the origin.
namespace cbsp::cli::report {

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

}  // namespace cbsp::cli::report
