#pragma once

#include "render/markup.hpp"
#include "render/sheet.hpp"

#include <cbsp/water.hpp>

#include <string>
#include <vector>

namespace cbsp::cli {

struct ChlorineMaps {
  const water::Network& network;
  water::Band band;
  const water::Compliance& before;
  const water::Compliance& after;
  std::string period;             ///< That they judge, such as "the last 24 h".
  std::vector<Index> stations{};  ///< They are numbered in this order.
};

/// Each node's lowest chlorine without and with the doses, side by side.
Markup before_and_after(const ChlorineMaps& maps, const Sheet& sheet);
/// A section with the same for the highest THM, or nothing without reactants. `which` ends its
/// heading.
Markup thm_section(const ChlorineMaps& maps, const Sheet& sheet, const std::string& which);

}  // namespace cbsp::cli
