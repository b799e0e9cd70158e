#pragma once

#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/pipe_groups.hpp>
#include <cbsp/water/sample.hpp>
#include <cbsp/water/time.hpp>

#include <chrono>
#include <optional>
#include <string>
#include <vector>

/// \file
/// What `calibrate` takes and gives.

namespace cbsp::water {

/// Which rates `calibrate` fits, and on what run.
struct CalibrationOptions {
  bool wall = true;   ///< Whether to fit the decay at the pipes' walls.
  bool bulk = false;  ///< Whether to fit the decay in the water, which a bottle test gives better.
  /// Up to 30, each with a wall coefficient of its own. Pipes that are in none make a further one.
  std::vector<PipeGroup> groups{};
  /// By default the network's own, and for routine samples as long as it takes to settle.
  std::optional<Seconds> duration{};
  /// By default from 1 min on a small network to 5 min on a large one.
  std::optional<std::chrono::duration<double>> quality_step{};
  int threads = 0;         ///< 0 means one for each core. It changes nothing in the result.
  Progress on_progress{};  ///< Hears what share is done.
};

/// How the wall's coefficients are made from the fitted ones.
struct WallForm {
  int order = 1;  ///< Of the reaction: 0 or 1.
  /// Whether the fitted one is EPANET's ROUGHNESS CORRELATION, so that rough pipes take more.
  bool follows_roughness = false;
  bool grouped = false;  ///< Whether each group of pipes has its own.
};

/// One coefficient, in the unit of Link::bulk_decay or Link::wall_decay. Where the network's bulk
/// rates differ, they keep their ratios, and this is their mean over the length of the pipes.
struct FittedRate {
  bool of_wall = true;  ///< Whether it is the wall's, or the bulk rate.
  double order = 1;     ///< Of its reaction, which gives it its unit.
  std::string group{};  ///< Empty if it holds for all pipes.
  double value = 0;     ///< Rounded, to three digits of its amount a day.
  double low = 0;       ///< From here to `high` lies the truth, with a confidence of 95%.
  double high = 0;      ///< Where the samples set no limit, the most that is tried.
};

/// EPANET's statistics of some samples, in mg/L. A reading under a limit is off only by what is
/// computed over that limit, and counts as half of it in the observed mean.
struct SampleErrors {
  Index count = 0;           ///< Of the samples.
  double observed_mean = 0;  ///< Of the readings.
  double computed_mean = 0;  ///< Of the simulation at their places and times.
  double mean_error = 0;     ///< The mean of the absolute differences.
  double rms_error = 0;      ///< The root of the mean of their squares.
  /// Between the sites' observed and computed means. Empty for one site, or if either is constant.
  std::optional<double> correlation{};
};

/// How well one form does.
struct FormScore {
  WallForm form{};          ///< The network's own order, if only the bulk rate is fitted.
  SampleErrors fitted{};    ///< With the rates that suit all samples.
  SampleErrors held_out{};  ///< With each site predicted from a fit to the others.
};

/// A sample that was used, and the chlorine that is computed for it, in mg/L.
struct ComputedSample {
  Sample sample{};    ///< As it was given.
  double before = 0;  ///< With the network's own rates.
  double after = 0;   ///< With those of Calibration::network.
};

/// The simulated chlorine at a site, in mg/L.
struct SiteCurve {
  Timing timing = Timing::elapsed;  ///< `elapsed`, or `clock` for the settled network's mean day.
  std::vector<Seconds> times{};     ///< As the timing says.
  std::vector<double> before{};     ///< By time, with the network's own rates.
  std::vector<double> after{};      ///< With those of Calibration::network.
};

/// A node that has samples.
struct SampledSite {
  Index node = 0;         ///< Its place in Network::nodes.
  SampleErrors before{};  ///< With the network's own rates.
  SampleErrors after{};   ///< With those of Calibration::network.
  /// Whether the decay that suits the other sites leaves this one far off, as wrong flows do.
  bool unexplained = false;
  std::vector<SiteCurve> curves{};  ///< One for its timed samples, and one for its routine ones.
};

/// What the samples say of the decay.
struct Calibration {
  /// Whether the fit is taken: the network's own rates lie outside its ranges, or predict held-out
  /// sites clearly worse.
  bool changed = false;
  Network network{};                      ///< With the `rates` if `changed`, and else as given.
  WallForm form{};                        ///< The one that was chosen.
  std::vector<FittedRate> rates{};        ///< Its best fit, whether or not that is taken.
  std::vector<FormScore> forms{};         ///< All that were tried, the simplest first.
  SampleErrors before{};                  ///< With the network's own rates.
  SampleErrors after{};                   ///< With those of `network`.
  SampleErrors held_out{};                ///< Of the chosen form if `changed`, and else `before`.
  std::vector<SampledSite> sites{};       ///< In the order of their first samples.
  std::vector<ComputedSample> samples{};  ///< Those that were used, in the order given.
  std::vector<Sample> outside{};          ///< Those whose time lies outside the run.
  Seconds duration{0};                    ///< Of the simulation.
  std::chrono::duration<double> quality_step{0};  ///< The step that it took.
  std::vector<Warning> warnings{};                ///< Why the rates may mislead.
};

}  // namespace cbsp::water
