#pragma once

#include "report/exports.hpp"

#include <memory>
#include <string>
#include <vector>

namespace cbsp::cli {

struct DoseStudy;
struct PlaceRun;
struct PlanRun;
struct ProblemFlags;

/// The CSV files that each command can write, for `check_exports`.
inline const std::vector<std::string> place_table_names{"stations", "ranking", "picks", "links",
                                                        "districts"};
inline const std::vector<std::string> dose_table_names{"placements", "stations", "schedule",
                                                       "nodes", "out_of_band"};
inline const std::vector<std::string> plan_table_names{"settings", "curve", "methods", "nodes",
                                                       "out_of_band"};

/// Each writes the files that were asked for, and lets the caller make the report later.
void export_placement(const Exports& exports, std::shared_ptr<const PlaceRun> run,
                      const ProblemFlags& flags);
void export_plan(const Exports& exports, std::shared_ptr<const PlanRun> run, bool json);
void export_doses(const Exports& exports, std::shared_ptr<const DoseStudy> study, bool json);

}  // namespace cbsp::cli
