#pragma once

#include "flags.hpp"
#include "json.hpp"

#include <cbsp/water/chemistry.hpp>

#include <array>
#include <optional>
#include <string>

/// The flags of the chemistry, and its keys in the JSON.
namespace cbsp::cli {

/// A flag for each member of the chemistry. That of the sources' water gives the name of a table.
Flags chemistry_flags(water::Chemistry& chemistry, std::string& source_water);
Flag activation_flag(std::optional<double>& energy, const char* shown_default);
Flags thm_limit_flag(std::optional<double>& limit, const char* help);

/// Without the last digits, which a change of unit blurs.
double to_digits(double value, int digits);

/// The four numbers of --reactants, whose rates are by the hour.
std::array<double, 4> reactant_numbers(const water::Reactants& water);
/// Adds them to a document's settings; null stands for the file's own values.
void add_chemistry_settings(Json& settings, const water::Chemistry& chemistry);
/// What that has added.
water::Chemistry stored_chemistry(const Json& settings);

}  // namespace cbsp::cli
