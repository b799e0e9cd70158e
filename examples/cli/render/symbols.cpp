#include "render/symbols.hpp"

namespace cbsp::cli {

Markup node_symbol(water::NodeKind kind, double radius, const char* fill, const char* outline) {
  const double r = radius;
  const double side = 1.8 * r;
  const Markup shape =
      kind == water::NodeKind::junction ? tag("circle", {{"r", r}})
      : kind == water::NodeKind::tank
          ? tag("rect",
                {{"x", -side / 2}, {"y", -side / 2}, {"width", side}, {"height", side}, {"rx", 2}})
          : tag("polygon",
                {{"points", point(-1.3 * r, -0.8 * r) + ' ' + point(1.3 * r, -0.8 * r) + ' ' +
                                point(0.6 * r, 0.85 * r) + ' ' + point(-0.6 * r, 0.85 * r)}});
  return tag(
      "g",
      {{"fill", fill}, {"stroke", outline}, {"stroke-width", 1.6}, {"stroke-linejoin", "round"}},
      shape);
}

Markup link_symbol(water::LinkKind kind) {
  if (kind == water::LinkKind::valve)
    return tag("path", {{"d", "M-5,-3.5L5,3.5V-3.5L-5,3.5Z"}, {"fill", colour::grey}});
  return node_symbol(water::NodeKind::junction, 6.5, colour::white, colour::ink) +
         tag("path", {{"d", "M-2.6,-3.8L4.6,0L-2.6,3.8Z"}, {"fill", colour::ink}});
}

Markup station_symbol(water::NodeKind kind, colour::Paint paint, const std::string& badge) {
  const double size = badge.size() < 3 ? 12 : 9;
  return node_symbol(kind, 11, paint.fill, colour::ink) +
         tag("g", {{"fill", paint.text}, {"font-size", size}, {"font-weight", "bold"}},
             text_at(0, 0.35 * size, "middle", badge));
}

Markup line_symbol(const char* colour, double width, const char* dashes) {
  return tag("path", {{"d", "M-14,0H14"},
                      {"stroke", colour},
                      {"stroke-width", width},
                      {"stroke-dasharray", dashes}});
}

Markup star_symbol(const char* fill) {
  return tag("path", {{"d",
                       "M0,-6L1.5,-2L5.7,-1.9L2.4,0.8L3.5,4.9L0,2.5L-3.5,4.9L-2.4,0.8L-5.7,-1.9"
                       "L-1.5,-2Z"},
                      {"fill", fill}});
}

Markup key(const Markup& symbol, const std::string& meaning) {
  return tag("span", {{"class", "key"}},
             tag("svg", {{"viewBox", "-16 -13 32 26"}, {"aria-hidden", "true"}}, symbol) + meaning);
}

}  // namespace cbsp::cli
