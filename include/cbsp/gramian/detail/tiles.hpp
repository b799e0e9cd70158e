#pragma once

#include <cbsp/gramian/detail/transition.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <span>
#include <vector>

/// Matrices of small dense tiles that leave out the tiles of zeros. A pulse is at each state for
/// a short while only, so its Gram matrices are banded, which full dense kernels cannot use.
namespace cbsp::detail {

template <std::floating_point Scalar>
using Tile = Eigen::Matrix<Scalar, tile_size, tile_size>;

/// One column of tiles: zero but for a stretch that starts at the tile row `first`.
template <std::floating_point Scalar>
struct Band {
  Index column = 0;
  Index first = 0;
  std::vector<Tile<Scalar>> tiles{};

  Index end() const { return first + std::ssize(tiles); }

  /// Rows have to come in rising order.
  Tile<Scalar>& reach(Index row) {
    if (tiles.empty()) first = row;
    if (row >= end()) tiles.resize(row + 1 - first, Tile<Scalar>::Zero());
    return tiles[row - first];
  }
};

/// A matrix as its bands, by rising column.
template <std::floating_point Scalar>
using Panel = std::vector<Band<Scalar>>;

template <std::floating_point Scalar>
Index tile_count(const Panel<Scalar>& panel) {
  Index count = 0;
  for (const Band<Scalar>& band : panel) count += std::ssize(band.tiles);
  return count;
}

/// c += sign · a · bᵀ: the one kernel that all the work goes through.
template <int Sign, std::floating_point Scalar>
void add_product(Tile<Scalar>& c, const Tile<Scalar>& a, const Tile<Scalar>& b) {
  const Tile<Scalar> held = a;  // A copy cannot alias c, so it stays in registers.
  for (int j = 0; j < tile_size; ++j) {
    const auto term = [&](int k) { return held.col(k) * b(j, k); };
    const Eigen::Vector<Scalar, tile_size> sum =
        term(0) + term(1) + term(2) + term(3) + term(4) + term(5) + term(6) + term(7);
    if constexpr (Sign > 0) {
      c.col(j) += sum;
    } else {
      c.col(j) -= sum;
    }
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
    if (places_.empty()) places_.resize(rows_ * columns_);
    int& place = places_[column * rows_ + row];
    if (place == 0) {
      tiles_.push_back(Tile<Scalar>::Zero());
      place = static_cast<int>(tiles_.size());
    }
    return tiles_[place - 1];
  }

  /// Adds sign · a · bᵀ. With `lower` it leaves out the tiles above the diagonal.
  template <int Sign>
  void add(const Band<Scalar>& a, const Band<Scalar>& b, bool lower) {
    for (Index column = b.first; column < b.end(); ++column) {
      for (Index row = lower ? std::max(a.first, column) : a.first; row < a.end(); ++row) {
        add_product<Sign>(at(row, column), a.tiles[row - a.first], b.tiles[column - b.first]);
      }
    }
  }

  template <int Sign>
  void add(const Panel<Scalar>& a, const Panel<Scalar>& b, bool lower) {
    auto other = b.begin();
    for (const Band<Scalar>& band : a) {
      while (other != b.end() && other->column < band.column) ++other;
      if (other == b.end()) return;
      if (other->column == band.column) add<Sign>(band, *other, lower);
    }
  }

  /// The tiles of a column from `first_row` on, times factorᵀ, without the ends whose entries are
  /// all `negligible`.
  Band<Scalar> scaled_column(Index column, Index first_row, const Tile<Scalar>& factor,
                             Scalar negligible) const {
    Band<Scalar> band{.column = column};
    for (Index row = first_row; row < rows_; ++row) {
      const Tile<Scalar>* tile = find(row, column);
      if (tile == nullptr || tile->cwiseAbs().maxCoeff() <= negligible) continue;
      if (band.tiles.empty()) band.tiles.reserve(std::min<Index>(rows_ - row, 16));
      add_product<+1>(band.reach(row), *tile, factor);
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
    below_.reserve(s.rows());
    for (Index column = 0; column < s.rows(); ++column) {
      const Tile<Scalar>* diagonal = s.find(column, column);
      inverses_.push_back(diagonal ? factor_tile(*diagonal) : Tile<Scalar>::Identity());
      below_.push_back(s.scaled_column(column, column + 1, inverses_.back(), negligible));
      s.template add<-1>(below_.back(), below_.back(), true);
    }
  }

  Scalar log_det() const { return log_det_; }

  /// g · L⁻ᵀ.
  Panel<Scalar> solve(TileGrid<Scalar> g) const {
    Panel<Scalar> solved;
    for (Index column = 0; column < g.columns(); ++column) {
      Band<Scalar> band = g.scaled_column(column, 0, inverses_[column], negligible_);
      if (band.tiles.empty()) continue;
      g.template add<-1>(band, below_[column], false);
      solved.push_back(std::move(band));
    }
    return solved;
  }

 private:
  /// Factors I + s, counts its log det, and returns the factor's inverse.
  Tile<Scalar> factor_tile(Tile<Scalar> s) {
    using Column = Eigen::Vector<Scalar, tile_size>;
    Tile<Scalar> inverse = Tile<Scalar>::Identity();  // Transposed until the end.
    for (int k = 0; k < tile_size; ++k) {
      const Scalar excess = std::max<Scalar>(0, s(k, k));
      log_det_ += std::log1p(excess);
      const Scalar scale = 1 / std::sqrt(1 + excess);
      const Column column = scale * s.col(k);
      inverse.col(k) *= scale;
      for (int j = k + 1; j < tile_size; ++j) {
        s.col(j) -= column[j] * column;
        inverse.col(j) -= column[j] * inverse.col(k);
      }
    }
    return inverse.transpose();
  }

  Scalar negligible_;
  Scalar log_det_ = 0;
  std::vector<Tile<Scalar>> inverses_;  ///< Of the diagonal tiles of L.
  Panel<Scalar> below_;                 ///< The rest of L, with a band for every column.
};

}  // namespace cbsp::detail
