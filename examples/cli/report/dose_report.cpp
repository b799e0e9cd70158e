#include "report/dose_report.hpp"

#include "report/chart.hpp"
#include "report/chlorine_maps.hpp"
#include "report/map.hpp"
#include "report/page.hpp"
#include "report/palette.hpp"
#include "residuals.hpp"
#include "values.hpp"

#include <algorithm>
#include <filesystem>

namespace cbsp::cli::report {
namespace {

Markup schedule_figures(const DoseStudy& study, const water::DosingPlan& plan) {
  double highest = 0;
  for (const water::StationSchedule& station : plan.schedule.stations)
    highest = std::max(highest, std::ranges::max(station.doses));
  Markup figures;
  for (std::size_t k = 0; const water::StationSchedule& station : plan.schedule.stations) {
    Series line{"", colour::blue, {}, station.doses, Series::Shape::steps};
    for (Index i = 0; i <= std::ssize(station.doses); ++i)
      line.x.push_back(hours(std::min(i * plan.schedule.interval, study.span(plan))));
    Series fill = line;
    fill.shape = Series::Shape::area;
    figures +=
        figure("Station " + std::to_string(++k) + ": " + study.network.nodes[station.node].id,
               draw_chart({.x_title = "Elapsed time (h)",
                           .y_title = "Dose (mg/L)",
                           .series = {fill, line},
                           .width = 490,
                           .height = 190,
                           .y_reach = highest}));
  }
  return div("pair", figures);
}

Markup dose_tiles(const DoseStudy& study) {
  const water::DosingPlan& plan = study.placements.front().plan;
  const water::Band& band = study.options.band;
  const std::string under = "of demand under " + rounded(band.low) + " mg/L ";
  const std::string with = study.placements.size() > 1 ? "with placement 1" : "with the doses";
  return tile(percent(plan.before.share_low), under + "without stations") +
         tile(percent(plan.after.share_low), under + with) +
         tile(percent(plan.after.share_high), "over " + rounded(band.high) + " mg/L " + with) +
         tile(spell_mass(plan.mass_per_day), "of chlorine a day " + with);
}

}  // namespace

std::string dose_report(const DoseStudy& study) {
  const Sheet sheet = lay_out(study.network, 560);
  const bool several = study.placements.size() > 1;
  Markup sections;
  if (several) sections += section("Side by side", draw_table(placements_table(study)));
  for (int number = 0; const auto& [name, plan] : study.placements) {
    const std::string which = several ? " of placement " + std::to_string(++number) : "";
    const Table stations = doses_table(study, plan);
    ChlorineMaps maps{study.network, study.options.band, plan.before, plan.after,
                      spell_judged(study.hydraulics)};
    for (const water::StationSchedule& station : plan.schedule.stations)
      maps.stations.push_back(station.node);
    sections += section("Lowest chlorine" + which, before_and_after(maps, sheet)) +
                thm_section(maps, sheet, which) +
                section("Doses" + which,
                        draw_table(stations, stations.rows.size()) + schedule_figures(study, plan));
    if (plan.after.excursions.empty()) continue;
    sections += section("Junctions still out of band" +
                            (several ? " with placement " + std::to_string(number) : ""),
                        draw_table(excursions_table(study.network, plan.after, study.age), 20));
  }
  const std::filesystem::path file{study.settings["network"].get<std::string>()};
  return html({.heading = "Chlorine doses for " + file.stem().string(),
               .summary = describe(study),
               .tiles = dose_tiles(study),
               .sections = sections,
               .settings = study.settings,
               .scripts = map_support(study.network, sheet)},
              study.network);
}

}  // namespace cbsp::cli::report
