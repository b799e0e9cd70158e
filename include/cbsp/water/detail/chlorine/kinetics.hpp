#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/reactant_reaction.hpp>
#include <cbsp/water/detail/chlorine/reaction.hpp>
#include <cbsp/water/detail/curves.hpp>
#include <cbsp/water/detail/model/reactants.hpp>
#include <cbsp/water/network.hpp>

#include <cmath>
#include <concepts>
#include <span>
#include <vector>

/// The chemistry that a Transport takes. A *vessel* is a link, or after the links a tank.
namespace cbsp::water::detail {

/// The `State` is what water carries: a concentration, or several. It mixes by volume. The
/// `reaction` in a vessel holds for a period. That of a `proportional` chemistry is a Decay, which
/// is far quicker, and any other a law for ReactingCells. Unless anything `reacts`, standing water
/// stays as it is.
template <class Chemistry>
concept Kinetics = requires(const Chemistry chemistry, typename Chemistry::State state,
                            typename Chemistry::Scalar factor, const Flows::Period& period) {
  state += factor * state;
  state *= factor;
  { chemistry.reaction(Index{}, period) } -> std::semiregular;
  { Chemistry::proportional } -> std::convertible_to<bool>;
  { chemistry.reacts() } -> std::same_as<bool>;
};

/// Rates of first order, in 1/s. Without any rows, nothing decays.
struct DecayRates {
  std::vector<std::vector<double>> rows{};  ///< By period, then vessel,
  bool hourly = false;                      ///< or by hour.
  bool reacts = true;

  double at(Index vessel, const Flows::Period& period) const {
    return rows.empty() ? 0 : rows[hourly ? period.hour : period.number][vessel];
  }

  /// Adds the periods that it lacks, from `in_pipe(pipe, speed)` and `in_tank(tank)`. The network
  /// may differ from that of the flows in its rates.
  template <std::invocable<const Link&, double> InPipe, std::invocable<const Node&> InTank>
  void extend(const Network& network, const Flows& flows, const InPipe& in_pipe,
              const InTank& in_tank) {
    if (rows.empty()) reacts = false;
    for (const Flows::Period& period : std::span{flows.periods()}.subspan(rows.size())) {
      std::vector<double>& row = rows.emplace_back();
      row.reserve(network.links.size() + flows.tanks().size());
      for (const Link& link : network.links) {
        const double flow = std::abs(period.start->flow[row.size()]);
        row.push_back(link.kind == LinkKind::pipe
                          ? in_pipe(link, flow / curves::circle_area(link.diameter))
                          : 0);
        reacts = reacts || row.back() != 0;
      }
      for (const Index node : flows.tanks()) row.push_back(in_tank(network.nodes[node]));
    }
  }
};

inline Reaction reaction_in(const Network& network, const Link& pipe) {
  return {pipe.bulk_decay, network.quality.bulk_order, network.quality.limiting_potential};
}

inline Reaction reaction_in(const Network& network, const Node& tank) {
  return {tank.tank.bulk_decay, network.quality.tank_order, network.quality.limiting_potential};
}

/// The rates that change with the flow: all under reactions of first order, and else the walls'.
inline void add_flow_rates(DecayRates& rates, const Network& network, const Flows& flows) {
  const auto in_tank = [&](const Node& tank) { return tank_decay(network, tank); };
  const auto in_pipe = [&](const Link& pipe, double speed) {
    return pipe_decay(network, pipe, speed);
  };
  check_reactants(network);
  if (is_first_order(network)) return rates.extend(network, flows, in_pipe, in_tank);
  // These check the numbers.
  for (const Link& link : network.links) {
    if (link.kind == LinkKind::pipe) in_pipe(link, 0);
  }
  for (const Index tank : flows.tanks()) in_tank(network.nodes[tank]);
  rates.extend(
      network, flows,
      [&](const Link& pipe, double speed) { return Wall::rate_of(network, pipe, speed); },
      [](const Node&) { return 0.0; });
}

/// The slowest that a difference between two starts can fade. One in the reactants or in THM never
/// does.
inline void add_slowest(DecayRates& rates, const Network& network, const Flows& flows) {
  if (network.quality.reactants) return;
  if (is_first_order(network)) return add_flow_rates(rates, network, flows);
  rates.extend(
      network, flows,
      [&](const Link& pipe, double speed) {
        return reaction_in(network, pipe)
            .least_slope({Wall::rate_of(network, pipe, speed), Wall::most_of(network, pipe)});
      },
      [&](const Node& tank) { return reaction_in(network, tank).least_slope({}); });
  rates.reacts = true;
}

/// Decay of first order. It refers to the rates.
template <class Number, class Value = Number>
struct FirstOrder {
  using Scalar = Number;
  using State = Value;
  static constexpr bool proportional = true;

  const DecayRates* rates;

  Decay reaction(Index vessel, const Flows::Period& period) const {
    return {rates->at(vessel, period)};
  }
  bool reacts() const { return rates->reacts; }
};

/// A reaction in the water of each vessel, and the network's walls. It refers to their rates.
template <std::semiregular Bulk, class Value, std::floating_point Number = double>
class Nonlinear {
 public:
  using Scalar = Number;
  using State = Value;
  static constexpr bool proportional = false;

  /// `bulk` gives the reaction in a pipe, and in a tank.
  template <std::invocable<const Link&> MakeBulk>
  Nonlinear(const Network& network, const Flows& flows, const DecayRates& walls,
            const MakeBulk& bulk)
      : walls_{&walls} {
    for (const Link& link : network.links)
      laws_.push_back({bulk(link), {0, Wall::most_of(network, link)}});
    for (const Index tank : flows.tanks()) laws_.push_back({bulk(network.nodes[tank])});
  }

  WithWall<Bulk> reaction(Index vessel, const Flows::Period& period) const {
    WithWall<Bulk> law = laws_[vessel];
    law.wall.rate = walls_->at(vessel, period);
    law.span = static_cast<double>((period.end->time - period.start->time).count());
    return law;
  }

  static bool reacts() { return true; }

 private:
  const DecayRates* walls_;
  std::vector<WithWall<Bulk>> laws_;
};

/// By hour, then vessel.
using Exchanges = std::vector<std::vector<Exchange>>;

/// What a dose changes in water with reactants, to the first order. It refers to the rates.
template <class Value>
struct Exchanging {
  using Scalar = float;
  using State = Value;
  static constexpr bool proportional = false;

  const Exchanges* rates;

  LinearExchange reaction(Index vessel, const Flows::Period& period) const {
    return {(*rates)[period.hour][vessel]};
  }
  static bool reacts() { return true; }
};

}  // namespace cbsp::water::detail
