#pragma once

/// \file
/// The chemistry that a Transport takes. A *vessel* is a link, or after the links a tank.

#include <cbsp/types.hpp>
#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/detail/reactions.hpp>
#include <cbsp/water/detail/transport/flows.hpp>
#include <cbsp/water/detail/transport/reaction.hpp>
#include <cbsp/water/network.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <map>
#include <memory>
#include <span>
#include <vector>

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

/// What a small further dose would meet in a run.
struct Linearisation {
  bool first_order = true;
  std::shared_ptr<const DecayRates> rates{};
  std::shared_ptr<const Exchanges> exchanges{};  ///< With reactants, in place of the rates.
  double thm_yield = 0;
  /// By node: the times at which its set point starts to raise the water, and stops, in turn. In
  /// between, a little more chlorine changes nothing downstream.
  std::map<Index, std::vector<double>> raised{};

  /// Whether it holds for doses of any size, which then add up.
  bool is_exact() const { return first_order && raised.empty(); }

  bool raises(Index node, double time) const {
    const auto found = raised.find(node);
    return found != raised.end() &&
           (std::ranges::upper_bound(found->second, time) - found->second.begin()) % 2 == 1;
  }
};

/// The chlorine of many cases that share the same water, with an entry, or *lane*, for each.
using Lanes = Eigen::Array<float, 32, 1>;

/// A trace in all water keeps fading pulses clear of the slow subnormal numbers.
inline constexpr float clean_water = 1e-20F;

/// The difference that doses make to the `Water`, with a lane for each. On its way it is multiplied
/// by a `Factor`. A `Weight` turns it into a number, as `reading()` does into its chlorine.
template <class Kind>
concept Difference = requires(typename Kind::Factor factor, typename Kind::Water water) {
  water = factor * water;
  { Kind::size(Kind::reading() * factor) } -> std::same_as<float>;
  Kind::chlorine(water) += Lanes{};
};

struct InChlorine {
  using Factor = float;
  using Weight = float;
  using Water = Lanes;

  template <class Value>
  static FirstOrder<float, Value> kinetics(const Linearisation& linear) {
    return {linear.rates.get()};
  }

  static Factor times(float scale) { return scale; }
  static Weight reading() { return 1; }
  static float size(float factor) { return factor; }
  static float of_dose(Weight weight) { return weight; }

  static Lanes& chlorine(Lanes& water) { return water; }
  static Eigen::Map<const Lanes> chlorine(const Lanes& water) {
    return Eigen::Map<const Lanes>{water.data()};
  }

  static Factor without_chlorine() { return 0; }
  static Factor thm_as_chlorine(const Linearisation& /*linear*/) { return 0; }
};

/// In the chlorine, and in what the fast and the slow reactant have taken of it.
struct InChlorineAndReactants {
  using Factor = LinearExchange::Factor;
  using Weight = Eigen::RowVector3f;
  using Water = Eigen::Matrix<float, 3, Lanes::SizeAtCompileTime, Eigen::RowMajor>;

  template <class Value>
  static Exchanging<Value> kinetics(const Linearisation& linear) {
    return {linear.exchanges.get()};
  }

  static Factor times(float scale) { return scale * Factor::Identity(); }
  static Weight reading() { return {1, 0, 0}; }

  template <class Matrix>
  static float size(const Eigen::MatrixBase<Matrix>& factor) {
    return factor.colwise().sum().maxCoeff();
  }
  static float of_dose(const Weight& weight) { return weight[0]; }

  static Eigen::Map<Lanes> chlorine(Water& water) { return Eigen::Map<Lanes>{water.data()}; }
  static Eigen::Map<const Lanes> chlorine(const Water& water) {
    return Eigen::Map<const Lanes>{water.data()};
  }

  static Factor without_chlorine() { return Eigen::Vector3f{0, 1, 1}.asDiagonal(); }

  static Factor thm_as_chlorine(const Linearisation& linear) {
    Factor factor = Factor::Zero();
    factor(0, 1) = factor(0, 2) = static_cast<float>(linear.thm_yield);
    return factor;
  }
};

}  // namespace cbsp::water::detail
