#pragma once

/// \file
/// Decay rates from field samples, and reactants from bottle tests.

#include <cbsp/detail/compiled.hpp>
#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/pipe_groups.hpp>
#include <cbsp/water/sample_file.hpp>
#include <cbsp/water/samples.hpp>

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace cbsp::water {

/// Fits the decay to samples of chlorine:
///
///     Calibration fit = calibrate(network, read_samples("samples.csv", network).samples);
///     StationPlan plan = plan_stations(fit.network, {.stations = 4});
///
/// It solves the flows once, tries a few forms of the wall's decay, and takes the one that best
/// predicts sites that were held out of the fit. The network's own rates stay if they lie in
/// the fit's ranges, and predict those sites about as well.
///
/// Throws an InputError for bad options, a sample that is out of range or not finite, fewer than
/// three samples within the run, a network without chlorine, and rates that depend on a start
/// which the network does not give. Throws a ComputationError if the hydraulics fail.
CBSP_ENTRY Calibration calibrate(const Network& network, std::span<const Sample> samples,
                                 const CalibrationOptions& options = {});

/// The same on given flows, which should have every event. They are used whole.
CBSP_ENTRY Calibration calibrate(const Network& network, const Hydraulics& hydraulics,
                                 std::span<const Sample> samples,
                                 const CalibrationOptions& options = {});

/// The bytes of an .inp file with the calibration's rates, edited as by `dosed_inp`. `chemistry` is
/// what was applied to the file's network before it was calibrated. Its reactants go into comments,
/// which `parse_inp` reads. Throws as `parse_inp` and `apply_chemistry` do, and an InputError if
/// the calibration is of another network.
CBSP_ENTRY std::string calibrated_inp(std::string_view bytes, const Calibration& calibration,
                                      const Chemistry& chemistry = {});

/// Fits a water's reactants, and for comparison a single rate, to bottle tests:
///
///     BottleFit fit = fit_bottles(read_bottles("bottles.csv").bottles);
///     if (fit.shows_reactants) apply_chemistry(network, {.reactants = fit.reactants});
///
/// Unless it is given, the activation energy is fitted too, if the temperatures differ enough to
/// show it. One reading that is far from what all others show is left out, with a warning. Throws
/// an InputError if that is a bottle's first, for a number out of range, for a time that goes back,
/// if no reading follows a start, and for over 60 bottles or 5,000 readings.
CBSP_ENTRY BottleFit fit_bottles(std::span<const Bottle> bottles,
                                 std::optional<double> activation_energy = {});

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/calibration/bottle_fit.hpp>
#include <cbsp/water/detail/calibration/calibrator.hpp>
#include <cbsp/water/detail/epanet/files.hpp>
#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/inp.hpp>

#include <utility>

namespace cbsp::water {

CBSP_ENTRY Calibration calibrate(const Network& network, std::span<const Sample> samples,
                                 const CalibrationOptions& options) {
  detail::check_calibration(network, samples, options);
  detail::Meter meter{options.on_progress};
  const Seconds end =
      detail::duration_of(network, {.duration = options.duration, .purpose = Purpose::chlorine});
  Hydraulics flows =
      detail::flows_for(detail::slowed(network, options), samples, end, options, meter.part(0.1));
  Calibration result =
      detail::Calibrator{network, flows, samples, end, options}.run(meter.part(0.9));
  // Under still slower rates the network takes longer to settle, and is fitted again.
  if (flows.settled &&
      !detail::JudgedRun{result.network, flows, detail::WarmUp::step}.is_warm(result.network)) {
    Hydraulics longer = detail::flows_for(result.network, samples, end, options, {});
    if (detail::judged_from(longer) > detail::judged_from(flows)) {
      flows = std::move(longer);
      result = detail::Calibrator{network, flows, samples, end, options}.run({});
    }
  }
  detail::add_warnings(result.warnings, flows.warnings);
  return result;
}

CBSP_ENTRY Calibration calibrate(const Network& network, const Hydraulics& hydraulics,
                                 std::span<const Sample> samples,
                                 const CalibrationOptions& options) {
  detail::check_calibration(network, samples, options);
  detail::Events::check(network, hydraulics);
  return detail::Calibrator{network, hydraulics, samples, hydraulics.states.back().time, options}
      .run(options.on_progress);
}

CBSP_ENTRY std::string calibrated_inp(std::string_view bytes, const Calibration& calibration,
                                      const Chemistry& chemistry) {
  return detail::with_fitted_rates(bytes, parse_inp(bytes), calibration, chemistry);
}

CBSP_ENTRY BottleFit fit_bottles(std::span<const Bottle> bottles,
                                 std::optional<double> activation_energy) {
  return detail::fit_what_bottles_show({bottles.begin(), bottles.end()}, activation_energy);
}

}  // namespace cbsp::water

#endif
