#pragma once

#include "document.hpp"
#include "table.hpp"

#include <cbsp/water/samples.hpp>

#include <string>
#include <vector>

namespace cbsp::cli {

/// All that one `cbsp bottle` was asked and has found. Each form of output is a function of it.
struct BottleRun {
  std::string name{};  ///< Of the table.
  Json settings{};
  std::vector<water::Bottle> bottles{};
  water::BottleFit fit{};
};

/// The flags to copy: only what the readings show, and so perhaps none.
std::string bottle_flags(const water::BottleFit& fit);

/// The sentences that give the result.
std::vector<std::string> bottle_findings(const BottleRun& run);

/// The four numbers with their ranges.
Table reactants_table(const water::BottleFit& fit);

Json bottle_document(const BottleRun& run);

}  // namespace cbsp::cli
