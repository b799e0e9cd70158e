#pragma once

/// \file
/// A *side* holds I + W/ε for the picks, in one of three forms, and gives the gain of log det.

#include <cbsp/detail/gramian/accuracy.hpp>
#include <cbsp/detail/gramian/matrices.hpp>
#include <cbsp/detail/gramian/method.hpp>
#include <cbsp/detail/gramian/responses.hpp>
#include <cbsp/detail/gramian/tiles.hpp>
#include <cbsp/detail/random.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <functional>
#include <limits>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Householder's QR of [Lᵀ; R]. Returns log det(L Lᵀ + RᵀR) − log det(L Lᵀ), and writes the new L
/// to `updated`, if given, which may be L itself.
template <std::floating_point Scalar>
Scalar absorb(const DenseMatrix<Scalar>& lower, const DenseMatrix<Scalar>& response,
              DenseMatrix<Scalar>* updated = nullptr) {
  // Its columns are short, and take a third longer unless they are whole tiles.
  DenseMatrix<Scalar> root =
      DenseMatrix<Scalar>::Zero(tile_size * tiles_for(response.rows()), response.cols());
  root.block(0, 0, response.rows(), response.cols()) = response;
  const Index rows = root.rows();
  const auto dot = [rows](const Scalar* x, const Scalar* y) {
    Cells<Scalar> sums = Cells<Scalar>::Zero();
    for (Index k = 0; k < rows; k += tile_size)
      sums += Cells<Scalar>::Map(x + k) * Cells<Scalar>::Map(y + k);
    return sums.sum();
  };
  LongSum<Scalar> gain = 0;
  std::vector<Scalar> top(lower.rows());  // The row that the reflection puts the length into.
  for (Index i = 0; i < lower.cols(); ++i) {
    const Scalar* const v = root.data() + i * rows;
    const Scalar added = dot(v, v);
    if (added < std::numeric_limits<Scalar>::min()) continue;
    const Scalar pivot = lower(i, i);
    const Scalar length = std::sqrt(pivot * pivot + added);
    if (pivot > 0) gain += std::log1p(added / (pivot * pivot));
    const Scalar* row = &lower(0, i);
    if (length > 16 * pivot) {
      // A small row would take on the rounding errors of the large one, so they change places.
      Index largest = 0;
      for (Index k = 1; k < rows; ++k) {
        if (std::abs(v[k]) > std::abs(v[largest])) largest = k;
      }
      const Scalar sign = std::copysign(Scalar(1), v[largest]);
      for (Index j = i; j < lower.cols(); ++j)
        top[j] = sign * std::exchange(root(largest, j), row[j]);
      row = top.data();
    }
    const Scalar head = row[i] + length;
    const Scalar scale = 1 / (length * head);
    for (Index j = i + 1; j < lower.cols(); ++j) {
      Scalar* const x = root.data() + j * rows;
      const Scalar along = (head * row[j] + dot(v, x)) * scale;
      for (Index k = 0; k < rows; k += tile_size)
        Cells<Scalar>::Map(x + k) -= Cells<Scalar>::Map(v + k) * along;
      if (updated) (*updated)(j, i) = head * along - row[j];
    }
    if (updated) (*updated)(i, i) = length;
  }
  return static_cast<Scalar>(gain);
}

/// log det M by a dense factor L Lᵀ = M = I + W/ε, for systems of few outputs. Reflections update L
/// without ever forming a Gramian, which keeps twice the digits.
template <std::floating_point Scalar>
class StateSide {
  using Matrix = DenseMatrix<Scalar>;

 public:
  static constexpr bool squares = false;

  struct Trial {
    std::shared_ptr<const Matrix> root;  ///< A response, with no more rows than it needs.
    double energy = 0;
    Energies noise{};  ///< By output.

    double total_noise() const { return total_of(noise); }
    Index bytes() const { return root->size() * Index{sizeof(Scalar)} + 8 * std::ssize(noise); }
  };

  explicit StateSide(std::vector<Index> places)
      : noise_(places.size()),
        places_{std::move(places)},
        factor_{std::make_shared<const Matrix>(
            Matrix::Identity(std::ssize(noise_), std::ssize(noise_)))} {}

  Trial start(const Response<Scalar>& response) const {
    const Index outputs = factor_->rows();
    const Matrix z = unpack(response.panel, places_);
    Index rank = z.cols();
    while (rank > 0 && z.col(rank - 1).squaredNorm() == 0) --rank;
    // Whole tiles are faster.
    rank = std::max(rank, std::min(tiles_for(rank) * tile_size, outputs));
    Matrix root = transposed(Matrix{z.block(0, 0, outputs, rank)});
    Energies noise = scaled(row_energies(z), squared(2 * roundoff<Scalar>));
    add_energies(noise, 1, response.noise);
    if (root.rows() > outputs) {
      Matrix lower = Matrix::Zero(outputs, outputs);
      absorb(lower, root, &lower);
      root = transposed(lower);
    }
    return {std::make_shared<const Matrix>(std::move(root)), response.energy, std::move(noise)};
  }

  Scalar gain(const Trial& trial) const { return absorb(*factor_, *trial.root); }

  Scalar add(const Trial& trial) {
    auto updated = std::make_shared<Matrix>(*factor_);
    const Scalar gain = absorb(*updated, *trial.root, updated.get());
    factor_ = std::move(updated);
    add_energies(noise_, 1, trial.noise);
    return gain;
  }

  const Matrix& factor() const { return *factor_; }

  /// Estimates the error of log det M. Noise e in a factor of W moves it by up to
  /// 2 √(eᵀ(M⁻¹ − M⁻²)e) + eᵀM⁻¹e, so it does no harm in directions of much energy.
  double error() const {
    constexpr int probes = 4;
    if (noise_.empty()) return 0;
    Matrix x = random_states<Scalar>(factor_->rows(), probes);
    for (Index i = 0; i < x.rows(); ++i) {
      for (int j = 0; j < probes; ++j)
        x(i, j) *= static_cast<Scalar>(std::sqrt(3 * noise_[i] / probes));
    }
    factor_->template triangularView<Eigen::Lower>().solveInPlace(x);
    const double once = energy_of(x);
    factor_->template triangularView<Eigen::Lower>().transpose().solveInPlace(x);
    const double twice = energy_of(x);
    return 2 * std::sqrt(std::abs(once - twice)) + 4 * once;
  }

  /// The same with the trial added.
  double error(const Trial& trial) const {
    StateSide larger = *this;
    larger.add(trial);
    return larger.error();
  }

 private:
  Energies noise_;
  std::vector<Index> places_;
  std::shared_ptr<const Matrix> factor_;
};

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

/// log det(I + CᵀC) for C = [C_1, C_2, …], by a Cholesky factor that grows a block row with each
/// pick. A candidate remembers its own block row, so that a new pick costs it one more block, or
/// nothing if the two are not coupled. Copies share all that they have in common. It is the *time
/// side* because CᵀC has a row for each time step, where C Cᵀ has one for each state.
///
/// Nearly all the memory is in the responses and the diagonal blocks, which matter only once two
/// rows are coupled. A row that has a *source* of its response *sheds* both, and builds them again,
/// to the same bits, when they are needed. It keeps them once that has happened a few times.
template <std::floating_point Scalar>
class TimeSide {
  using Shared = std::shared_ptr<const Panel<Scalar>>;

  /// A block row of the factor: the blocks that are not zero, by rising pick.
  struct Row {
    std::vector<int> columns{};  ///< Those of the response's bands.
    std::vector<std::pair<Index, Shared>> blocks{};
    std::function<Response<Scalar>()> source{};
  };

 public:
  static constexpr bool squares = true;

  /// A candidate as seen from the first `picks` picks.
  struct Trial {
    Row row{};
    std::shared_ptr<const Response<Scalar>> response{};  ///< Null while it is shed, as is the next.
    std::shared_ptr<const TileGrid<Scalar>> schur{};  ///< C_jᵀC_j less what the picks account for.
    double energy = 0;
    double noise = 0;
    Index picks = 0;
    Scalar gain = 0;
    bool stale = true;  ///< Whether `schur` has changed since `gain` was taken.
    int rebuilds = 0;

    double total_noise() const { return noise; }

    bool sheds() const { return row.source && rebuilds < most_trial_rebuilds; }

    void shed() {
      if (!sheds()) return;
      response.reset();
      schur.reset();
    }

    Index bytes() const {
      Index tiles = 0;
      Index rest = std::ssize(row.columns) * Index{sizeof(int)};
      for (const auto& block : row.blocks) tiles += std::ssize(block.second->tiles);
      if (response) {
        tiles += std::ssize(response->panel.tiles) + schur->tile_count();
        rest +=
            8 * std::ssize(response->noise) + schur->rows() * schur->rows() * Index{sizeof(int)};
      }
      return tiles * Index{sizeof(Tile<Scalar>)} + rest;
    }
  };

  static Trial start(Response<Scalar> response) {
    Trial trial{.energy = response.energy, .noise = total_of(response.noise)};
    build(trial, std::move(response));
    trial.row.columns.reserve(trial.response->panel.bands.size());
    for (const Band& band : trial.response->panel.bands)
      trial.row.columns.push_back(static_cast<int>(band.column));
    return trial;
  }

  Scalar gain(Trial& trial) const {
    catch_up(trial);
    if (trial.stale) trial.gain = factor(trial).log_det();
    trial.stale = false;
    return trial.gain;
  }

  Scalar add(Trial trial) {
    catch_up(trial);
    const auto bulk = trial.sheds() ? nullptr : bulk_of(trial);
    const Scalar added = bulk ? bulk->diagonal.log_det() : gain(trial);
    for (const auto& block : trial.row.blocks) tiles_ += std::ssize(block.second->tiles);
    picks_.push_back(std::make_shared<const Pick>(std::move(trial.row), bulk));
    return added;
  }

  /// The size of the factor, but for its diagonal blocks.
  Index entries() const { return tiles_ * tile_size * tile_size; }

  template <std::invocable<const Response<Scalar>&> Visit>
  void for_each_response(const Visit& visit) const {
    for (const auto& pick : picks_) visit(*pick->bulk()->response);
  }

  /// Estimates the error of log det with the trial added. An entry of CᵀC is off by the last digit
  /// of D_s D_t, the lengths of its two columns, and log det by that of ‖L⁻¹D‖², which random
  /// vectors sample.
  double error(Trial& trial) const {
    catch_up(trial);
    Random random{1};
    std::vector<Panel<Scalar>> probes;
    double sum = 0;
    double noise = 0;
    const auto go_on = [&](const Row& row, const Bulk& bulk) {
      TileGrid<Scalar> probe = random_lengths(bulk.response->panel, random);
      for (const auto& [pick, block] : row.blocks)
        probe.template add<-1>(probes[pick], *block, false);
      probes.push_back(bulk.diagonal.solve(std::move(probe)));
      for (const Tile<Scalar>& tile : probes.back().tiles)
        sum += static_cast<double>(tile.row_energies().sum());
      noise +=
          total_of(bulk.response->noise) + squared(2 * roundoff<Scalar>) * bulk.response->energy;
    };
    for (const auto& pick : picks_) go_on(pick->row(), *pick->bulk());
    go_on(trial.row, *bulk_of(trial));
    return 2 * roundoff<Scalar> * sum / tile_size + 2 * std::sqrt(noise) + noise;
  }

 private:
  /// After so many rebuilds a row keeps what it would shed. Where most rows are coupled, as in a
  /// small network, that bounds the time that shedding costs.
  static constexpr int most_trial_rebuilds = 2;
  static constexpr int most_pick_rebuilds = 8;

  /// What a pick may shed.
  struct Bulk {
    std::shared_ptr<const Response<Scalar>> response;
    Index tile_rows;
    TileCholesky<Scalar> diagonal;
  };

  /// Several threads may use it at once.
  class Pick {
   public:
    Pick(Row row, std::shared_ptr<const Bulk> bulk)
        : row_{std::move(row)}, bulk_{std::move(bulk)} {}

    const Row& row() const { return row_; }

    std::shared_ptr<const Bulk> bulk() const {
      const std::scoped_lock lock{mutex_};
      if (bulk_) return bulk_;
      Trial again{.row = row_};
      auto built = bulk_of(again);
      if (++rebuilds_ >= most_pick_rebuilds) bulk_ = built;
      return built;
    }

   private:
    Row row_;
    mutable std::mutex mutex_;
    mutable std::shared_ptr<const Bulk> bulk_;
    mutable int rebuilds_ = 0;
  };

  static void build(Trial& trial, Response<Scalar> response) {
    shorten(response);
    const Index rows = response.panel.rows();
    auto schur = std::make_shared<TileGrid<Scalar>>(rows, rows);
    schur->template add<+1>(response.panel, response.panel, true);
    for (const auto& [pick, block] : trial.row.blocks)
      schur->template add<-1>(*block, *block, true);
    trial.schur = std::move(schur);
    trial.response = std::make_shared<const Response<Scalar>>(std::move(response));
  }

  static void restore(Trial& trial) {
    if (trial.response) return;
    build(trial, trial.row.source());
    ++trial.rebuilds;
  }

  static TileCholesky<Scalar> factor(const Trial& trial) {
    return {*trial.schur, drop_tolerance<Scalar>};
  }

  static std::shared_ptr<const Bulk> bulk_of(Trial& trial) {
    restore(trial);
    return std::make_shared<const Bulk>(Bulk{trial.response, trial.schur->rows(), factor(trial)});
  }

  /// Whether two lists with rising keys have one in common.
  template <class List, class Key = std::identity>
  static bool meet(const List& one, const List& other, Key key = {}) {
    for (auto a = one.begin(), b = other.begin(); a != one.end() && b != other.end();) {
      if (key(*a) == key(*b)) return true;
      ++(key(*a) < key(*b) ? a : b);
    }
    return false;
  }

  static bool coupled(const Row& one, const Row& other) {
    return meet(one.columns, other.columns) ||
           meet(one.blocks, other.blocks, [](const auto& block) { return block.first; });
  }

  /// A tile of rows, each with the lengths of the panel's rows under random signs.
  static TileGrid<Scalar> random_lengths(const Panel<Scalar>& panel, Random& random) {
    TileGrid<Scalar> grid{1, panel.rows()};
    for (const Band& band : panel.bands) {
      for (Index row = band.first; row < band.end; ++row)
        grid.at(0, row).columns[0] += panel.at(band, row).row_energies();
    }
    for (Index row = 0; row < grid.columns(); ++row) {
      Tile<Scalar>& tile = grid.at(0, row);
      const Cells<Scalar> energies = tile.columns[0];
      for (int i = 0; i < tile_size; ++i) {
        const Scalar length = std::sqrt(energies[i]);
        for (int probe = 0; probe < tile_size; ++probe)
          tile(probe, i) = random.below(2) == 0 ? length : -length;
      }
    }
    return grid;
  }

  /// A pulse that lingers in few states has far more steps than rank, and CᵀC would be huge.
  /// With much energy, CᵀC would also lose the small directions, unless they get rows of their own.
  static void shorten(Response<Scalar>& response) {
    Panel<Scalar>& panel = response.panel;
    const Index rows = panel.rows();
    const Index width = std::ssize(panel.bands);
    const bool lingers = rows > 64 && rows >= 2 * width;
    const bool swamps = roundoff<Scalar> * response.energy > 10 * trusted_error<Scalar>;
    if (!(lingers || swamps) || 4 * std::ssize(panel.tiles) < rows * width) return;
    std::vector<Index> columns(width * tile_size);
    for (Index i = 0; i < std::ssize(columns); ++i) {
      columns[i] = panel.bands[i / tile_size].column * tile_size + i % tile_size;
    }
    DenseMatrix<Scalar> z = unpack(panel, columns);
    compress(z, Cut::under(1).of(response.energy));
    panel = pack(z);
    panel.tiles.shrink_to_fit();
    for (Band& band : panel.bands) band.column = columns[band.column * tile_size] / tile_size;
  }

  /// For each pick p that the trial j has not seen: L_jp = (C_jᵀC_p − Σ_q L_jq L_pqᵀ) L_pp⁻ᵀ, over
  /// the earlier picks q, and the Schur complement loses L_jp L_jpᵀ.
  void catch_up(Trial& trial) const {
    std::shared_ptr<TileGrid<Scalar>> schur;
    for (; trial.picks < std::ssize(picks_); ++trial.picks) {
      const Row& row = picks_[trial.picks]->row();
      if (!coupled(trial.row, row)) continue;
      restore(trial);
      const std::shared_ptr<const Bulk> pick = picks_[trial.picks]->bulk();
      TileGrid<Scalar> cross{trial.schur->rows(), pick->tile_rows};
      cross.template add<+1>(trial.response->panel, pick->response->panel, false);
      auto other = row.blocks.begin();
      for (const auto& [earlier, block] : trial.row.blocks) {
        while (other != row.blocks.end() && other->first < earlier) ++other;
        if (other == row.blocks.end()) break;
        if (other->first == earlier) cross.template add<-1>(*block, *other->second, false);
      }
      if (cross.tile_count() == 0) continue;
      auto block = std::make_shared<const Panel<Scalar>>(pick->diagonal.solve(std::move(cross)));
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
