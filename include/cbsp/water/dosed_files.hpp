#pragma once

/// \file
/// What the functions of `dosed_inp.hpp` take and give.

#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/network.hpp>

#include <chrono>
#include <optional>
#include <string>

namespace cbsp::water {

/// What a schedule was planned with, in place of the file's own values.
struct InpOverrides {
  Chemistry chemistry{};  ///< As `apply_chemistry` takes it.
  /// The file's own, if not given. With reactants it loses whole weeks until it is at most 596 h,
  /// beyond which EPANET-MSX fails. Otherwise it loses the hours for which a FIFO or LIFO tank has
  /// been full at its end, as EPANET would take that tank to overflow throughout.
  std::optional<Seconds> duration{};
  /// Give it for a faithful replay: it sets all the steps and options with which EPANET follows a
  /// simulation at this one.
  std::optional<std::chrono::duration<double>> quality_step{};
  double demand_multiplier = 1;  ///< On top of the file's own.
};

/// The bytes of `dosed_inp` and of `dosed_msx`.
struct DosedFiles {
  std::string inp{};  ///< For EPANET.
  std::string msx{};  ///< For EPANET-MSX, if it was asked for.
};

}  // namespace cbsp::water
