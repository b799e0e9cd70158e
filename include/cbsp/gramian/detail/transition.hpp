#pragma once

#include <cbsp/index.hpp>

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <span>
#include <vector>

namespace cbsp::detail {

/// The kernels work on this many neighbouring states, or time steps, at once.
inline constexpr int tile_size = 8;

constexpr Index tiles_for(Index count) { return (count + tile_size - 1) / tile_size; }

template <std::floating_point Scalar>
using DenseMatrix = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;

/// (A, B) in the form that propagates fastest. The states fall into runs: stretches with
/// x'[k] = stay · x[k] + pass · x[k−1] that are entered only at their first cell, such as a delay
/// line or a discretised pipe. Any other state is a run of length 1, and every other entry of A
/// is an edge. States are renumbered into slots, so that each longer run starts on a tile.
template <std::floating_point Scalar>
struct Transition {
  struct Edge {
    int cell;    ///< Where it leaves its run.
    int target;  ///< The run that it enters.
    Scalar gain;
  };
  struct Run {
    int slot;
    int length;
    int edges_begin;
    int edges_end;
    Scalar stay;
    Scalar pass;
    Scalar weight;
  };

  std::vector<Run> runs;
  std::vector<Edge> edges;            ///< Those of a run by rising cell.
  DenseMatrix<Scalar> dense;          ///< A itself if it is mostly full. Then there are no edges.
  Eigen::SparseMatrix<Scalar> seeds;  ///< B with a row for each run.
  Index slots = 0;

  std::span<const Edge> edges_of(const Run& run) const {
    return {edges.data() + run.edges_begin, edges.data() + run.edges_end};
  }
};

/// Marks the states that have to start a run, because something enters them from the side.
template <std::floating_point Scalar>
std::vector<char> entered_states(const Eigen::SparseMatrix<Scalar>& a,
                                 const Eigen::SparseMatrix<Scalar>& b) {
  using Entry = typename Eigen::SparseMatrix<Scalar>::InnerIterator;
  std::vector<char> entered(a.rows());
  for (Index column = 0; column < a.cols(); ++column) {
    for (Entry entry{a, column}; entry; ++entry) {
      if (entry.row() != column && entry.row() != column + 1) entered[entry.row()] = 1;
    }
  }
  for (Index column = 0; column < b.cols(); ++column) {
    for (Entry entry{b, column}; entry; ++entry) entered[entry.row()] = 1;
  }
  return entered;
}

/// Appends the runs, and returns the first state of each.
template <std::floating_point Scalar>
std::vector<int> find_runs(Transition<Scalar>& system, const Eigen::SparseMatrix<Scalar>& a,
                           const std::vector<char>& entered, std::span<const double> weights) {
  std::vector<int> heads;
  typename Transition<Scalar>::Run run{};
  Scalar pass = 0;
  for (int state = 0; state < a.cols(); ++state) {
    Scalar stay = 0;
    Scalar onward = 0;
    for (typename Eigen::SparseMatrix<Scalar>::InnerIterator entry{a, state}; entry; ++entry) {
      if (entry.row() == state) stay = entry.value();
      if (entry.row() == state + 1) onward = entry.value();
    }
    const auto weight = static_cast<Scalar>(weights.empty() ? 1 : weights[state]);
    if (entered[state] || pass == 0 || stay != run.stay || weight != run.weight ||
        (run.length > 1 && pass != run.pass)) {
      if (state > 0) system.runs.push_back(run);
      heads.push_back(state);
      run = {.slot = 0,
             .length = 1,
             .edges_begin = 0,
             .edges_end = 0,
             .stay = stay,
             .pass = 0,
             .weight = weight};
    } else {
      run.pass = pass;
      ++run.length;
    }
    pass = onward;
  }
  if (a.cols() > 0) system.runs.push_back(run);
  return heads;
}

template <std::floating_point Scalar>
void assign_slots(Transition<Scalar>& system) {
  for (auto& run : system.runs) {
    if (run.length == 1) run.slot = static_cast<int>(system.slots++);
  }
  for (auto& run : system.runs) {
    if (run.length == 1) continue;
    run.slot = static_cast<int>(tiles_for(system.slots) * tile_size);
    system.slots = run.slot + run.length;
  }
}

template <std::floating_point Scalar>
Transition<Scalar> make_transition(const Eigen::SparseMatrix<Scalar>& a,
                                   const Eigen::SparseMatrix<Scalar>& b,
                                   std::span<const double> weights) {
  using Entry = typename Eigen::SparseMatrix<Scalar>::InnerIterator;
  const bool full = a.rows() >= 16 && 4 * a.nonZeros() > a.size();
  Transition<Scalar> system;
  const std::vector<int> heads =
      find_runs(system, a, full ? std::vector<char>(a.rows(), 1) : entered_states(a, b), weights);
  assign_slots(system);
  const auto run_at = [&](Index state) {
    return static_cast<int>(std::ranges::lower_bound(heads, state) - heads.begin());
  };

  if (full) system.dense = a;
  for (Index index = 0; !full && index < std::ssize(heads); ++index) {
    auto& run = system.runs[index];
    const int head = heads[index];
    run.edges_begin = static_cast<int>(system.edges.size());
    // A column within a run has its diagonal, the entry below, and edges beyond those.
    const Index inner = run.stay == 0 ? 1 : 2;
    for (int cell = 0; cell < run.length; ++cell) {
      if (cell + 1 < run.length && a.innerVector(head + cell).nonZeros() == inner) continue;
      for (Entry entry{a, head + cell}; entry; ++entry) {
        const bool within = entry.row() > head && entry.row() < head + run.length;
        const bool diagonal = run.length > 1 && entry.row() == head + cell;
        if (within || diagonal || entry.value() == 0) continue;
        system.edges.push_back({cell, run_at(entry.row()), entry.value()});
      }
    }
    run.edges_end = static_cast<int>(system.edges.size());
  }

  system.seeds.resize(std::ssize(heads), b.cols());
  system.seeds.reserve(b.nonZeros());
  for (Index column = 0; column < b.cols(); ++column) {
    system.seeds.startVec(column);
    for (Entry entry{b, column}; entry; ++entry) {
      system.seeds.insertBack(run_at(entry.row()), column) = entry.value();
    }
  }
  system.seeds.finalize();
  return system;
}

/// A bound on how much one step can magnify a state: the lesser of ‖A‖₁ and ‖A‖∞.
template <std::floating_point Scalar>
Scalar step_growth(const Transition<Scalar>& system) {
  if (system.dense.size() > 0) {
    return std::min(system.dense.cwiseAbs().colwise().sum().maxCoeff(),
                    system.dense.cwiseAbs().rowwise().sum().maxCoeff());
  }
  Scalar by_row = 0;
  Scalar by_column = 0;
  std::vector<Scalar> entering(system.runs.size());
  for (const auto& edge : system.edges) entering[edge.target] += std::abs(edge.gain);
  for (std::size_t index = 0; index < system.runs.size(); ++index) {
    const auto& run = system.runs[index];
    const Scalar stay = run.length > 1 ? std::abs(run.stay) : 0;
    Scalar leaving = 0;
    for (const auto& edge : system.edges_of(run)) leaving += std::abs(edge.gain);
    by_row = std::max(by_row, stay + std::max(entering[index], std::abs(run.pass)));
    by_column = std::max(by_column, stay + std::abs(run.pass) + leaving);
  }
  return std::min(by_row, by_column);
}

}  // namespace cbsp::detail
