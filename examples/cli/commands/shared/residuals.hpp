#pragma once

#include "context.hpp"
#include "flags.hpp"
#include "json.hpp"
#include "table.hpp"

#include <cbsp/water.hpp>

#include <chrono>
#include <future>
#include <optional>
#include <ostream>
#include <string>
#include <vector>

/// What `cbsp chlorine`, `dose` and `plan` share: the band, and how customers fare in it.
namespace cbsp::cli {

/// The failure of a command that needs Clp, in a build without it.
ComputationError without_clp(const std::string& command);

Flag quality_step_flag(Flag::Parser take, const std::string& shown_default);
Flag band_flag(water::Band& band);
/// With the values' present content as their defaults.
Flags aim_flags(double& max_dose, double& margin, double& penalty);
Flag msx_flag(std::string& path);

/// Throws an InputError if a path is given for a network that needs no .msx file.
void check_msx(const std::string& path, const water::Network& network);

/// Warns if EPANET will not confirm the file that is written for a `dosed` network, and names the
/// `scenario` unless that is empty. Hydraulics that were `imported` may not be the ones that the
/// file solves to.
void warn_of_replay(const water::Network& dosed, const water::Hydraulics& hydraulics, bool imported,
                    const water::Band& band, int threads, Context& context,
                    const std::string& scenario = "");

Json seconds_json(const std::vector<water::Seconds>& times);
/// Adds `demand_share_thm`, `highest_thm_ug_l` and `mean_thm_ug_l`, if there is THM.
void add_thm(Json& object, const std::optional<water::ThmExposure>& thm);
/// Adds `demand_share_low`, `demand_share_high`, `out_of_band` and what there is of THM.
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

/// "for 6 days, until it has settled", or "for 96 h".
std::string spell_run(const water::Hydraulics& hydraulics);
/// "the last 24 h" or "the last 7 days", or less for a shorter duration.
std::string spell_judged(const water::Hydraulics& hydraulics);
/// "14.0% under 0.2 mg/L and 0.0% over 4 mg/L".
std::string spell_shares(double low, double high, const water::Band& band);
std::string spell_shares(const water::Compliance& compliance, const water::Band& band);
/// "3.0% of the demand over 80 µg/L, at most 91.2 µg/L and 45.0 in the mean".
std::string spell_thm(const water::ThmExposure& thm);
/// Prints that after a `label`, and the junctions that are over, if there is THM.
void print_thm(const std::string& label, const water::Network& network,
               const water::Compliance& compliance, std::ostream& out);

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
                      const water::WaterAge& age, std::ostream& out);

}  // namespace cbsp::cli
