#pragma once

#include <cbsp/detail/structure/grouped.hpp>
#include <cbsp/gramian/detail/cells.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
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
        x_{DenseMatrix<Scalar>::Zero(Width, std::ssize(rows.weights))},
        next_{x_} {}

  Scalar& at(Index pulse, Index slot) { return x_(pulse, slot); }
  Scalar largest() const { return largest_of(x_); }

  /// Steps all pulses, and returns their energies.
  Values step() {
    Values energies = Values::Zero();
    const bool full = system_->full.size() > 0;
    if (full) multiply(system_->full);
    for (Index slot = 0; slot < system_->slots; ++slot) {
      Scalar* const next = next_.data() + slot * Width;
      Values sum = Values::Zero();
      if (full) sum = Values::Map(next);
      for (const auto& entry : rows_->entries[slot]) {
        sum += Values::Map(x_.data() + Index{entry.slot} * Width) * entry.gain;
      }
      Values::Map(next) = sum;
      energies += sum * sum * rows_->weights[slot];
    }
    x_.swap(next_);
    return energies;
  }

 private:
  /// next = x Aᵀ. With AVX-512, a wide block is summed in registers, a tile of slots at a time. For
  /// 200 to 1,000 states that is 1.5 to 1.6 times as fast as Eigen's product, which copies A each time.
  void multiply(const DenseMatrix<Scalar>& turned) {
    constexpr int pulses = 16;
    if constexpr (EIGEN_MAX_ALIGN_BYTES < 64 || Width % pulses != 0) {
      next_.setZero();
      accumulate(next_, x_, turned);
    } else {
      using Part = Cells<Scalar, pulses>;
      for (Index left = 0; left < turned.cols(); left += tile_size) {
        for (int top = 0; top < Width; top += pulses) {
          std::array<Part, tile_size> sums;
          sums.fill(Part::Zero());
          for (Index k = 0; k < turned.rows(); ++k) {
            const Part x = Part::Map(&x_(top, k));
#pragma GCC unroll 8
            for (int j = 0; j < tile_size; ++j) sums[j] += x * turned(k, left + j);
          }
          for (int j = 0; j < tile_size; ++j) Part::Map(&next_(top, left + j)) = sums[j];
        }
      }
    }
  }
  const Transition<Scalar>* system_;
  const SlotRows<Scalar>* rows_;
  DenseMatrix<Scalar> x_;
  DenseMatrix<Scalar> next_;
};

}  // namespace cbsp::detail
