#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/gramian/detail/pulses.hpp>
#include <cbsp/gramian/detail/tiles.hpp>

#include <algorithm>
#include <concepts>
#include <limits>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// log det(I + CᵀC) for C = [C_1, C_2, …], by a Cholesky factor that grows a block row with each
/// pick. A candidate remembers its own block row, so that a new pick costs it one more block, or
/// nothing if the two are not coupled. Copies share all that they have in common. It is the *time
/// side* because CᵀC has a row for each time step, where C Cᵀ has one for each state.
template <std::floating_point Scalar>
class TimeSide {
  using Shared = std::shared_ptr<const Panel<Scalar>>;

  /// A block row of the factor: the blocks that are not zero, by rising pick.
  struct Row {
    Shared response;
    std::vector<std::pair<Index, Shared>> blocks{};
  };

 public:
  /// A candidate as seen from the first `picks` picks.
  struct Trial {
    Row row;
    std::shared_ptr<const TileGrid<Scalar>> schur;  ///< C_jᵀC_j less what the picks account for.
    Index picks = 0;
    Scalar gain = 0;
    bool stale = true;  ///< Whether `schur` has changed since `gain` was taken.

    Index bytes() const {
      Index tiles = std::ssize(row.response->tiles) + schur->tile_count();
      for (const auto& block : row.blocks) tiles += std::ssize(block.second->tiles);
      return tiles * Index{sizeof(Tile<Scalar>)} +
             schur->rows() * schur->rows() * Index{sizeof(int)};
    }
  };

  static Trial start(const Pulses<Scalar>& pulses, std::span<const Index> columns) {
    constexpr Index most_steps = Index{1} << 24;  // Their grid of tiles would take terabytes.
    if (!columns.empty() && pulses.horizon() > most_steps / std::ssize(columns)) {
      reject("horizon is ", pulses.horizon(), ": log det on a system of this size takes up to ",
             most_steps, " steps, over all columns of a candidate");
    }
    auto response = std::make_shared<const Panel<Scalar>>(pulses.response(columns));
    TileGrid<Scalar> gram{pulses.tile_rows(columns), pulses.tile_rows(columns)};
    gram.template add<+1>(*response, *response, true);
    check_digits(gram, pulses.epsilon());
    auto schur = std::make_shared<const TileGrid<Scalar>>(std::move(gram));
    return {.row = {std::move(response)}, .schur = std::move(schur)};
  }

  Scalar gain(Trial& trial) const {
    catch_up(trial);
    if (trial.stale) trial.gain = factor(trial).log_det();
    trial.stale = false;
    return trial.gain;
  }

  Scalar add(Trial trial) {
    catch_up(trial);
    auto pick = std::make_shared<const Pick>(Pick{trial.row, trial.schur->rows(), factor(trial)});
    for (const auto& block : pick->row.blocks) tiles_ += std::ssize(block.second->tiles);
    picks_.push_back(std::move(pick));
    return picks_.back()->diagonal.log_det();
  }

  /// The size of the factor, but for its diagonal blocks.
  Index entries() const { return tiles_ * tile_size * tile_size; }

  template <std::invocable<const Panel<Scalar>&> Visit>
  void for_each_response(const Visit& visit) const {
    for (const auto& pick : picks_) visit(*pick->row.response);
  }

 private:
  struct Pick {
    Row row;
    Index tile_rows;
    TileCholesky<Scalar> diagonal;
  };

  static TileCholesky<Scalar> factor(const Trial& trial) {
    return {*trial.schur, drop_tolerance<Scalar>};
  }

  /// The pivots are 1 or more, and carry the rounding error of the largest energy.
  static void check_digits(const TileGrid<Scalar>& gram, double epsilon) {
    for (Index i = 0; i < gram.rows(); ++i) {
      const Tile<Scalar>* tile = gram.find(i, i);
      const Scalar energy = tile ? tile->diagonal().maxCoeff() : 0;
      if (energy * std::numeric_limits<Scalar>::epsilon() <= Scalar(1e-3)) continue;
      throw ComputationError{message("a pulse reaches ", energy, " times epsilon (", epsilon,
                                     "), so rounding would swamp log det. Raise epsilon, or "
                                     "shorten the horizon of an unstable system.")};
    }
  }

  /// For each pick p that the trial j has not seen: L_jp = (C_jᵀC_p − Σ_q L_jq L_pqᵀ) L_pp⁻ᵀ, over
  /// the earlier picks q, and the Schur complement loses L_jp L_jpᵀ.
  void catch_up(Trial& trial) const {
    std::shared_ptr<TileGrid<Scalar>> schur;
    for (; trial.picks < std::ssize(picks_); ++trial.picks) {
      const Pick& pick = *picks_[trial.picks];
      TileGrid<Scalar> cross{trial.schur->rows(), pick.tile_rows};
      cross.template add<+1>(*trial.row.response, *pick.row.response, false);
      auto other = pick.row.blocks.begin();
      for (const auto& [earlier, block] : trial.row.blocks) {
        while (other != pick.row.blocks.end() && other->first < earlier) ++other;
        if (other == pick.row.blocks.end()) break;
        if (other->first == earlier) cross.template add<-1>(*block, *other->second, false);
      }
      if (cross.tile_count() == 0) continue;
      auto block = std::make_shared<const Panel<Scalar>>(pick.diagonal.solve(std::move(cross)));
      if (block->bands.empty()) continue;
      if (!schur) trial.schur = schur = std::make_shared<TileGrid<Scalar>>(*trial.schur);
      schur->template add<-1>(*block, *block, true);
      trial.row.blocks.emplace_back(trial.picks, std::move(block));
      trial.stale = true;
    }
  }

  std::vector<std::shared_ptr<const Pick>> picks_;
  Index tiles_ = 0;
};

}  // namespace cbsp::detail
