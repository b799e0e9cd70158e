#include "console.hpp"
#include "dose/study.hpp"
#include "residuals.hpp"
#include "table.hpp"
#include "values.hpp"

#include <algorithm>
#include <iostream>

namespace cbsp::cli {

Table doses_table(const DoseStudy& study, const water::DosingPlan& plan) {
  Table table{{{"Station"},
               {"Highest mg/L", true},
               {"kg/day", true, "Chlorine a day"},
               {"kg on each day", false, "On each day"}}};
  for (std::size_t i = 0; i < plan.masses.size(); ++i) {
    const water::StationSchedule& station = plan.schedule.stations[i];
    std::vector<std::string> days;
    for (const double mass : plan.masses[i].by_day) days.push_back(kilograms(mass));
    table.rows.push_back({study.network.nodes[station.node].id,
                          fixed(std::ranges::max(station.doses), 2),
                          kilograms(plan.masses[i].per_day), join(days)});
  }
  return table;
}

Table placements_table(const DoseStudy& study) {
  Table table{{{"Placement", true},
               {"kg/day", true, "Chlorine a day"},
               {"kg in all", true, "In all"},
               {"Under", true},
               {"Over", true},
               {"Stations"}}};
  for (const auto& [name, plan] : study.placements) {
    table.rows.push_back({std::to_string(table.rows.size() + 1), kilograms(plan.mass_per_day),
                          kilograms(plan.mass), percent(plan.after.share_low),
                          percent(plan.after.share_high), name});
  }
  return table;
}

std::optional<water::Seconds> DoseStudy::horizon() const {
  if (placements.front().plan.repeats) return std::nullopt;
  return std::min(options.horizon.value_or(std::chrono::hours{48}), duration());
}

water::Seconds DoseStudy::span(const water::DosingPlan& plan) const {
  const water::Seconds whole = std::ssize(plan.schedule.stations[0].doses) * plan.schedule.interval;
  return plan.repeats ? whole : std::min(whole, duration());
}

std::string describe(const DoseStudy& study) {
  const std::optional<water::Seconds> horizon = study.horizon();
  return "Simulated " + spell_run(study.hydraulics) + ". Shares are of " +
         spell_judged(study.hydraulics) + ". Doses are set every " +
         spell_time(*study.options.interval) +
         (horizon
              ? " with a horizon of " + spell_time(*horizon)
              : " from " + spell_clock(study.network.times.start_clock) + ", and repeat after " +
                    spell_time(study.span(study.placements.front().plan))) +
         '.';
}

namespace {

void print_placement(const DoseStudy& study, const water::DosingPlan& plan) {
  std::cout << "With " << counted(std::ssize(plan.masses), "station") << ": "
            << spell_shares(plan.after, study.options.band) << ", for "
            << spell_mass(plan.mass_per_day) << " of chlorine a day.\n";
  print_thm("THM with them", study.network, plan.after);
  std::cout << '\n';
  print(doses_table(study, plan));
  print_excursions(study.network, plan.after, study.age);
}

}  // namespace

void print_dose_summary(const DoseStudy& study) {
  std::cout << describe(study) << "\nWithout stations: "
            << spell_shares(study.placements.front().plan.before, study.options.band) << ".\n";
  print_thm("THM without them", study.network, study.placements.front().plan.before);
  const bool several = study.placements.size() > 1;
  for (int number = 0; const auto& [name, plan] : study.placements) {
    if (several) std::cout << "\nPlacement " << ++number << " (" << printable(name) << ")\n";
    print_placement(study, plan);
  }
  if (!several) return;
  std::cout << "\nSide by side:\n";
  print(placements_table(study));
}

}  // namespace cbsp::cli
