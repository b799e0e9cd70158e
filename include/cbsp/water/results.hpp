#pragma once

/// \file
/// What a simulation of the water's quality gives.

#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/network.hpp>

#include <memory>
#include <optional>
#include <vector>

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

/// The chlorine at every node through time.
struct ChlorineSeries {
  std::vector<Seconds> times{};                 ///< Each report step from 0, and the end.
  std::vector<std::vector<double>> chlorine{};  ///< By time, then node, in mg/L.
  std::vector<std::vector<double>> thm{};  ///< As `chlorine`, in µg/L. Empty without reactants.
  MassBalance balance{};                   ///< Over the whole simulation.
  std::optional<ReactantBalances> reactant_balances{};  ///< Empty without reactants.
  /// The judged days at every quality step, for `assess_compliance`. A city keeps ten million
  /// values.
  std::shared_ptr<const ChlorineSeries> judged{};
  std::vector<Warning> warnings{};  ///< Why the chlorine may mislead.
};

/// How long the water at each node has been in the network, in s.
struct WaterAge {
  std::vector<Seconds> times{};            ///< Each report step from 0, and the end.
  std::vector<std::vector<double>> age{};  ///< By time, then node.
  std::vector<double> mean{};              ///< By node, over the times of the last days.
  /// By node: whether over 5% of that water dates from before the start. Its age counts only from
  /// there, so the mean is too low and a longer run would raise it.
  std::vector<bool> understated{};
  std::vector<Warning> warnings{};  ///< Why the ages may mislead.
};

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

/// What a station gives out over the judged days.
struct StationOutput {
  double lowest = 0;                ///< The chlorine in the water that leaves it, in mg/L.
  double highest = 0;               ///< Both are 0 if no water does.
  double peak_mass_per_day = 0;     ///< The kg that it would dose in a day at its busiest.
  bool serves_only_itself = false;  ///< Whether its own junction is the only customer of its water.
};

}  // namespace cbsp::water
