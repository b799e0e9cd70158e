#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/energies.hpp>
#include <cbsp/gramian/detail/responses.hpp>
#include <cbsp/gramian/detail/tiles.hpp>

#include <algorithm>
#include <concepts>
#include <limits>
#include <memory>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// log det(I + W/ε) by Cholesky's factor of the sum of the Gramians. For responses of high rank
/// that is a sixth of the work of a StateSide, with half of the digits.
template <std::floating_point Scalar>
class SumSide {
  using Grid = TileGrid<Scalar>;

 public:
  static constexpr bool squares = true;

  struct Trial {
    std::shared_ptr<const Grid> gramian;  ///< The lower triangle of W/ε.
    double energy = 0;
    double noise = 0;

    double total_noise() const { return noise; }
    Index bytes() const { return gramian->tile_count() * Index{sizeof(Tile<Scalar>)}; }
  };

  explicit SumSide(Index outputs) : sum_{tiles_for(outputs), tiles_for(outputs)} {}

  Trial start(const Response<Scalar>& response) const {
    const Panel<Scalar>& panel = response.panel;
    auto gramian = std::make_shared<Grid>(sum_.rows(), sum_.rows());
    std::vector<Tile<Scalar>> turned = panel.tiles;
    for (Tile<Scalar>& tile : turned) tile = tile.transposed();
    for (auto right = panel.bands.begin(); right != panel.bands.end(); ++right) {
      for (auto left = right; left != panel.bands.end(); ++left) {
        const Index end = std::min(left->end, right->end);
        for (Index row = std::max(left->first, right->first); row < end; ++row) {
          add_product<+1>(gramian->at(left->column, right->column), turned[left->origin + row],
                          turned[right->origin + row]);
        }
      }
    }
    return {std::move(gramian), response.energy, total_of(response.noise)};
  }

  Scalar gain(const Trial& trial) const {
    return std::max<Scalar>(0, log_det(with(trial)) - value_);
  }

  Scalar add(const Trial& trial) {
    sum_ = with(trial);
    const Scalar before = std::exchange(value_, log_det(sum_));
    return std::max<Scalar>(0, value_ - before);
  }

  /// It is chosen where the plain bound on the error suffices, and has no finer estimate.
  static double error(const Trial&) { return std::numeric_limits<double>::infinity(); }

 private:
  Grid with(const Trial& trial) const {
    Grid sum = *trial.gramian;
    for (Index column = 0; column < sum.rows(); ++column) {
      for (Index row = column; row < sum.rows(); ++row) {
        if (const Tile<Scalar>* tile = sum_.find(row, column)) sum.at(row, column) += *tile;
      }
    }
    return sum;
  }

  static Scalar log_det(Grid sum) { return TileCholesky<Scalar>{std::move(sum), 0}.log_det(); }

  Grid sum_;
  Scalar value_ = 0;
};

}  // namespace cbsp::detail
