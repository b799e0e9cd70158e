#pragma once

/// \file
/// Chlorine that was measured in the field or in bottles, and what `calibrate` and `fit_bottles`
/// make of it.

#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/network.hpp>

#include <chrono>
#include <optional>
#include <string>
#include <vector>

namespace cbsp::water {

/// What is known of when a sample was taken. A *routine* sample is one whose day is not known. It
/// is held against the network once that has settled.
enum class Timing {
  elapsed,  ///< Its time counts from the start of the run.
  clock,    ///< A routine sample, whose time counts from midnight.
  unknown   ///< A routine sample that stands for the mean over the day.
};

/// What a reading says of the chlorine.
enum class Bound {
  exact,  ///< It is that much.
  below,  ///< It is under that limit, as in "<0.02".
  above   ///< It is over the end of the meter's range, as in ">2.2".
};

/// One measurement.
struct Sample {
  Index node = 0;                         ///< Its place in Network::nodes.
  std::chrono::duration<double> time{0};  ///< As the `timing` says.
  double chlorine = 0;                    ///< In mg/L.
  Timing timing = Timing::elapsed;        ///< What the time means.
  Bound bound = Bound::exact;             ///< What the chlorine means.
};

/// How `read_samples` takes the times.
struct SampleOptions {
  /// When the run starts, as in "2026-03-01 08:00", for samples that have a date and a time. A date
  /// alone goes with the network's START CLOCKTIME.
  std::string start{};
  bool routine = false;  ///< Whether to keep only each sample's time of day.
};

/// What `read_samples` gives.
struct SampleTable {
  std::vector<Sample> samples{};    ///< In file order.
  std::vector<Warning> warnings{};  ///< What was skipped or had to be interpreted.
};

/// One moment in a bottle test.
struct BottleReading {
  std::chrono::duration<double> time{0};  ///< From any origin.
  std::optional<double> chlorine{};       ///< In mg/L. Empty if there was only a dose.
  Bound bound = Bound::exact;             ///< What the chlorine means.
  double added = 0;                       ///< The mg/L of chlorine that are added just after it.
  double temperature = 20;                ///< In °C, from then on.
  Index line = 0;                         ///< In its file, for messages. 0 if there is none.
};

/// A closed bottle of the water, which has all its reactants at the first reading.
struct Bottle {
  std::string name{};                     ///< For messages.
  std::vector<BottleReading> readings{};  ///< In the order of time.
};

/// What `read_bottles` gives.
struct BottleTable {
  std::vector<Bottle> bottles{};    ///< In the order of their first rows.
  std::vector<Warning> warnings{};  ///< What was skipped.
};

/// The chlorine in one bottle by both models, in mg/L.
struct BottleCurve {
  std::vector<std::chrono::duration<double>> times{};  ///< That of a dose comes twice.
  std::vector<double> reactants{};                     ///< By time.
  std::vector<double> first_order{};                   ///< By time.
};

/// What bottles say of a water. An error is the root mean square over all readings but each
/// bottle's first, in mg/L.
struct BottleFit {
  /// The best fit. Where the readings show a single reactant, the fast one is 0.
  Reactants reactants{};
  Reactants low{};   ///< From here to `high` lies each number, with a confidence of about 95%.
  Reactants high{};  ///< Where the readings set no limit, the most that is tried.
  std::optional<double> activation_energy{};  ///< As given, or fitted if the bottles show it.
  double rms_error = 0;                       ///< With those.

  /// Whether the readings fix the reactants, each number within a factor of two. If not, other
  /// waters fit them as well, and `reactants` must not be used.
  bool shows_reactants = false;
  /// In °C: the bottles', or 20 if that varies and the activation energy is known. Without that
  /// energy, the readings show the reactants only at this temperature.
  double temperature = 20;

  double bulk_decay = 0;             ///< The best single rate at `temperature`, in 1/s.
  double first_order_rms_error = 0;  ///< With that.
  /// Whether the readings fix that rate, and it suits them about as well as the reactants do.
  bool shows_single_rate = false;

  std::vector<BottleCurve> curves{};  ///< By bottle.
  /// If the readings do not fix all four numbers, the bottle that would do most for that. Its
  /// readings have the chlorine that the fit expects.
  std::optional<Bottle> further{};
  std::vector<Warning> warnings{};  ///< Why the fit may mislead.
};

/// Some pipes under one name.
struct PipeGroup {
  std::string name{};          ///< For the results and warnings.
  std::vector<Index> pipes{};  ///< By their places in Network::links.
};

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
