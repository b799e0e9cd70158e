#pragma once

#include <cbsp/gramian/detail/tiles.hpp>

#include <array>
#include <concepts>
#include <map>
#include <vector>

namespace cbsp::detail {

/// Gathers pulses, which come step by step, into a panel with a row for each step and a column for
/// each slot.
template <std::floating_point Scalar>
class ResponseWriter {
 public:
  /// Adds the values at one tile of slots. Steps have to come in rising order.
  void add(Index step, Index column, const Cells<Scalar>& values) {
    const Index row = step / tile_size;
    Strip*& strip = recent_[static_cast<std::size_t>(column) % recent_.size()];
    if (strip == nullptr || strip->band.column != column) {
      strip = &strips_.try_emplace(column, Strip{{column, row, row}}).first->second;
    }
    if (strip->band.end <= row) {
      strip->band.end = row + 1;
      strip->last = new_tile();
      pieces_.push_back({strip->last, &strip->band, row});
    }
    strip->last->columns[step % tile_size] += values;
  }

  /// The first step of the first tile that nothing was written to.
  Index end() const { return pieces_.empty() ? 0 : (pieces_.back().row + 1) * tile_size; }

  Panel<Scalar> finish() {
    Panel<Scalar> panel;
    panel.bands.reserve(strips_.size());
    Index tiles = 0;
    for (auto& [column, strip] : strips_) {
      strip.band.origin = tiles - strip.band.first;
      tiles += strip.band.end - strip.band.first;
      panel.bands.push_back(strip.band);
    }
    panel.tiles.resize(tiles);
    for (const auto& [tile, band, row] : pieces_)
      panel.tiles[band->origin + row] = tile->transposed();
    return panel;
  }

 private:
  struct Strip {
    Band band;
    Tile<Scalar>* last = nullptr;
  };
  /// A tile while it is written: transposed, so that a step is one vector.
  struct Piece {
    Tile<Scalar>* tile;
    const Band* band;
    Index row;
  };

  Tile<Scalar>* new_tile() {
    constexpr std::size_t block = 128;
    if (pieces_.size() % block == 0) blocks_.emplace_back(block);
    return &blocks_.back()[pieces_.size() % block];
  }

  std::map<Index, Strip> strips_;
  std::array<Strip*, 256> recent_{};  ///< Saves most look-ups in `strips_`.
  std::vector<Piece> pieces_;
  std::vector<std::vector<Tile<Scalar>>> blocks_;
};

}  // namespace cbsp::detail
