#pragma once

/// \file
/// Matrices of small dense tiles that leave out the tiles of zeros. A pulse is at each state for a
/// short while only, so its Gram matrices are banded, which full dense kernels cannot use.

#include <cbsp/types.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <type_traits>
#include <vector>

namespace cbsp::detail {

/// The kernels work on this many neighbouring states, or time steps, at once.
inline constexpr int tile_size = 8;

/// A few numbers that are worked on as one, in vector registers.
template <std::floating_point Scalar, int Size = tile_size>
using Cells = Eigen::Array<Scalar, Size, 1>;

constexpr Index tiles_for(Index count) { return count / tile_size + (count % tile_size > 0); }

/// It starts as zero.
template <std::floating_point Scalar>
struct Tile {
  std::array<Cells<Scalar>, tile_size> columns;

  Tile() { columns.fill(Cells<Scalar>::Zero()); }

  static Tile identity() {
    Tile tile{};
    for (int i = 0; i < tile_size; ++i) tile(i, i) = 1;
    return tile;
  }

  Scalar& operator()(Index row, Index column) { return columns[column][row]; }
  Scalar operator()(Index row, Index column) const { return columns[column][row]; }

  void operator+=(const Tile& other) {
    for (int j = 0; j < tile_size; ++j) columns[j] += other.columns[j];
  }

  Tile transposed() const {
    Tile turned;
    for (int j = 0; j < tile_size; ++j) {
#pragma GCC unroll 8
      for (int i = 0; i < tile_size; ++i) turned(i, j) = (*this)(j, i);
    }
    return turned;
  }

  /// The sums of the squares of the rows.
  Cells<Scalar> row_energies() const {
    Cells<Scalar> sums = Cells<Scalar>::Zero();
    for (const Cells<Scalar>& column : columns) sums += column * column;
    return sums;
  }

  /// Whether no entry has a larger modulus.
  bool within(Scalar limit) const {
    for (const Cells<Scalar>& column : columns) {
      for (int i = 0; i < tile_size; ++i) {
        if (!(std::abs(column[i]) <= limit)) return false;
      }
    }
    return true;
  }
};

/// A sum of many logarithms in `float` would drift past its bounds.
template <std::floating_point Scalar>
using LongSum = std::common_type_t<Scalar, double>;

/// One column of tiles: zero but for the rows from `first` to `end`.
struct Band {
  Index column = 0;
  Index first = 0;
  Index end = 0;
  Index origin = 0;  ///< Where the tile of row 0 would be stored.
};

/// A matrix as its bands, by rising column.
template <std::floating_point Scalar>
struct Panel {
  std::vector<Band> bands{};
  std::vector<Tile<Scalar>> tiles{};

  const Tile<Scalar>& at(const Band& band, Index row) const { return tiles[band.origin + row]; }

  /// The number of rows of tiles, up to the last that holds any.
  Index rows() const {
    Index end = 0;
    for (const Band& band : bands) end = std::max(end, band.end);
    return end;
  }
};

/// c += sign · a · bᵀ: the one kernel that all the work goes through.
template <int Sign, std::floating_point Scalar>
void add_product(Tile<Scalar>& c, const Tile<Scalar>& a, const Tile<Scalar>& b) {
  // NOLINTNEXTLINE(performance-unnecessary-copy-initialization)
  const Tile<Scalar> held = a;  // A copy cannot alias c, so it stays in registers.
  for (int j = 0; j < tile_size; ++j) {
    Cells<Scalar> sum = held.columns[0] * b(j, 0);
#pragma GCC unroll 8
    for (int k = 1; k < tile_size; ++k) sum += held.columns[k] * b(j, k);
    c.columns[j] += sum * Sign;
  }
}

/// A matrix whose tiles come into being, in any order, when they are first written.
template <std::floating_point Scalar>
class TileGrid {
 public:
  TileGrid() = default;
  TileGrid(Index rows, Index columns) : rows_{rows}, columns_{columns} {}

  Index rows() const { return rows_; }
  Index columns() const { return columns_; }
  Index tile_count() const { return std::ssize(tiles_); }

  const Tile<Scalar>* find(Index row, Index column) const {
    const int place = places_.empty() ? 0 : places_[column * rows_ + row];
    return place == 0 ? nullptr : &tiles_[place - 1];
  }

  /// The reference lasts until the next call.
  Tile<Scalar>& at(Index row, Index column) {
    if (places_.empty()) {
      places_.resize(rows_ * columns_);
      tiles_.reserve(std::min<Index>(rows_ * columns_, 128));
    }
    int& place = places_[column * rows_ + row];
    if (place == 0) {
      tiles_.resize(tiles_.size() + 1);
      place = static_cast<int>(tiles_.size());
    }
    return tiles_[place - 1];
  }

  /// Adds sign · a · bᵀ for one band of each. With `lower` it skips the tiles above the diagonal.
  template <int Sign>
  void add(const Panel<Scalar>& a, Band left, const Panel<Scalar>& b, Band right, bool lower) {
    for (Index column = right.first; column < right.end; ++column) {
      for (Index row = lower ? std::max(left.first, column) : left.first; row < left.end; ++row) {
        add_product<Sign>(at(row, column), a.at(left, row), b.at(right, column));
      }
    }
  }

  template <int Sign>
  void add(const Panel<Scalar>& a, const Panel<Scalar>& b, bool lower) {
    auto right = b.bands.begin();
    for (const Band& left : a.bands) {
      while (right != b.bands.end() && right->column < left.column) ++right;
      if (right == b.bands.end()) return;
      if (right->column == left.column) add<Sign>(a, left, b, *right, lower);
    }
  }

  /// Stores a column from `first_row` on, times factorᵀ, in a panel, and returns its band. Tiles
  /// whose entries are all `negligible` count as zero.
  Band scale_into(Panel<Scalar>& panel, Index column, Index first_row, const Tile<Scalar>& factor,
                  Scalar negligible) const {
    Band band{.column = column};
    for (Index row = first_row; row < rows_; ++row) {
      const Tile<Scalar>* tile = find(row, column);
      if (tile == nullptr || tile->within(negligible)) continue;
      if (band.end == 0) band = {column, row, row, std::ssize(panel.tiles) - row};
      band.end = row + 1;
      panel.tiles.resize(band.origin + band.end);
      add_product<+1>(panel.tiles.back(), *tile, factor);
    }
    return band;
  }

 private:
  Index rows_ = 0;
  Index columns_ = 0;
  std::vector<int> places_;  ///< One more than the index of each tile, or 0.
  std::vector<Tile<Scalar>> tiles_;
};

/// I + S = L Lᵀ, for a positive semidefinite S. The identity is never added to S, so that a tiny
/// log det keeps its digits.
template <std::floating_point Scalar>
class TileCholesky {
 public:
  /// Reads the lower triangle of s.
  TileCholesky(TileGrid<Scalar> s, Scalar negligible) : negligible_{negligible} {
    inverses_.reserve(s.rows());
    below_.tiles.reserve(s.tile_count());
    for (Index column = 0; column < s.rows(); ++column) {
      const Tile<Scalar>* diagonal = s.find(column, column);
      inverses_.push_back(diagonal ? factor_tile(*diagonal) : Tile<Scalar>::identity());
      const Band band = s.scale_into(below_, column, column + 1, inverses_.back(), negligible);
      below_.bands.push_back(band);
      s.template add<-1>(below_, band, below_, band, true);
    }
  }

  Scalar log_det() const { return static_cast<Scalar>(log_det_); }

  /// g · L⁻ᵀ.
  Panel<Scalar> solve(TileGrid<Scalar> g) const {
    Panel<Scalar> solved;
    solved.tiles.reserve(g.tile_count());
    for (Index column = 0; column < g.columns(); ++column) {
      const Band band = g.scale_into(solved, column, 0, inverses_[column], negligible_);
      if (band.end == 0) continue;
      solved.bands.push_back(band);
      g.template add<-1>(solved, band, below_, below_.bands[column], false);
    }
    return solved;
  }

 private:
  /// Factors I + s, counts its log det, and returns the factor's inverse.
  Tile<Scalar> factor_tile(const Tile<Scalar>& given) {
    Tile<Scalar> s = given;
    Tile<Scalar> inverse = Tile<Scalar>::identity();  // Transposed until the end.
    for (int k = 0; k < tile_size; ++k) {
      const Scalar excess = std::max<Scalar>(0, s(k, k));
      log_det_ += std::log1p(excess);
      const Scalar scale = 1 / std::sqrt(1 + excess);
      const Cells<Scalar> column = s.columns[k] * scale;
      inverse.columns[k] = inverse.columns[k] * scale;
      for (int j = k + 1; j < tile_size; ++j) {
        s.columns[j] += column * -column[j];
        inverse.columns[j] += inverse.columns[k] * -column[j];
      }
    }
    return inverse.transposed();
  }

  Scalar negligible_;
  LongSum<Scalar> log_det_ = 0;
  std::vector<Tile<Scalar>> inverses_;  ///< Of the diagonal tiles of L.
  Panel<Scalar> below_;                 ///< The rest of L, with a band for every column.
};

}  // namespace cbsp::detail
