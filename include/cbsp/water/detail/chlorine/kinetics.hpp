#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/reaction.hpp>
#include <cbsp/water/detail/curves.hpp>
#include <cbsp/water/network.hpp>

#include <cmath>
#include <concepts>
#include <span>
#include <vector>

/// The chemistry that a Transport takes. A *vessel* is a link, or after the links a tank.
namespace cbsp::water::detail {

/// The `State` is what water carries: a concentration, or a row of them. It mixes by volume. The
/// `reaction` in a vessel holds for a period. It gives the state `after` so many seconds, and its
/// `slope`, the linearisation about a state. A `proportional` one multiplies every state by the
/// same factor, which is far quicker. Unless anything `reacts`, standing water stays as it is.
template <class Chemistry>
concept Kinetics = requires(const Chemistry chemistry, typename Chemistry::State state,
                            typename Chemistry::Scalar factor, const Flows::Period& period) {
  state += factor * state;
  state *= factor;
  { chemistry.reaction(Index{}, period).after(state, 1.0) } -> std::same_as<decltype(state)>;
  chemistry.reaction(Index{}, period).slope(state);
  { Chemistry::proportional } -> std::convertible_to<bool>;
  { chemistry.reacts() } -> std::same_as<bool>;
};

/// In 1/s, by period and then vessel. Without any, nothing decays.
struct DecayRates {
  std::vector<std::vector<double>> by_period{};
  bool reacts = true;
};

/// Decay of first order. It refers to the rates.
template <class Number, class Value = Number>
struct FirstOrder {
  using Scalar = Number;
  using State = Value;
  static constexpr bool proportional = true;

  const DecayRates* rates;

  Decay reaction(Index vessel, const Flows::Period& period) const {
    return {rates->by_period.empty() ? 0 : rates->by_period[period.number][vessel]};
  }
  bool reacts() const { return rates->reacts; }
};

/// The reactions of any order that a network's chlorine has on some flows. The network may differ
/// from theirs in its rates. It refers to both.
class AnyOrder {
 public:
  using Scalar = double;
  using State = double;
  static constexpr bool proportional = false;

  AnyOrder(const Network& network, const Flows& flows) : network_{&network}, flows_{&flows} {}

  Reaction reaction(Index vessel, const Flows::Period& period) const {
    if (const Index tank = vessel - std::ssize(network_->links); tank >= 0)
      return Reaction::in_tank(*network_, network_->nodes[flows_->tanks()[tank]]);
    return Reaction::in_pipe(*network_, network_->links[vessel], speed(vessel, period));
  }
  static bool reacts() { return true; }

  /// Adds the periods that `rates` lacks, each with the slowest decay of a difference in chlorine.
  /// Under reactions of first order, those are their rates.
  void add_slowest(DecayRates& rates) const {
    const bool first_order = is_first_order(*network_);
    if (rates.by_period.empty()) rates.reacts = !first_order;
    for (const Flows::Period& period :
         std::span{flows_->periods()}.subspan(rates.by_period.size())) {
      std::vector<double>& own = rates.by_period.emplace_back();
      own.reserve(network_->links.size() + flows_->tanks().size());
      const auto add = [&](double rate) {
        own.push_back(first_order ? rate : reaction(std::ssize(own), period).least_slope());
      };
      for (const Link& link : network_->links) {
        if (link.kind != LinkKind::pipe) {
          own.push_back(0);
          continue;
        }
        add(pipe_decay(*network_, link, speed(std::ssize(own), period)));
        rates.reacts = rates.reacts || own.back() != 0;
      }
      for (const Index node : flows_->tanks()) add(tank_decay(*network_, network_->nodes[node]));
    }
  }

 private:
  double speed(Index pipe, const Flows::Period& period) const {
    return std::abs(period.start->flow[pipe]) / curves::circle_area(network_->links[pipe].diameter);
  }

  const Network* network_;
  const Flows* flows_;
};

}  // namespace cbsp::water::detail
