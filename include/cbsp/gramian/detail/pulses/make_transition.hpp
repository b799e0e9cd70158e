#pragma once

#include <cbsp/gramian/detail/banded_matrix.hpp>
#include <cbsp/gramian/detail/pulses/transition.hpp>

#include <algorithm>
#include <concepts>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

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
