#include "report/dose_report.hpp"

#include "report/chart.hpp"
#include "report/map.hpp"
#include "report/page.hpp"
#include "report/palette.hpp"
#include "report/symbols.hpp"
#include "residuals.hpp"
#include "values.hpp"

#include <algorithm>
#include <filesystem>

namespace cbsp::cli::report {
namespace {

/// The nodes whose lowest chlorine is below `top`, and in no class before.
struct ChlorineClass {
  double top;
  colour::Paint paint;
  double weight;
  std::string name;
};

/// Too little is warm and large, and enough is ever darker blue, so grey print tells them apart
/// too.
std::vector<ChlorineClass> chlorine_classes(const water::Band& band) {
  std::vector<ChlorineClass> classes;
  const auto add = [&](double top, colour::Paint paint, double weight) {
    const double from = classes.empty() ? 0 : classes.back().top;
    if (top <= from || top > band.high) return;
    classes.push_back({top, paint, weight, rounded(from) + " to " + rounded(top)});
  };
  add(band.low / 2, {"#a83200", colour::white}, 1.35);
  add(band.low, {colour::orange}, 1.35);
  add(2.5 * band.low, {"#7cc2ec"}, 1);
  add(5 * band.low, {"#2380bd", colour::white}, 1);
  add(band.high, {"#0b3c73", colour::white}, 1);
  classes.push_back({band.high, {colour::pink}, 1.35, "over " + rounded(band.high)});
  return classes;
}

bool has_customers(const water::Node& node) {
  return std::ranges::any_of(node.demands,
                             [](const water::Demand& demand) { return demand.base > 0; });
}

Markup chlorine_map(const DoseStudy& study, const Sheet& sheet, const std::string& title,
                    const water::Compliance& compliance, const std::vector<StationMark>& stations) {
  const std::vector<ChlorineClass> classes = chlorine_classes(study.options.band);
  MapContent map{.label = title, .stations = stations};
  for (const double size : {1.0, 0.5}) {
    for (const ChlorineClass& each : classes)
      map.nodes.push_back({each.paint.fill, size * each.weight});
  }
  for (Index node = 0; node < std::ssize(compliance.lowest); ++node) {
    const double lowest = compliance.lowest[node];
    const bool served = has_customers(study.network.nodes[node]);
    std::size_t k = 0;
    while (k + 1 < classes.size() && lowest >= classes[k].top) ++k;
    map.nodes[served ? k : classes.size() + k].items.push_back(node);
    map.paints.push_back(classes[k].paint);
    map.node_notes.push_back("Lowest " + fixed(lowest, 3) + " mg/L" +
                             (served ? "" : ", no demand"));
  }
  std::ranges::reverse(map.nodes);  // The customers who get the least come on top.
  return figure(title, draw_map(study.network, sheet, map),
                "Demand: " + spell_shares(compliance, study.options.band) + '.');
}

Markup before_and_after(const DoseStudy& study, const Sheet& sheet, const water::DosingPlan& plan) {
  std::vector<StationMark> stations;
  stations.reserve(plan.schedule.stations.size());
  for (const water::StationSchedule& station : plan.schedule.stations)
    stations.push_back({station.node, std::to_string(stations.size() + 1)});
  Markup keys = tag("span", "Lowest chlorine (mg/L):");
  for (const ChlorineClass& each : chlorine_classes(study.options.band)) {
    keys += key(node_symbol(water::NodeKind::junction, 5.5 * each.weight, each.paint.fill, "none"),
                each.name);
  }
  const Markup maps = chlorine_map(study, sheet, "Before: without stations", plan.before, {}) +
                      chlorine_map(study, sheet, "After: with the doses", plan.after, stations);
  return figure(
      "",
      div("pair", maps) + div("legend", keys) +
          div("legend", key(station_symbol(water::NodeKind::junction, {}, "1"), "station") +
                            equipment_keys(study.network)),
      "Each node's lowest hourly value in " + spell_last_day(study.duration) +
          ". Small dots have no demand. " + sheet.note);
}

Markup schedule_figures(const DoseStudy& study, const water::DosingPlan& plan) {
  double highest = 0;
  for (const water::StationSchedule& station : plan.schedule.stations)
    highest = std::max(highest, std::ranges::max(station.doses));
  Markup figures;
  for (std::size_t k = 0; const water::StationSchedule& station : plan.schedule.stations) {
    Series line{"", colour::blue, {}, station.doses, Series::Shape::steps};
    for (Index i = 0; i <= std::ssize(station.doses); ++i)
      line.x.push_back(hours(std::min(i * plan.schedule.interval, study.duration)));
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
         tile(rounded(plan.mass_per_day) + " kg", "of chlorine a day " + with);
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
    sections += section("Lowest chlorine" + which, before_and_after(study, sheet, plan)) +
                section("Doses" + which,
                        draw_table(stations, stations.rows.size()) + schedule_figures(study, plan));
    if (plan.after.excursions.empty()) continue;
    sections +=
        section("Junctions still out of band" +
                    (several ? " with placement " + std::to_string(number) : ""),
                draw_table(excursions_table(study.network, plan.after, std::chrono::hours{1}), 20));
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
