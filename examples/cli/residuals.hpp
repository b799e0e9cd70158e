#pragma once

#include "command.hpp"
#include "document.hpp"
#include "table.hpp"

#include <cbsp/error.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/water_age.hpp>

#include <chrono>
#include <future>
#include <string>
#include <vector>

/// What `cbsp chlorine`, `dose` and `plan` share: the band, and how customers fare in it.
namespace cbsp::cli {

/// The failure of a command that needs Clp, in a build without it.
ComputationError without_clp(const std::string& command);

/// Declares --wq-step, with the value's present content as its default, and --band.
void add_residual_flags(Command command, std::chrono::duration<double>& quality_step,
                        water::Band& band, const std::string& shown_step = "");

/// Declares --max-dose, --margin and --penalty likewise, under that heading of --help.
void add_aim_flags(Command command, const std::string& heading, double& max_dose, double& margin,
                   double& penalty);

Json seconds_json(const std::vector<water::Seconds>& times);

/// Adds `demand_share_low`, `demand_share_high` and `out_of_band`.
void add_compliance(Json& object, const water::Network& network,
                    const water::Compliance& compliance, const water::WaterAge& age);

/// Adds a node's `mean_age_s` and `age_understated`.
void add_age(Json& object, const water::WaterAge& age, Index node);

/// The water's age, which a second thread finds `meanwhile`. Its step is the chlorine's, but no
/// less than the library's default. It refers to the network and the hydraulics.
std::future<water::WaterAge> find_age(const water::Network& network,
                                      const water::Hydraulics& hydraulics,
                                      std::chrono::duration<double> quality_step,
                                      water::Seconds report_step, bool meanwhile);

/// A sentence on how long a run with `--duration settled` took.
std::string spell_settling(water::Seconds duration, Index days = 1);

/// "14.0% under 0.2 mg/L and 0.0% over 4 mg/L".
std::string spell_shares(double low, double high, const water::Band& band);
std::string spell_shares(const water::Compliance& compliance, const water::Band& band);

/// "the last 24 h", or less for a shorter duration.
std::string spell_last_day(water::Seconds duration);

/// Adds `nodes`: each one's lowest chlorine before and after, and its water's age.
void add_lowest(Json& object, const water::Network& network, const water::Compliance& before,
                const water::Compliance& after, const water::WaterAge& age);
/// The same as a table.
Table lowest_table(const water::Network& network, const water::Compliance& before,
                   const water::Compliance& after, const water::WaterAge& age);

/// The junctions out of band, by falling demand, with their water's age and their times of day.
Table excursions_table(const water::Network& network, const water::Compliance& compliance,
                       const water::WaterAge& age);

/// Prints the head of that table.
void print_excursions(const water::Network& network, const water::Compliance& compliance,
                      const water::WaterAge& age);

}  // namespace cbsp::cli
