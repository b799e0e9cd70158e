#pragma once

/// \file
/// What stands between the methods, which find each candidate's Gramian, and the metrics, which
/// score it.

#include <cbsp/detail/gramian/accuracy.hpp>
#include <cbsp/detail/gramian/matrices.hpp>
#include <cbsp/detail/gramian/method.hpp>
#include <cbsp/detail/gramian/tiles.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/detail/system.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <any>
#include <cmath>
#include <concepts>
#include <limits>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Keeps a value for each item while there is room. Several threads may use it at once. The values
/// are of any type, so that the table is compiled once.
class Cache {
 public:
  explicit Cache(Index bytes) : content_{.room = bytes} {}
  Cache(const Cache& other) : content_{other.content_} {}
  Cache(Cache&& other) noexcept : content_{std::move(other.content_)} {}
  Cache& operator=(Cache other) noexcept {
    content_ = std::move(other.content_);
    return *this;
  }
  ~Cache() = default;

  template <std::copyable Value>
  std::optional<Value> find(Index item) {
    const std::scoped_lock lock{mutex_};
    if (!holds(item)) return std::nullopt;
    return *std::any_cast<Value>(&content_.entries[item].value);
  }

  /// Removes the item's value and returns it.
  template <std::copyable Value>
  std::optional<Value> take(Index item) {
    const std::scoped_lock lock{mutex_};
    if (!holds(item)) return std::nullopt;
    Entry entry = std::exchange(content_.entries[item], {});
    content_.room += entry.bytes;
    return std::move(*std::any_cast<Value>(&entry.value));
  }

  void offer(Index item, std::any value, Index bytes) {
    const std::scoped_lock lock{mutex_};
    if (bytes > content_.room || holds(item)) return;
    if (item >= std::ssize(content_.entries)) content_.entries.resize(item + 1);
    content_.entries[item] = {std::move(value), bytes};
    content_.room -= bytes;
  }

 private:
  struct Entry {
    std::any value;
    Index bytes = 0;
  };
  struct Content {
    Index room = 0;
    std::vector<Entry> entries{};  ///< By item.
  };

  bool holds(Index item) const {
    return item < std::ssize(content_.entries) && content_.entries[item].value.has_value();
  }

  std::mutex mutex_;
  Content content_;
};

/// A matrix R with RᵀR = W/ε, for the Gramian W of some columns of B.
template <std::floating_point Scalar>
struct Response {
  Panel<Scalar> panel{};
  double energy = 0;  ///< trace W/ε
  Energies noise{};   ///< For each output. Empty if each has no more than its own last digit.
};

/// Z Zᵀ = C W Cᵀ for one column of B.
template <std::floating_point Real>
struct OutputFactor {
  DenseMatrix<Real> z{};
  Energies noise{};  ///< By output.
  double trace = 0;  ///< Not finite if W has overflowed.
  double scale = 0;  ///< About the trace that it would have if nothing cancelled in C Z.
};

/// The default ε over the largest trace of a candidate. The rounding of `float` would swamp the
/// energy of `double`.
template <std::floating_point Scalar>
constexpr double epsilon_share(Need need) {
  if (need == Need::energy) return std::same_as<Scalar, float> ? 1e-4 : 1e-12;
  return need == Need::log_det ? 1e-6 : 1;
}

/// Rᵀ for a panel R, of which the given columns become the rows.
template <std::floating_point Scalar>
DenseMatrix<Scalar> unpack(const Panel<Scalar>& panel, std::span<const Index> columns) {
  DenseMatrix<Scalar> z = DenseMatrix<Scalar>::Zero(std::ssize(columns), panel.rows() * tile_size);
  for (Index i = 0; i < z.rows(); ++i) {
    const auto band =
        std::ranges::lower_bound(panel.bands, columns[i] / tile_size, {}, &Band::column);
    if (band == panel.bands.end() || band->column != columns[i] / tile_size) continue;
    for (Index step = band->first * tile_size; step < band->end * tile_size; ++step) {
      z(i, step) = panel.at(*band, step / tile_size)(step % tile_size, columns[i] % tile_size);
    }
  }
  return z;
}

/// Zᵀ as a panel, without the tiles of zeros at either end of a band.
template <std::floating_point Scalar>
Panel<Scalar> pack(const DenseMatrix<Scalar>& z) {
  Panel<Scalar> panel;
  panel.tiles.reserve(tiles_for(z.rows()) * tiles_for(z.cols()));
  for (Index top = 0; top < z.rows(); top += tile_size) {
    Band band{.column = top / tile_size};
    for (Index row = 0; row < tiles_for(z.cols()); ++row) {
      Tile<Scalar> tile{};
      for (Index i = 0; i < std::min<Index>(tile_size, z.cols() - row * tile_size); ++i) {
        for (Index j = 0; j < std::min<Index>(tile_size, z.rows() - top); ++j) {
          tile(i, j) = z(top + j, row * tile_size + i);
        }
      }
      if (tile.within(0)) continue;
      if (band.end == 0) band = {band.column, row, row, std::ssize(panel.tiles) - row};
      band.end = row + 1;
      panel.tiles.resize(band.origin + row);
      panel.tiles.push_back(tile);
    }
    if (band.end > 0) panel.bands.push_back(band);
  }
  return panel;
}

/// What the metrics need to know of a system, whichever method finds it. Its *outputs* are the
/// rows of W: the states, unless the user names others. Const members may be called from several
/// threads. They are virtual so that a program compiles only the methods that it can reach.
template <std::floating_point Scalar>
class Responses {
 public:
  Responses(const Responses&) = delete;
  Responses& operator=(const Responses&) = delete;
  virtual ~Responses() = default;

  const InputColumns& inputs() const { return inputs_; }
  Index outputs() const { return outputs_; }
  /// Until it is given or set, responses are not scaled.
  double epsilon() const { return epsilon_; }
  void set_epsilon(double epsilon) { epsilon_ = epsilon; }

  /// Orthonormal columns, for the directions that W lacks by design. Mostly there are none.
  const DenseMatrix<LongSum<Scalar>>& ignored() const { return ignored_; }
  void ignore(DenseMatrix<LongSum<Scalar>> directions) { ignored_ = std::move(directions); }

  /// Of a candidate.
  double trace(Index item) const {
    check_index("candidate", item, inputs_.size());
    double sum = 0;
    for (const Index column : inputs_[item]) {
      sum += column_trace(column);
      check_finite(column, sum);
    }
    return sum;
  }

  /// At least a candidate's log det(I + W/ε).
  double log_det_bound(Index item) const {
    check_index("candidate", item, inputs_.size());
    double sum = 0;
    for (const Index column : inputs_[item]) sum += column_bound(column);
    return sum;
  }

  virtual Response<Scalar> response(std::span<const Index> columns) const = 0;
  /// A factor of a column's own Gramian, with a `fine_cut`.
  virtual OutputFactor<LongSum<Scalar>> fine_factor(Index column) const = 0;
  /// For each output, its column in a response.
  virtual std::vector<Index> places() const = 0;
  /// It may be infinite.
  virtual double column_trace(Index column) const = 0;
  /// The same, even if rounding has swamped it. It is 0 where the outputs cancel to nothing.
  virtual double rough_trace(Index column) const = 0;
  /// About how many rows the response of one column has.
  virtual Index depth() const = 0;
  /// Whether responses are solved for, so that they have no band and their places are 0, 1, 2, …
  virtual bool solved() const = 0;

  /// The largest trace of any column of B, over epsilon.
  double largest_energy() const {
    double largest = 0;
    for (Index column = 0; column < columns_; ++column) {
      largest = std::max(largest, column_trace(column));
    }
    return largest / epsilon_;
  }

  /// Whether sums of squares up to this energy leave room for the metrics' arithmetic.
  static bool fits(double energy) { return energy < std::numeric_limits<Scalar>::max() / 16; }

  /// Throws if a column's energy has overflowed.
  void check_finite(Index column, double energy) const {
    if (std::isfinite(energy)) return;
    if (steps_ == Index{infinite} || std::isinf(time_)) {
      throw ComputationError{Message{
          gramian_of(column), " overflows. Scale B down, or raise any epsilon that is given."}};
    }
    throw ComputationError{Message{gramian_of(column), " overflows within the horizon of ",
                                   steps_ > 0 ? message(steps_, " steps") : message(time_),
                                   ". Shorten the horizon, or scale A and B down.",
                                   steps_ > 0 ? continuous_question() : Message{}}};
  }

  /// Throws an InputError if W is too large for something to be found from all its entries.
  void check_dense(std::string_view what) const {
    if (outputs_ <= most_dense_outputs) return;
    reject(what, " needs a dense Gramian, of up to ", most_dense_outputs,
           " rows, and this one has ", outputs_, ". Name the outputs that matter, or use log det.");
  }

  /// Throws for a value that rounding would swamp.
  [[noreturn]] void refuse(std::string_view value, double energy) const {
    refuse_noise(
        {value, ", as the Gramian reaches ", energy, " times epsilon (", epsilon_, ")"},
        {"Raise epsilon, shorten the horizon of an unstable system, or in C++ use long double.",
         steps_ > 0 && energy * epsilon_ > 1e12 ? continuous_question() : Message{}});
  }

 protected:
  Responses(Index columns, Index outputs, const GramianOptions& options)
      : inputs_{columns, options.groups, options.fixed},
        columns_{columns},
        outputs_{outputs},
        epsilon_{options.epsilon.value_or(1)},
        steps_{options.horizon},
        time_{options.continuous_horizon},
        sensors_{options.sensors} {}

  virtual double column_bound(Index column) const = 0;

  /// Throws if a column's trace may be off by `error`, and that is too much.
  void check_trace(Index column, double trace, double error) const {
    if (error <= trusted_error<Scalar> * trace || !std::isfinite(trace)) return;
    refuse_noise(gramian_of(column),
                 {"A amplifies the rounding errors far more than that input. Shorten the horizon, "
                  "or in C++ use long double."});
  }

  Message gramian_of(Index column) const {
    return {"the Gramian of ", sensors_ ? "row " : "column ", item_subject(column),
            sensors_ ? " of C" : " of B"};
  }

 private:
  InputColumns inputs_;
  Index columns_;
  Index outputs_;
  double epsilon_;
  DenseMatrix<LongSum<Scalar>> ignored_;
  Index steps_;
  double time_;
  bool sensors_;
};

}  // namespace cbsp::detail
