#include "commands/calibrate.hpp"

#include "command.hpp"
#include "commands/shared/residuals.hpp"
#include "render/text.hpp"
#include "study.hpp"

#include <cbsp/water/calibration.hpp>

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <memory>
#include <optional>
#include <ostream>
#include <system_error>
#include <utility>

namespace cbsp::cli {
namespace {

struct CalibrateFlags {
  StudyFlags study;
  std::string samples;
  std::string groups;
  std::string write_inp;
  water::SampleOptions reading;
  water::CalibrationOptions options;
  Exports exports;
};

void parse_fit(const std::string& text, water::CalibrationOptions& options) {
  const std::vector<std::string> parts = fields(text);
  options.wall = std::ranges::count(parts, "wall") > 0;
  options.bulk = std::ranges::count(parts, "bulk") > 0;
  if (Index{options.wall} + Index{options.bulk} != std::ssize(parts))
    reject('"', text, "\" is none of wall, bulk and bulk,wall");
}

/// Nothing if the text names a table.
std::optional<water::PipeTrait> trait_named(const std::string& groups) {
  const std::string word = groups.substr(0, groups.find(':'));
  if (word == "diameter") return water::PipeTrait::diameter;
  if (word == "roughness") return water::PipeTrait::roughness;
  return word == "tag" ? std::optional{water::PipeTrait::tag} : std::nullopt;
}

std::vector<water::PipeGroup> read_groups(const std::string& groups, const water::Network& network,
                                          Context& context) {
  if (groups.empty()) return {};
  const std::optional<water::PipeTrait> trait = trait_named(groups);
  if (std::error_code error; !trait && std::filesystem::exists(groups, error)) {
    water::GroupTable table = water::read_group_table(groups, network);
    context.warn(table.warnings);
    return std::move(table.groups);
  }
  return for_flag("groups", [&] {
    if (!trait) reject('"', groups, "\" is none of diameter, roughness and tag, and no file");
    std::vector<double> cuts;
    if (const std::size_t colon = groups.find(':'); colon != std::string::npos) {
      for (const std::string& cut : fields(groups.substr(colon + 1)))
        cuts.push_back(parse_positive(cut));
    }
    return water::group_pipes(network, *trait, cuts);
  });
}

Json calibration_settings(const CalibrateFlags& flags, const Study& study,
                          const water::Calibration& fit) {
  const water::CalibrationOptions& options = flags.options;
  Json settings{{"network", flags.study.network},
                {"samples", flags.samples},
                {"fit", !options.bulk  ? "wall"
                        : options.wall ? "bulk,wall"
                                       : "bulk"},
                {"groups", or_null(flags.groups)},
                {"start", or_null(flags.reading.start)},
                {"routine", flags.reading.routine},
                {"duration_s", fit.duration.count()},
                {"wq_step_s", fit.quality_step.count()},
                {"hydraulics", or_null(flags.study.hydraulics)},
                {"write_inp", or_null(flags.write_inp)}};
  add_chemistry_settings(settings, study.flags.chemistry);
  return settings;
}

/// A rate as users meet it, which is by the day.
struct RateLabel {
  std::string key;    ///< For the JSON, with the unit.
  std::string title;  ///< For people.
  std::string unit;
};

double per_day(double rate) { return to_digits(86400 * rate, 12); }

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
  Row& row = table.rows.emplace_back();
  row = {name, cell::whole(before.count)};
  for (const double value :
       {before.observed_mean, before.computed_mean, after.computed_mean, before.mean_error,
        after.mean_error, before.rms_error, after.rms_error})
    row.push_back(cell::fixed(value, 3));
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
         sample.timing == water::Timing::elapsed ? cell::fixed(sample.time.count() / 3600, 3) : "",
         sample.timing == water::Timing::clock ? spell_clock(time) : "",
         sample.bound == water::Bound::exact ? "" : name_of(sample.bound),
         cell::fixed(sample.chlorine, 4), cell::fixed(before, 4), cell::fixed(after, 4)});
  }
  return table;
}

Json errors_json(const water::SampleErrors& errors) {
  return {{"samples", errors.count},
          {"observed_mean_mg_l", errors.observed_mean},
          {"computed_mean_mg_l", errors.computed_mean},
          {"mean_error_mg_l", errors.mean_error},
          {"rms_error_mg_l", errors.rms_error},
          {"correlation", or_null(errors.correlation)}};
}

Json form_json(const water::WallForm& form) {
  return {{"wall_order", form.order},
          {"follows_roughness", form.follows_roughness},
          {"grouped", form.grouped}};
}

Json sample_json(const CalibrationRun& run, const water::Sample& sample) {
  const auto time = [&](water::Timing timing) {
    return sample.timing == timing ? Json(sample.time.count()) : Json{};
  };
  return {{"id", run.network().nodes[sample.node].id},
          {"time_s", time(water::Timing::elapsed)},
          {"clock_time_s", time(water::Timing::clock)},
          {"observed_mg_l", sample.chlorine},
          {"bound", name_of(sample.bound)}};
}

void calibration_document(const CalibrationRun& run, Json& document) {
  const water::Calibration& fit = run.fit;
  document["samples"] = fit.samples.size();
  document["changed"] = fit.changed;
  document["form"] = form_json(fit.form);
  for (const water::FittedRate& rate : fit.rates) {
    const RateLabel label = label_of(run, rate);
    document["parameters"].push_back({{"name", label.key},
                                      {"group", or_null(rate.group)},
                                      {"unit", label.unit},
                                      {"value", per_day(rate.value)},
                                      {"low", per_day(rate.low)},
                                      {"high", per_day(rate.high)}});
  }
  document["before"] = errors_json(fit.before);
  document["after"] = errors_json(fit.after);
  document["held_out"] = errors_json(fit.held_out);
  for (const auto& [form, fitted, held_out] : fit.forms) {
    document["forms"].push_back(form_json(form));
    document["forms"].back().update(
        {{"fitted", errors_json(fitted)}, {"held_out", errors_json(held_out)}});
  }
  for (const water::SampledSite& site : fit.sites) {
    document["sites"].push_back({{"id", run.network().nodes[site.node].id},
                                 {"unexplained", site.unexplained},
                                 {"before", errors_json(site.before)},
                                 {"after", errors_json(site.after)}});
  }
  for (const auto& [sample, before, after] : fit.samples) {
    document["readings"].push_back(sample_json(run, sample));
    document["readings"].back().update({{"before_mg_l", before}, {"after_mg_l", after}});
  }
  document["outside"] = Json::array();
  for (const water::Sample& sample : fit.outside)
    document["outside"].push_back(sample_json(run, sample));
}

void print_calibration_summary(const CalibrationRun& run, std::ostream& out) {
  for (const std::string& sentence : calibration_findings(run)) out << sentence << '\n';
  out << (run.fit.changed ? "\nFitted rates" : "\nWhat the samples allow")
      << ", with their 95% ranges:\n";
  out << rates_table(run);
  out << "\nThe forms that were tried:\n";
  out << forms_table(run);
  out << "\nMeans by site, in mg/L:\n";
  out << sites_table(run);
  if (const std::string sentence = spell_correlation(run.fit); !sentence.empty())
    out << sentence << '\n';
}

std::vector<NamedTable> calibration_tables(const CalibrationRun& run) {
  return {{"rates", rates_table(run)},
          {"forms", forms_table(run)},
          {"sites", sites_table(run)},
          {"samples", samples_table(run)}};
}

water::Calibration fit_decay(const CalibrateFlags& flags, Study& study, Context& context) {
  const water::Network& network = study.network();
  const water::SampleTable table = water::read_samples(flags.samples, network, flags.reading);
  context.warn(table.warnings);
  water::CalibrationOptions options = flags.options;
  options.groups = read_groups(flags.groups, network, context);
  const bool given = !study.flags.hydraulics.empty();
  if (given) {
    const auto timed = [](const water::Sample& own) {
      return own.timing == water::Timing::elapsed;
    };
    if (!study.flags.duration && std::ranges::all_of(table.samples, timed))
      study.flags.duration = water::file_duration;
    add_flows(study, {.purpose = water::Purpose::chlorine}, context);
  }
  options.duration = study.flags.duration;
  options.threads = study.flags.threads;
  options.on_progress = context.progress("calibrating");
  return given ? water::calibrate(network, study.hydraulics(), table.samples, options)
               : water::calibrate(network, table.samples, options);
}

Result run_calibrate(const CalibrateFlags& flags, Context& context) {
  Study study = read_study(flags.study, context);
  Paths inputs = study.inputs();
  inputs.insert(inputs.end(), {flags.samples, trait_named(flags.groups) ? "" : flags.groups});
  check_exports(context, flags.exports, {"rates", "forms", "sites", "samples"}, inputs,
                {flags.write_inp});

  const auto run = std::make_shared<CalibrationRun>();
  run->name = std::filesystem::path{flags.study.network}.stem().string();
  run->fit = fit_decay(flags, study, context);
  context.warn(run->fit.warnings);
  std::vector<EpanetFile> files;
  if (!flags.write_inp.empty()) {
    const std::string inp =
        water::calibrated_inp(study.scenarios[0].file->bytes, run->fit, study.flags.chemistry);
    files.push_back(
        {flags.write_inp, inp,
         message("the network with ", run->fit.changed ? "the fitted" : "its own", " rates")});
  }
  return {.settings = calibration_settings(flags, study, run->fit),
          .findings = form_of(run, calibration_document),
          .summary = form_of(run, print_calibration_summary),
          .tables = form_of(run, calibration_tables),
          .report = form_of(run, calibration_report),
          .epanet_files = std::move(files),
          .exports = flags.exports};
}

Flags flags_of_calibrate(CalibrateFlags& flags) {
  const auto fit = [&flags](const std::string& text) { parse_fit(text, flags.options); };
  const Flags general{
      network_flag(flags.study),
      {"samples", "FILE", "A CSV table, or EPANET's calibration file", &flags.samples, "",
       FlagRules{.required = true}},
      {"fit", "wall|bulk|bulk,wall", "Which decay to fit", fit, "wall"},
      {"groups", "BY",
       "A wall rate for each diameter, roughness or tag, for ranges such as diameter:150,300, or "
       "by a CSV table",
       &flags.groups},
      {"start", "DATE", "When the run starts, like \"2026-03-01 08:00\", for dated samples",
       &flags.reading.start},
      {"routine", "", "Hold all samples against the settled network, by their time of day",
       &flags.reading.routine, "", FlagRules{.excludes = {"start"}}},
      duration_flag(flags.study),
      quality_step_flag(into(flags.options.quality_step, parse_time), "1min to 5min"),
      hydraulics_flag(flags.study),
      threads_flag(flags.study.threads),
      json_flag("Print the result as JSON")};
  const Flags files{{"write_inp", "OUT.inp", "The network with the fitted rates", &flags.write_inp},
                    report_flag(flags.exports),
                    force_flag(flags.exports),
                    csv_flag(flags.exports)};
  return general + chemistry_flags(flags.study.chemistry, flags.study.source_water) +
         under(files_to_write, files);
}

}  // namespace

std::vector<std::string> calibration_findings(const CalibrationRun& run) {
  const water::Calibration& fit = run.fit;
  const Index routine = std::ranges::count_if(fit.samples, [](const water::ComputedSample& own) {
    return own.sample.timing != water::Timing::elapsed;
  });
  std::string used =
      counted(std::ssize(fit.samples), "sample") + " at " + counted(std::ssize(fit.sites), "site");
  if (routine > 0) {
    used +=
        routine == std::ssize(fit.samples) ? ", held" : message(", of which ", routine, " held");
    used += " against the settled network";
  }
  if (!fit.outside.empty()) used += message(", and ", fit.outside.size(), " outside the run");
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
    table.rows.push_back({label.title, cell::three_digits(per_day(rate.value)),
                          cell::three_digits(per_day(rate.low)),
                          cell::three_digits(per_day(rate.high)), label.unit});
  }
  return table;
}

Table forms_table(const CalibrationRun& run) {
  const water::Calibration& fit = run.fit;
  Table table{{{"Form"}, {"Mean error mg/L", true}, {"Held out mg/L", true}, {"Note"}}};
  const Cell own = cell::fixed(fit.before.mean_error, 3);
  table.rows.push_back({"the network's own rates", own, own, fit.changed ? "" : "kept"});
  const std::string chosen = fit.changed ? spell_form(fit, fit.form) : "";
  for (const auto& [form, fitted, held_out] : fit.forms) {
    const std::string name = spell_form(fit, form);
    const bool ahead =
        held_out.mean_error < fit.held_out.mean_error && form.grouped == fit.form.grouped;
    table.rows.push_back({name, cell::fixed(fitted.mean_error, 3),
                          cell::fixed(held_out.mean_error, 3),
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

std::string spell_correlation(const water::Calibration& fit) {
  if (!fit.before.correlation || !fit.after.correlation) return "";
  return "The correlation between the sites' observed and computed means is " +
         fixed(*fit.before.correlation, 3) +
         (fit.changed ? " before, and " + fixed(*fit.after.correlation, 3) + " after." : ".");
}

Command calibrate_command() {
  return command_of("Fit the decay of chlorine to field samples",
                    "cbsp calibrate town.inp --samples samples.csv --write-inp fitted.inp",
                    flags_of_calibrate, run_calibrate);
}

}  // namespace cbsp::cli
