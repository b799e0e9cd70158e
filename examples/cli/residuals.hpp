#pragma once

#include "command.hpp"
#include "document.hpp"
#include "table.hpp"

#include <cbsp/water/compliance.hpp>
#include <cbsp/water/network.hpp>

#include <chrono>
#include <string>
#include <vector>

/// What `cbsp chlorine` and `cbsp dose` share: the band, and how customers fare in it.
namespace cbsp::cli {

/// Declares --wq-step and --band.
void add_residual_flags(Command command, std::chrono::duration<double>& quality_step,
                        water::Band& band);

Json seconds_json(const std::vector<water::Seconds>& times);

/// Adds `demand_share_low`, `demand_share_high` and `out_of_band`.
void add_compliance(Json& object, const water::Network& network,
                    const water::Compliance& compliance);

/// "14.0% under 0.2 mg/L and 0.0% over 4 mg/L".
std::string spell_shares(const water::Compliance& compliance, const water::Band& band);

/// "the last 24 h", or less for a shorter duration.
std::string spell_last_day(water::Seconds duration);

/// The junctions out of band, by falling demand, with their hours.
Table excursions_table(const water::Network& network, const water::Compliance& compliance,
                       water::Seconds step);

/// Prints the head of that table.
void print_excursions(const water::Network& network, const water::Compliance& compliance,
                      water::Seconds step);

}  // namespace cbsp::cli
