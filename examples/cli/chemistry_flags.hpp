#pragma once

#include "command.hpp"
#include "document.hpp"

#include <cbsp/water/chemistry.hpp>

#include <array>
#include <optional>
#include <string>

namespace cbsp::cli {

struct ChemistryFlags : water::Chemistry {
  std::string source_water_file{};
};

/// Declares a flag for each member of the chemistry.
void add_chemistry_flags(Command command, ChemistryFlags& chemistry);

/// Declares --activation-energy.
Flag add_activation_flag(Command command, std::optional<double>& energy);

/// The four numbers of --reactants, whose rates are by the hour.
std::array<double, 4> reactant_numbers(const water::Reactants& water);

/// Adds them to a document's settings; null stands for the file's own values.
void add_chemistry_settings(Json& settings, const water::Chemistry& chemistry);

/// What that has added.
water::Chemistry stored_chemistry(const Json& settings);

}  // namespace cbsp::cli
