#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/time.hpp>

#include <optional>
#include <vector>

namespace cbsp::water {

/// The chlorine that customers should get, in mg/L.
struct Band {
  double low = 0.2;  ///< The least, 0 or more.
  double high = 4;   ///< The most, which must be above `low`.
};

/// A junction that draws water outside the band.
struct Excursion {
  Index node = 0;    ///< Its place in Network::nodes.
  double share = 0;  ///< That water, as a share of all that is drawn.
  /// The report times up to which, since the one before, it has drawn water under the band.
  std::vector<Seconds> times_low{};
  std::vector<Seconds> times_high{};  ///< The same for water over the band.
};

/// The trihalomethanes in the water that customers draw, in µg/L.
struct ThmExposure {
  double limit = 80;   ///< What it is held against.
  double share = 0;    ///< Of the demand, over the limit, from 0 to 1.
  double highest = 0;  ///< At any tap.
  double mean = 0;     ///< Over the volume that is drawn.
};

/// What customers get on the judged days of a run. Shares are of the volume that
/// they draw in all that time.
struct Compliance {
  double share_low = 0;                 ///< Of the demand, under the band, from 0 to 1.
  double share_high = 0;                ///< Of the demand, over the band.
  std::vector<double> lowest{};         ///< By node, in mg/L, with or without demand.
  std::vector<Excursion> excursions{};  ///< By falling share.
  /// The demand of junctions that no water gets to. It counts as neither low nor high.
  double share_cut_off = 0;
  std::vector<Index> cut_off{};  ///< Those junctions, in rising order.
  bool has_demand = true;        ///< Without any, the shares are 0 and mean nothing.

  std::optional<ThmExposure> thm{};   ///< Only with reactants, as the next two.
  std::vector<double> highest_thm{};  ///< By node, in µg/L, with or without demand.
  std::vector<Index> over_thm{};      ///< The junctions that draw water over the limit, most first.
};

}  // namespace cbsp::water
