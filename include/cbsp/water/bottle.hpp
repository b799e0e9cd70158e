#pragma once

#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/sample.hpp>

#include <chrono>
#include <optional>
#include <string>
#include <vector>

/// \file
/// What `fit_bottles` takes and gives.
namespace cbsp::water {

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

}  // namespace cbsp::water
