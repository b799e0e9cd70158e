#pragma once

namespace cbsp::water {

/// Where a substance in a simulation came from and went, in kg. Each term is summed on its own.
struct MassBalance {
  double initial = 0;   ///< In pipes and tanks at the start.
  double supplied = 0;  ///< By reservoirs and sources.
  double drawn = 0;     ///< By demands, into reservoirs and over the rims of tanks.
  double reacted = 0;   ///< Lost to decay. Growth counts negative.
  double stored = 0;    ///< In pipes and tanks at the end.

  /// What went over what came: 1 if mass is conserved.
  double ratio() const {
    return initial + supplied > 0 ? (drawn + reacted + stored) / (initial + supplied) : 1;
  }
};

/// Those of what reacts with chlorine, and of what that forms.
struct ReactantBalances {
  MassBalance fast{};  ///< As the chlorine that it can take.
  MassBalance slow{};  ///< Likewise.
  MassBalance thm{};   ///< What forms counts as supplied.
};

}  // namespace cbsp::water
