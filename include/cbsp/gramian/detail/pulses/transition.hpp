#pragma once

#include <cbsp/gramian/detail/dense.hpp>
#include <cbsp/gramian/detail/product.hpp>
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

/// A dense A. Only the code that is given an Eigen matrix fills this in, so a program with water
/// models alone compiles no dense product for it.
template <std::floating_point Scalar>
struct FullMatrix {
  /// Steps pulses, one in each row, from the first argument into the second.
  std::function<void(const DenseMatrix<Scalar>&, DenseMatrix<Scalar>&)> step{};
  Scalar growth = 0;  ///< See `step_growth`.

  static FullMatrix of(const DenseMatrix<Scalar>& a) {
    Scalar by_column = 0;
    std::vector<Scalar> rows(a.rows());
    for (Index j = 0; j < a.cols(); ++j) {
      Scalar sum = 0;
      for (Index i = 0; i < a.rows(); ++i) {
        sum += std::abs(a(i, j));
        rows[i] += std::abs(a(i, j));
      }
      by_column = std::max(by_column, sum);
    }
    DenseMatrix<Scalar> turned = zeros<Scalar>(tile_size * tiles_for(a.rows()), a.rows());
    set_block(turned, 0, 0, transposed(a));
    return {[turned = std::move(turned)](const DenseMatrix<Scalar>& x, DenseMatrix<Scalar>& next) {
              std::fill_n(next.data(), next.size(), Scalar(0));
              accumulate(next, x, turned);
            },
            std::min(by_column, largest_of<Scalar>(rows))};
  }

  explicit operator bool() const { return static_cast<bool>(step); }
};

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

  std::vector<Run> runs;              ///< In the order of the states.
  std::vector<Edge> edges;            ///< Those of a run by rising cell.
  FullMatrix<Scalar> full;            ///< Set if A is mostly full. Then there are no edges.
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
  if (system.full) return system.full.growth;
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
