#pragma once

#include <cbsp/detail/structure/grouped.hpp>
#include <cbsp/gramian/detail/cells.hpp>
#include <cbsp/gramian/detail/dense.hpp>
#include <cbsp/gramian/detail/pulses/transition.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

namespace cbsp::detail {

/// A by rows of slots, for pulses that have spread over much of the system.
template <std::floating_point Scalar>
struct SlotRows {
  struct Entry {
    int slot;
    Scalar gain;
  };

  explicit SlotRows(const Transition<Scalar>& system)
      : weights(tile_size * tiles_for(system.slots)) {
    const auto for_each_entry = [&](const auto& visit) {
      for (const auto& run : system.runs) {
        for (int slot = run.slot; run.length > 1 && slot < run.slot + run.length; ++slot) {
          visit(slot, Entry{slot, run.stay});
          if (slot > run.slot) visit(slot, Entry{slot - 1, run.pass});
        }
        for (const auto& edge : system.edges_of(run)) {
          visit(system.runs[edge.target].slot, Entry{run.slot + edge.cell, edge.gain});
        }
      }
    };
    entries = {system.slots, for_each_entry};
    for (const auto& run : system.runs) std::fill_n(&weights[run.slot], run.length, run.weight);
    roots = weights;
    for (Scalar& root : roots) root = std::sqrt(root);
  }

  Grouped<Entry> entries;
  std::vector<Scalar> weights;  ///< Padded to whole tiles.
  std::vector<Scalar> roots;    ///< Of the weights.
};

/// Steps Width pulses side by side over all states, so that each entry of A meets a whole vector.
template <std::floating_point Scalar, int Width>
class DensePulses {
 public:
  using Values = Cells<Scalar, Width>;

  DensePulses(const Transition<Scalar>& system, const SlotRows<Scalar>& rows)
      : system_{&system},
        rows_{&rows},
        x_{zeros<Scalar>(Width, std::ssize(rows.weights))},
        next_{x_} {}

  Scalar& at(Index pulse, Index slot) { return x_(pulse, slot); }
  Scalar largest() const { return largest_of(entries_of(x_)); }

  /// Steps all pulses, and returns their energies.
  Values step() {
    Values energies{};
    const bool full = static_cast<bool>(system_->full);
    if (full) system_->full.step(x_, next_);
    for (Index slot = 0; slot < system_->slots; ++slot) {
      Scalar* const next = next_.data() + slot * Width;
      Values sum = full ? Values::load(next) : Values{};
      for (const auto& entry : rows_->entries[slot]) {
        sum += Values::load(x_.data() + Index{entry.slot} * Width) * entry.gain;
      }
      sum.store(next);
      energies += sum * sum * rows_->weights[slot];
    }
    x_.swap(next_);
    return energies;
  }

 private:
  const Transition<Scalar>* system_;
  const SlotRows<Scalar>* rows_;
  DenseMatrix<Scalar> x_;
  DenseMatrix<Scalar> next_;
};

}  // namespace cbsp::detail
