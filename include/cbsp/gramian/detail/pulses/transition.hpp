#pragma once

#include <cbsp/gramian/detail/banded_matrix.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/tiles.hpp>
#include <cbsp/types.hpp>

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <functional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Aᵀ, filled up with zeros to whole tiles.
template <std::floating_point Scalar>
DenseMatrix<Scalar> padded_transpose(const BandedMatrix<Scalar>& a) {
  const Index size = tile_size * tiles_for(a.rows);
  DenseMatrix<Scalar> turned = DenseMatrix<Scalar>::Zero(size, size);
  for (const auto& entry : a.entries) turned(entry.column, entry.row) = entry.value;
  return turned;
}

/// (A, B) in the form that propagates fastest. The states fall into runs: stretches with
/// x'[k] = stay · x[k] + pass · x[k−1] that are entered only at their first cell, such as a delay
/// line or a discretised pipe. Any other state is a run of length 1, and every other entry of A
/// is an edge. A state's *slot* is its number in an order that follows the edges, so that a pulse
/// fills few *tiles*, the groups of `tile_size` neighbouring slots.
template <std::floating_point Scalar>
struct Transition {
  struct Edge {
    int cell;    ///< Where it leaves its run.
    int target;  ///< The run that it enters.
    Scalar gain;
  };
  struct Run {
    int slot = 0;
    int length = 1;
    int edges_begin = 0;
    int edges_end = 0;
    Scalar stay = 0;
    Scalar pass = 0;
    Scalar weight = 1;
  };

  std::vector<Run> runs;     ///< In the order of the states.
  std::vector<Edge> edges;   ///< Those of a run by rising cell.
  DenseMatrix<Scalar> full;  ///< The `padded_transpose` of a mostly full A, which has no edges.
  Eigen::SparseMatrix<Scalar> seeds;  ///< B with a row for each run.
  Index slots = 0;
  bool cancels = false;  ///< Whether A or B has a negative entry, so that sums can lose digits.

  std::span<const Edge> edges_of(const Run& run) const {
    return {edges.data() + run.edges_begin, edges.data() + run.edges_end};
  }
};

/// A bound on how much one step can magnify a state: the lesser of ‖A‖₁ and ‖A‖∞.
template <std::floating_point Scalar>
Scalar step_growth(const Transition<Scalar>& system) {
  if (system.full.size() > 0) {
    const DenseMatrix<Scalar> moduli = system.full.cwiseAbs();
    const DenseMatrix<Scalar> row = DenseMatrix<Scalar>::Ones(1, moduli.rows());
    return std::min(largest_of(product(row, moduli)), largest_of(product(moduli, transposed(row))));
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
