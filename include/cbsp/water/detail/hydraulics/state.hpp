#pragma once

/// \file
/// The extended-period solver. It takes EPANET's steps with EPANET's tolerances, because an
/// iteration that stops at an accuracy of 0.001 agrees with another only if it takes the same path.

#include <cbsp/detail/structure/pattern.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/network.hpp>

#include <concepts>
#include <optional>
#include <vector>

namespace cbsp::water::detail::solver {

/// EPANET's constants are in feet and cubic feet a second.
inline constexpr double cfs = units::cubic_foot;
inline constexpr double feet_per_cfs = units::foot / cfs;
inline constexpr double closed_gradient = 1e8 * feet_per_cfs;
inline constexpr double open_gradient = 1e-6 * feet_per_cfs;
inline constexpr double rigid_conductance = 1e8 / feet_per_cfs;
inline constexpr double no_flow = 1e-6 * cfs;

/// `stalled` is a pump that cannot lift, `blocked` a link at a full or empty tank, and `yielding` a
/// valve that is open because it cannot hold its setting.
enum class Status : char { stalled, blocked, closed, open, active, yielding };

inline Status to_status(LinkStatus status) {
  return status == LinkStatus::closed ? Status::closed
         : status == LinkStatus::open ? Status::open
                                      : Status::active;
}

/// Whether the flows alone have closed the link, so that they may open it again.
constexpr bool closed_for_now(Status status) {
  return status == Status::stalled || status == Status::blocked;
}

constexpr bool is_closed(Status status) {
  return status == Status::closed || closed_for_now(status);
}

/// A head loss and its derivative by the flow.
struct Loss {
  double head;
  double gradient;
};

/// A link as it changes during the run.
struct Branch {
  Index from = 0;
  Index to = 0;
  double flow = 0;
  /// The next flow is flow + change + conductance · (the rise in head at `from` less that at `to`).
  double change = 0;
  double conductance = 0;
  double resistance = 0;  ///< Of a pipe's wall.
  double minor = 0;       ///< Its minor loss is minor · q².
  LinkKind kind = LinkKind::pipe;
  Status status = Status::open;
  bool regulator = false;           ///< A PRV, PSV or FCV.
  bool rests = false;               ///< A pump that is left in a stall: see Stalls.
  bool restarted = false;           ///< A pump that has been brought out of one.
  std::optional<double> setting{};  ///< None for pipes, and for valves held open or closed.
  const Link* link = nullptr;
  Index law = -1;  ///< A pump's entry in `State::pump_laws`, if it has one.

  bool closed() const { return is_closed(status); }
  bool regulating() const { return regulator && setting; }
  bool constant_power() const { return kind == LinkKind::pump && link->curve.empty(); }
};

/// An outflow that depends on pressure: q = scale · (head − base)^exponent.
struct Outlet {
  enum class Kind { emitter, leak, demand };

  Kind kind = Kind::emitter;
  Index node = 0;
  double base = 0;
  double scale = 0;
  double exponent = 0.5;
  double flow = 0;
  double full = 0;  ///< What a demand asks for.
  double change = 0;
  double conductance = 0;
};

/// A tank's volumes.
struct Store {
  Index node = 0;
  double volume = 0;
  double least = 0;
  double most = 0;
};

struct State {
  const Network& network;
  Index junctions = 0;
  Seconds time{0};
  std::vector<Branch> branches{};
  std::vector<curves::PowerLaw> pump_laws{};
  std::vector<Outlet> outlets{};
  std::vector<Store> stores{};    ///< For the nodes from `junctions` on; unused for reservoirs.
  std::vector<double> head{};     ///< By node.
  std::vector<double> request{};  ///< By junction: its demand at this time, whatever the pressure.
  std::vector<double> outflow{};  ///< By node, as HydraulicState::demand.
  double total_request = 0;
  std::optional<Seconds> script{};  ///< The period with which timed controls repeat, if they do.

  bool is_tank(Index node) const {
    return node >= junctions && network.nodes[node].kind == NodeKind::tank;
  }
  const Store& store(Index node) const { return stores[node - junctions]; }
  double drop(const Branch& branch) const { return head[branch.from] - head[branch.to]; }
  double pressure(Index node) const { return head[node] - network.nodes[node].elevation; }

  double volume_at(Index tank, double at_head) const {
    const Node& node = network.nodes[tank];
    return curves::tank_volume(node.tank, at_head - node.elevation);
  }
};

/// Finds the nodes that can be reached through the links as they are now. It is no search of
/// Boost.Graph, since callers' tests have effects, and must see only links to new nodes.
class Reachable {
 public:
  explicit Reachable(const State& state) : state_{state} {
    const auto each_end = [&](const auto& emit) {
      for (const Branch& branch : state.branches) {
        for (const Index end : {branch.from, branch.to}) emit(end, &branch);
      }
    };
    incident_ = {std::ssize(state.head), each_end};
  }

  void clear() { reached_.assign(state_.head.size(), false); }

  /// `passes(branch, node)` tells whether a branch can be entered at that end.
  template <std::predicate<const Branch&, Index> Passes>
  void from_sources(const Passes& passes) {
    clear();
    for (const Store& store : state_.stores) extend(store.node, passes);
  }

  template <std::predicate<const Branch&, Index> Passes>
  void extend(Index start, const Passes& passes) {
    reached_[start] = true;
    for (std::vector<Index> open{start}; !open.empty();) {
      const Index node = open.back();
      open.pop_back();
      for (const Branch* branch : incident_[node]) {
        const Index other = branch->from + branch->to - node;
        if (reached_[other] || !passes(*branch, node)) continue;
        reached_[other] = true;
        open.push_back(other);
      }
    }
  }

  bool operator[](Index node) const { return reached_[node]; }

 private:
  const State& state_;
  Grouped<const Branch*> incident_;  ///< By node.
  std::vector<bool> reached_;
};

}  // namespace cbsp::water::detail::solver
