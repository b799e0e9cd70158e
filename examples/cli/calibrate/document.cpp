#include "calibrate/calibration_run.hpp"

namespace cbsp::cli {

namespace {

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

}  // namespace

Json calibration_document(const CalibrationRun& run) {
  const water::Calibration& fit = run.fit;
  Json document = new_document("calibrate", run.settings);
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
  return document;
}

}  // namespace cbsp::cli
