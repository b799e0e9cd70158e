#pragma once

/// \file
/// A discrete system in the form in which pulses go through it fastest.

#include <cbsp/detail/gramian/banded_matrix.hpp>
#include <cbsp/detail/gramian/matrices.hpp>
#include <cbsp/detail/gramian/tiles.hpp>
#include <cbsp/types.hpp>

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <concepts>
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

/// Finds the runs and edges of A in one walk through its columns.
template <std::floating_point Scalar>
class RunFinder {
  using Matrix = BandedMatrix<Scalar>;

 public:
  /// With `full`, every state is a run of its own, and there are no edges. B must have no
  /// stretches.
  RunFinder(const Matrix& a, const Matrix& b, std::span<const double> weights, bool full)
      : starts_(a.rows, full ? 1 : 0), weights_{weights} {
    for (const auto& entry : a.entries) {
      if (entry.row != entry.column && entry.row != entry.column + 1) starts_[entry.row] = 1;
    }
    for (const auto& entry : b.entries) starts_[entry.row] = 1;
    for (std::size_t state = 1; state < weights.size(); ++state) {
      if (weights[state] != weights[state - 1]) starts_[state] = 1;
    }
    if (full) {
      for (int state = 0; state < a.rows; ++state) add_state(state, 0, 0);
    } else {
      a.walk([&](const auto& stretch) { add_stretch(stretch); },
             [&](int state, auto entries) { add_column(state, entries); });
    }
    end_run();
    for (auto& edge : system_.edges) edge.target = run_at(edge.target);
    assign_slots();
    Matrix seeds{.rows = std::ssize(heads_), .columns = b.columns, .entries = b.entries};
    for (auto& entry : seeds.entries) entry.row = run_at(entry.row);
    system_.seeds = seeds.to_sparse();
    system_.cancels = a.has_negative() || b.has_negative();
  }

  Transition<Scalar> take() { return std::move(system_); }

 private:
  void add_column(int state, std::span<const typename Matrix::Entry> entries) {
    Scalar stay = 0;
    Scalar onward = 0;
    for (const auto& entry : entries) {
      if (entry.row == state) stay = entry.value;
      if (entry.row == state + 1) onward = entry.value;
    }
    add_state(state, stay, onward);
    for (const auto& entry : entries) {
      if (entry.row == state || entry.row == state + 1) continue;
      system_.edges.push_back({state - heads_.back(), entry.row, entry.value});
    }
  }

  void add_stretch(const typename Matrix::Stretch& stretch) {
    const int end = stretch.first + stretch.count;
    for (int state = stretch.first; state < end; ++state) {
      add_state(state, stretch.diagonal, stretch.below);
      auto& run = system_.runs.back();
      if (run.length == 1 || run.pass != stretch.below) continue;
      const auto next = starts_.begin() + state + 1;
      const auto alike = static_cast<int>(std::find(next, starts_.begin() + end, 1) - next);
      run.length += alike;
      state += alike;
    }
  }

  void add_state(int state, Scalar stay, Scalar onward) {
    const Scalar pass = std::exchange(onward_, onward);
    if (pass != 0 && starts_[state] == 0) {
      auto& run = system_.runs.back();
      if (stay == run.stay && (run.length == 1 || pass == run.pass)) {
        run.pass = pass;
        ++run.length;
        return;
      }
    }
    if (pass != 0) system_.edges.push_back({system_.runs.back().length - 1, state, pass});
    end_run();
    heads_.push_back(state);
    system_.runs.push_back({.edges_begin = static_cast<int>(system_.edges.size()),
                            .stay = stay,
                            .weight = static_cast<Scalar>(weights_.empty() ? 1 : weights_[state])});
  }

  void end_run() {
    if (system_.runs.empty()) return;
    auto& run = system_.runs.back();
    if (run.length == 1 && run.stay != 0) system_.edges.push_back({0, heads_.back(), run.stay});
    run.edges_end = static_cast<int>(system_.edges.size());
  }

  int run_at(int head) const {
    return static_cast<int>(std::ranges::lower_bound(heads_, head) - heads_.begin());
  }

  /// Depth first along the edges, from the sources where there are any.
  void assign_slots() {
    std::vector<bool> fed(heads_.size());
    for (int index = 0; index < std::ssize(heads_); ++index) {
      for (const auto& edge : system_.edges_of(system_.runs[index])) {
        if (edge.target != index) fed[edge.target] = true;
      }
    }
    std::vector<bool> placed(heads_.size());
    std::vector<int> pending;
    for (const bool among_fed : {false, true}) {
      for (int root = 0; root < std::ssize(heads_); ++root) {
        if (fed[root] == among_fed) pending.push_back(root);
        while (!pending.empty()) {
          const int index = pending.back();
          pending.pop_back();
          if (placed[index]) continue;
          placed[index] = true;
          auto& run = system_.runs[index];
          run.slot = static_cast<int>(std::exchange(system_.slots, system_.slots + run.length));
          for (const auto& edge : system_.edges_of(run)) pending.push_back(edge.target);
        }
      }
    }
  }

  std::vector<char> starts_;  ///< The states that must start a run.
  std::span<const double> weights_;
  std::vector<int> heads_;  ///< The first state of each run.
  Scalar onward_ = 0;       ///< What the last state passes to the next.
  Transition<Scalar> system_;
};

}  // namespace cbsp::detail
