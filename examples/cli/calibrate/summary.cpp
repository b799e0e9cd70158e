#include "calibrate/calibration_run.hpp"
#include "console.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <iomanip>
#include <iostream>

namespace cbsp::cli {

namespace {

bool fits_wall(const water::Calibration& fit) { return fit.rates.back().of_wall; }

std::string spell_form(const water::Calibration& fit, const water::WallForm& form) {
  if (!fits_wall(fit)) return "bulk decay alone";
  return std::string{form.order == 0 ? "zero" : "first"} + "-order wall" +
         (form.follows_roughness ? " that follows roughness"
          : form.grouped         ? " by groups"
                                 : "");
}

std::string spell_error(const water::SampleErrors& errors) {
  return fixed(errors.mean_error, 3) + " mg/L";
}

void add_site_row(Table& table, const std::string& name, const water::SampleErrors& before,
                  const water::SampleErrors& after) {
  std::vector<std::string>& row = table.rows.emplace_back();
  row = {name, std::to_string(before.count)};
  for (const double value :
       {before.observed_mean, before.computed_mean, after.computed_mean, before.mean_error,
        after.mean_error, before.rms_error, after.rms_error})
    row.push_back(fixed(value, 3));
}

}  // namespace

double per_day(double rate) {
  return parse_number(detail::message(std::setprecision(12), 86400 * rate));
}

const char* name_of(water::Bound bound) {
  if (bound == water::Bound::exact) return "exact";
  return bound == water::Bound::below ? "below" : "above";
}

RateLabel label_of(const CalibrationRun& run, const water::FittedRate& rate) {
  if (!rate.of_wall) {
    return {"bulk_decay_per_day", "bulk decay",
            rate.order == 1 ? "a day" : "a day, at order " + rounded(rate.order)};
  }
  const water::WallForm& form = run.fit.form;
  const std::string key = form.order == 0 ? "_mg_m2_per_day" : "_m_per_day";
  const std::string unit = form.order == 0 ? "mg/m² a day" : "m a day";
  if (form.follows_roughness) {
    const water::HeadLoss formula = run.network().hydraulics.head_loss;
    return {"wall_roughness_correlation" + key, "wall decay",
            unit + (formula == water::HeadLoss::hazen_williams ? ", divided by the pipe's C"
                    : formula == water::HeadLoss::chezy_manning
                        ? ", times the pipe's n"
                        : ", divided by |ln(roughness / diameter)|")};
  }
  const std::string group = rate.group.empty() ? "" : ": " + rate.group;
  return {"wall_decay" + key + group, "wall decay" + group, unit};
}

std::vector<std::string> calibration_findings(const CalibrationRun& run) {
  const water::Calibration& fit = run.fit;
  const Index routine = std::ranges::count_if(fit.samples, [](const water::ComputedSample& own) {
    return own.sample.timing != water::Timing::elapsed;
  });
  std::string used =
      counted(std::ssize(fit.samples), "sample") + " at " + counted(std::ssize(fit.sites), "site");
  if (routine > 0) {
    used += routine == std::ssize(fit.samples) ? ", held"
                                               : detail::message(", of which ", routine, " held");
    used += " against the settled network";
  }
  if (!fit.outside.empty())
    used += detail::message(", and ", fit.outside.size(), " outside the run");
  if (!fit.changed) {
    return {used + '.',
            "The mean error is " + spell_error(fit.before) +
                ". The samples do not rule out the network's own rates, so nothing is changed."};
  }
  return {used + '.',
          "With " + std::string{fits_wall(fit) ? "a " : "the "} + spell_form(fit, fit.form) +
              ", the mean error falls from " + spell_error(fit.before) + " to " +
              spell_error(fit.after) + '.',
          "At sites that were held out of the fit, it is " + spell_error(fit.held_out) + '.'};
}

Table rates_table(const CalibrationRun& run) {
  Table table{{{"Rate"}, {"Value", true}, {"Low", true}, {"High", true}, {"Unit"}}};
  for (const water::FittedRate& rate : run.fit.rates) {
    const RateLabel label = label_of(run, rate);
    table.rows.push_back({label.title, three_digits(per_day(rate.value)),
                          three_digits(per_day(rate.low)), three_digits(per_day(rate.high)),
                          label.unit});
  }
  return table;
}

Table forms_table(const CalibrationRun& run) {
  const water::Calibration& fit = run.fit;
  Table table{{{"Form"}, {"Mean error mg/L", true}, {"Held out mg/L", true}, {"Note"}}};
  const std::string own = fixed(fit.before.mean_error, 3);
  table.rows.push_back({"the network's own rates", own, own, fit.changed ? "" : "kept"});
  const std::string chosen = fit.changed ? spell_form(fit, fit.form) : "";
  for (const auto& [form, fitted, held_out] : fit.forms) {
    const std::string name = spell_form(fit, form);
    const bool ahead =
        held_out.mean_error < fit.held_out.mean_error && form.grouped == fit.form.grouped;
    table.rows.push_back({name, fixed(fitted.mean_error, 3), fixed(held_out.mean_error, 3),
                          name == chosen ? "taken"
                          : ahead        ? "no clear gain"
                                         : ""});
  }
  return table;
}

Table sites_table(const CalibrationRun& run) {
  Table table{{{"Site"}, {"Samples", true}, {"Observed", true}}};
  for (const char* title : {"Computed", "Error", "RMS"}) {
    for (const char* when : {" before", " after"})
      table.columns.push_back({std::string{title} + when, true});
  }
  const bool noted = std::ranges::any_of(run.fit.sites, &water::SampledSite::unexplained);
  if (noted) table.columns.push_back({"Note"});
  for (const water::SampledSite& site : run.fit.sites) {
    add_site_row(table, run.network().nodes[site.node].id, site.before, site.after);
    if (noted) table.rows.back().emplace_back(site.unexplained ? "unexplained" : "");
  }
  add_site_row(table, "All", run.fit.before, run.fit.after);
  table.rows.back().resize(table.columns.size());
  return table;
}

Table samples_table(const CalibrationRun& run) {
  Table table{{{"Site"},
               {"Hour", true},
               {"Clock time"},
               {"Bound"},
               {"Observed mg/L", true},
               {"Before mg/L", true},
               {"After mg/L", true}}};
  for (const auto& [sample, before, after] : run.fit.samples) {
    const auto time = std::chrono::round<water::Seconds>(sample.time);
    table.rows.push_back(
        {run.network().nodes[sample.node].id,
         sample.timing == water::Timing::elapsed ? fixed(sample.time.count() / 3600, 3) : "",
         sample.timing == water::Timing::clock ? spell_clock(time) : "",
         sample.bound == water::Bound::exact ? "" : name_of(sample.bound),
         fixed(sample.chlorine, 4), fixed(before, 4), fixed(after, 4)});
  }
  return table;
}

std::string spell_correlation(const water::Calibration& fit) {
  if (!fit.before.correlation || !fit.after.correlation) return "";
  return "The correlation between the sites' observed and computed means is " +
         fixed(*fit.before.correlation, 3) +
         (fit.changed ? " before, and " + fixed(*fit.after.correlation, 3) + " after." : ".");
}

void print_calibration_summary(const CalibrationRun& run) {
  for (const std::string& sentence : calibration_findings(run)) std::cout << sentence << '\n';
  std::cout << (run.fit.changed ? "\nFitted rates" : "\nWhat the samples allow")
            << ", with their 95% ranges:\n";
  print(rates_table(run));
  std::cout << "\nThe forms that were tried:\n";
  print(forms_table(run));
  std::cout << "\nMeans by site, in mg/L:\n";
  print(sites_table(run));
  if (const std::string sentence = spell_correlation(run.fit); !sentence.empty())
    std::cout << sentence << '\n';
}

}  // namespace cbsp::cli
