#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/gramian/banded_matrix.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/model/upwind.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/model_options.hpp>
#include <cbsp/water/network.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <variant>
#include <vector>

namespace cbsp::water {

/// The water at a node.
struct AtNode {
  Index node = 0;  ///< Its place in Network::nodes.
};

/// A stretch of a link, as shares of its length from its upstream end.
struct InLink {
  Index link = 0;      ///< Its place in Network::links.
  Index upstream = 0;  ///< The node that the water comes from.
  double begin = 0;    ///< Where the stretch starts, from 0 to 1.
  double end = 1;      ///< Where it ends, from 0 to 1.
};

/// What a state of a QualityModel stands for.
using StatePlace = std::variant<AtNode, InLink>;

/// Chlorine in one window as x' = A x + B u, with the flows frozen. The states are the nodes, and
/// then each link's cells from upstream down. Column j of B doses node j. Owns its data; the
/// matrices are built when asked for.
class QualityModel {
  using Short = cbsp::detail::BandedMatrix<double>;
  using Triplets = std::vector<Eigen::Triplet<double>>;

 public:
  /// The type of A and B.
  using Matrix = Eigen::SparseMatrix<double>;

  /// Throws an InputError for bad options, a state of another network, an index or number in the
  /// network that it cannot use, and a model of more than `max_states`.
  QualityModel(const Network& network, const HydraulicState& state,
               const ModelOptions& options = {})
      : horizon_{horizon_of(options)}, inputs_{std::ssize(network.nodes)} {
    detail::check_pipes(network);
    detail::check_state(network, state);
    const std::vector<Index> state_of = number_nodes(options.district);
    const double step = options.quality_step.count();
    std::vector<detail::NodeFlows> flows(network.nodes.size());
    links_.reserve(network.links.size());
    for (Index index = 0; index < std::ssize(network.links); ++index) {
      detail::LinkCells link =
          detail::divide_link(network, index, state.flow[index], step, horizon_);
      flows[link.upstream].out += link.flow;
      flows[link.downstream].in += link.flow;
      if (state_of[link.downstream] < 0 || (link.flow == 0 && state_of[link.upstream] < 0))
        continue;
      link.first = states_;
      states_ += link.states;
      links_.push_back(link);
    }
    if (states_ > max_states) {
      detail::reject("the window at ", state.time.count(), " s has ", states_,
                     " states, above the limit of ", max_states, ". Lengthen the quality step.");
    }
    std::vector<detail::NodeMix> mixes;
    mixes.reserve(nodes_.size());
    for (const Index node : nodes_) {
      mixes.push_back(
          detail::mix_node(network, state, node, flows[node], step, options.booster_flow));
    }
    connect(network, state_of, mixes);
  }

  /// The number of states: the rows of A.
  Index states() const { return states_; }
  /// The number of quality steps in the window.
  Index horizon() const { return horizon_; }

  /// A, which takes the chlorine one quality step on. Each call builds it anew.
  Matrix a() const { return short_a().to_sparse(); }
  /// B, with a column for each node and then the `inflow_columns()`. Each call builds it anew.
  Matrix b() const { return short_b().to_sparse(); }

  /// A in an opaque form that only the Gramians read. It does not spell out each pipe cell, and so
  /// saves most of a city's time and memory.
  Short short_a() const { return with_pipes(substituted(last_step_)); }
  /// B in the form of `short_a()`.
  Short short_b() const { return shaped(inputs_, substituted(doses_)); }

  /// The further columns of B in a district's model: one for each link that brings water into it.
  const std::vector<Index>& inflow_columns() const { return inflow_columns_; }

  /// The A to test for structural controllability. In a() and b(), junctions, pumps and valves
  /// repeat the rows of what feeds them, so those entries are no free parameters.
  Matrix structure_a() const {
    Triplets entries = last_step_;
    for (const auto& entry : same_step_) {
      entries.emplace_back(state_of_port(entry.row()), state_of_port(entry.col()), entry.value());
    }
    return with_pipes(entries).to_sparse();
  }
  /// The B that goes with `structure_a()`.
  Matrix structure_b() const { return shaped(inputs_, doses_).to_sparse(); }

  /// No input reaches a stagnant link, so with one the model is never structurally controllable.
  bool has_stagnant_link() const {
    return std::ranges::any_of(links_, [](const auto& link) { return link.flow == 0; });
  }

  /// Throws an InputError for a state out of range.
  StatePlace place_of(Index state) const {
    detail::check_index("state", state, states_);
    if (state < std::ssize(nodes_)) return AtNode{nodes_[state]};
    const detail::LinkCells& link = links_[link_of(state)];
    const auto cell = static_cast<double>(state - link.first);
    return InLink{link.link, link.upstream, cell / link.cells,
                  state == link.last() ? 1 : (cell + 1) / link.cells};
  }

 private:
  // Junctions, pumps and valves pass water on within a step: x' = A₀ x + M x' + B₀ u. M touches
  // only the *ports*, which are the nodes and then the last state of each link, so it is solved for
  // on those alone.

  /// Returns each node's state, or −1 outside the district.
  std::vector<Index> number_nodes(const std::vector<Index>& district) {
    std::vector<Index> state_of(inputs_, district.empty() ? 0 : -1);
    for (const Index node : district) {
      detail::check_index("the district's node", node, inputs_);
      state_of[node] = 0;
    }
    for (Index node = 0; node < inputs_; ++node) {
      if (state_of[node] < 0) continue;
      state_of[node] = states_++;
      nodes_.push_back(node);
    }
    return state_of;
  }

  void connect(const Network& network, const std::vector<Index>& state_of,
               const std::vector<detail::NodeMix>& mixes) {
    for (Index state = 0; state < std::ssize(nodes_); ++state) {
      if (mixes[state].stay != 0) last_step_.emplace_back(state, state, mixes[state].stay);
      if (mixes[state].dose != 0) doses_.emplace_back(state, nodes_[state], mixes[state].dose);
    }
    Index port = std::ssize(nodes_);
    for (const detail::LinkCells& link : links_) {
      const Index last = link.last();
      const Index from = state_of[link.upstream];
      const Index to = state_of[link.downstream];
      last_step_.emplace_back(last, last, link.last_stay);
      if (link.states > 1) {
        last_step_.emplace_back(last - 1, last - 1, link.stay);
        last_step_.emplace_back(last, last - 1, link.last_pass);
      }
      if (from < 0) {
        doses_.emplace_back(link.first, inputs_, link.instant ? 1 : link.inlet_pass());
        inflow_columns_.push_back(inputs_++);
      } else if (link.instant) {
        same_step_.emplace_back(port, from, 1);
      } else if (link.flow > 0) {
        last_step_.emplace_back(link.first, from, link.inlet_pass());
      }
      const double share = link.flow * mixes[to].per_flow;
      if (share > 0 && network.nodes[link.downstream].kind == NodeKind::junction) {
        same_step_.emplace_back(to, port, share);
      } else if (share > 0) {
        last_step_.emplace_back(to, last, share);
      }
      ++port;
    }
    close_loops(port);
    find_closure(port);
  }

  /// On a loop of pumps and valves that nothing enters, I − M is singular. There each of them takes
  /// one step to pass.
  CBSP_ENTRY void close_loops(Index ports);

  /// Sets (I − M)⁻¹ = (I + M)(I + M²)(I + M⁴)…, which ends after a few factors unless water
  /// circulates.
  CBSP_ENTRY void find_closure(Index ports);

  Short shaped(Index columns, const Triplets& entries) const {
    Short matrix{.rows = states_, .columns = columns};
    matrix.entries.reserve(entries.size());
    for (const auto& entry : entries) {
      matrix.entries.push_back(
          {static_cast<int>(entry.row()), static_cast<int>(entry.col()), entry.value()});
    }
    matrix.tidy();
    return matrix;
  }

  /// The entries, and the columns of all but the last two cells of each pipe.
  Short with_pipes(const Triplets& entries) const {
    Short matrix = shaped(states_, entries);
    for (const detail::LinkCells& link : links_) {
      if (link.states <= 2) continue;
      matrix.stretches.push_back(
          {static_cast<int>(link.first), static_cast<int>(link.states - 2), link.stay, link.pass});
    }
    return matrix;
  }

  /// (I − M)⁻¹ times the entries. Rows that are no port stay as they are.
  Triplets substituted(const Triplets& entries) const {
    Triplets result;
    result.reserve(2 * entries.size());
    Index link = 0;
    for (const auto& entry : entries) {
      Index port = entry.row();
      if (port >= std::ssize(nodes_)) {
        if (port < links_[link].first || port > links_[link].last()) link = link_of(port);
        if (port != links_[link].last()) {
          result.push_back(entry);
          continue;
        }
        port = std::ssize(nodes_) + link;
      }
      for (Matrix::InnerIterator reached{closure_, port}; reached; ++reached) {
        result.emplace_back(state_of_port(reached.row()), entry.col(),
                            reached.value() * entry.value());
      }
    }
    return result;
  }

  Index state_of_port(Index port) const {
    return port < std::ssize(nodes_) ? port : links_[port - std::ssize(nodes_)].last();
  }

  Index link_of(Index state) const {
    return std::ranges::upper_bound(links_, state, {}, &detail::LinkCells::first) - links_.begin() -
           1;
  }

  Index horizon_;
  Index inputs_;
  Index states_ = 0;
  std::vector<Index> nodes_;
  std::vector<detail::LinkCells> links_;
  std::vector<Index> inflow_columns_;
  Triplets last_step_;  ///< A₀ by states, without what `with_pipes` adds.
  Triplets doses_;      ///< B₀ by states.
  Triplets same_step_;  ///< M by ports.
  Matrix closure_;      ///< (I − M)⁻¹ by ports.
};

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/flow_graph.hpp>

namespace cbsp::water {

CBSP_ENTRY void QualityModel::close_loops(Index ports) {
  std::vector<double> sums(ports);
  std::vector<detail::Arc> arcs;
  for (const auto& entry : same_step_) {
    sums[entry.row()] += entry.value();
    arcs.emplace_back(entry.col(), entry.row());
  }
  std::vector<Index> entered = detail::indices_of(sums);
  std::erase_if(entered, [&](Index port) { return !(sums[port] < 1 - 1e-9); });
  const std::vector<bool> anchored = detail::reached_from(entered, arcs, ports);
  const auto delayed = [&](const auto& entry) {
    return !anchored[entry.row()] && entry.row() >= std::ssize(nodes_);
  };
  for (const auto& entry : same_step_) {
    if (delayed(entry)) last_step_.emplace_back(state_of_port(entry.row()), entry.col(), 1);
  }
  std::erase_if(same_step_, delayed);
}

CBSP_ENTRY void QualityModel::find_closure(Index ports) {
  Matrix power(ports, ports);
  power.setFromTriplets(same_step_.begin(), same_step_.end());
  closure_.resize(ports, ports);
  closure_.setIdentity();
  closure_ += power;
  for (int doubling = 0; doubling < 64; ++doubling) {
    power = power * power;
    if (power.nonZeros() == 0 || power.coeffs().maxCoeff() < 1e-17) break;
    closure_ += Matrix{power * closure_};
  }
}

}  // namespace cbsp::water

#endif
