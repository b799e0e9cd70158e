#pragma once

/// \file
/// A Gramian's value is right or refused. Each method estimates its *noise*: the energy, a sum of
/// squares, of what rounding has added to a factor of W.

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/gramian/matrices.hpp>
#include <cbsp/detail/gramian/tiles.hpp>
#include <cbsp/detail/random.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <numeric>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::detail {

template <std::floating_point Scalar>
inline constexpr auto roundoff = static_cast<double>(std::numeric_limits<Scalar>::epsilon());

/// The smallest number whose last digit does not underflow.
template <std::floating_point Scalar>
inline constexpr Scalar tiniest =
    std::numeric_limits<Scalar>::min() / std::numeric_limits<Scalar>::epsilon();

/// The largest estimated error that a value may have, as a share of it.
template <std::floating_point Scalar>
inline constexpr double trusted_error = std::max(1e-6, 2048 * roundoff<Scalar>);

/// What is below this share of its scale is dropped.
template <std::floating_point Scalar>
inline constexpr Scalar drop_tolerance =
    std::min(Scalar(1e-12), 4096 * std::numeric_limits<Scalar>::epsilon());

/// The energy that may be cut from a factor of a Gramian: a share of its trace, up to a limit.
struct Cut {
  double share = 1e-16;
  double most = std::numeric_limits<double>::infinity();

  /// What a metric with this epsilon cannot see.
  static constexpr Cut under(double epsilon) { return {.most = 1e-10 * epsilon}; }

  double of(double trace) const { return std::min(share * trace, most); }
};

/// Directions count towards a Gramian's rank until the rest has this share of its trace.
inline constexpr double rank_share = 1e-16;
/// It leaves six digits to the weakest of them.
inline constexpr Cut fine_cut{1e-6 * rank_share};

constexpr double squared(double x) { return x * x; }

/// A continuous A that is taken for a discrete one mostly grows without bound.
inline Message continuous_question() {
  return {" Is A continuous? Then say so, with ",
          Option{.name = "continuous", .in_cpp = "continuous_horizon"}, '.'};
}

inline constexpr std::string_view regular_mass =
    "A Gramian needs a regular mass matrix: eliminate the states that are only constrained, such "
    "as those on a fixed boundary.";

[[noreturn, gnu::cold]] inline void refuse_noise(const Message& value, const Message& remedy) {
  throw ComputationError{Message{"rounding would swamp ", value, ". ", remedy}};
}

/// A sum of squares for each row of a matrix, or each state.
using Energies = std::vector<double>;

inline double total_of(const Energies& energies) {
  return std::accumulate(energies.begin(), energies.end(), 0.0);
}

/// sum += factor · more. An empty sum counts as zeros.
inline void add_energies(Energies& sum, double factor, const Energies& more) {
  if (sum.empty()) sum.resize(more.size());
  for (std::size_t i = 0; i < more.size(); ++i) sum[i] += factor * more[i];
}

inline Energies scaled(Energies energies, double factor) {
  for (double& energy : energies) energy *= factor;
  return energies;
}

/// A total in equal parts, for those that have any energy.
inline Energies spread_over(Energies energies, double total) {
  for (double& energy : energies) energy = energy > 0 ? 1 : 0;
  const double parts = total_of(energies);
  return parts > 0 ? scaled(std::move(energies), total / parts) : energies;
}

/// The energy in each row of A Z, if the rows of Z have these and nothing cancels.
template <std::floating_point Real>
Energies passed_on(const DenseMatrix<Real>& a, const Energies& energies) {
  Energies passed(a.rows());
  for (Index j = 0; j < a.cols(); ++j) {
    const double energy = energies[j];
    if (energy == 0) continue;
    for (Index i = 0; i < a.rows(); ++i) {
      const auto entry = static_cast<double>(a(i, j));
      passed[i] += energy * entry * entry;
    }
  }
  return passed;
}

template <std::floating_point Real>
Energies passed_on(const SparseMatrix<Real>& a, const Energies& energies) {
  Energies passed(a.rows());
  for (Index j = 0; j < a.cols(); ++j) {
    for (SparseEntry<Real> x{a, j}; x; ++x)
      passed[x.row()] += squared(static_cast<double>(x.value())) * energies[j];
  }
  return passed;
}

template <std::floating_point Real>
Energies row_energies(const DenseMatrix<Real>& z) {
  return passed_on(z, Energies(z.cols(), 1));
}

/// A few random columns N that stand for the errors in a factor, however many columns that has.
/// They go through the same matrices, so that they cancel and grow as the errors do.
template <std::floating_point Real>
class Noise {
 public:
  explicit Noise(Index rows, Index width = 8) : columns_{DenseMatrix<Real>::Zero(rows, width)} {}

  const DenseMatrix<Real>& columns() const { return columns_; }
  void replace(DenseMatrix<Real> columns) { columns_ = std::move(columns); }

  /// Adds errors of these energies, one for each row.
  void add(const Energies& energies) {
    const Index width = columns_.cols();
    for (Index i = 0; i < std::ssize(energies); ++i) {
      const auto size = static_cast<Real>(std::sqrt(energies[i] / static_cast<double>(width)));
      const Index signs = random_.below(Index{1} << width);
      for (Index j = 0; j < width; ++j) columns_(i, j) += (signs >> j & 1) == 0 ? size : -size;
    }
  }

  /// Adds the errors E Z, with room for E being only a sample.
  void add(const DenseMatrix<Real>& error, const DenseMatrix<Real>& z) {
    DenseMatrix<Real> mixer(z.cols(), columns_.cols());
    for (Index i = 0; i < mixer.size(); ++i) mixer(i) = random_.below(2) == 0 ? 2 : -2;
    accumulate(columns_, error, product(z, mixer));
  }

  /// Stands for [N, M] from now on, where M is the last columns of a matrix. Their columns are
  /// paired at random, so that their energies add up even if M is N.
  void join(const DenseMatrix<Real>& more) {
    const Index width = columns_.cols();
    const Index offset = 1 + random_.below(width - 1);
    for (Index j = 0; j < width; ++j) {
      const Real sign = random_.below(2) == 0 ? 1 : -1;
      columns_.col((j + offset) % width) += sign * more.col(more.cols() - width + j);
    }
  }

 private:
  DenseMatrix<Real> columns_;
  Random random_{1};
};

/// So many rows are reflected at once. They are stored together, column after column.
inline constexpr int reflected_rows = 16;

/// Multiplies such rows by I − m mᵀ / m₀. Writes their energies behind the first column to `left`.
/// Returned, they would be summed in memory, which takes twice as long.
template <std::floating_point Scalar>
void reflect(Scalar* rows, std::span<const Scalar> mirror, Scalar* left) {
  using Column = Cells<Scalar, reflected_rows>;
  Column along = Column::Zero();
  for (Index j = 0; j < std::ssize(mirror); ++j)
    along += Column::Map(rows + j * reflected_rows) * mirror[j];
  Column::Map(rows) -= along;
  along *= (-1 / mirror[0]);
  Column energies = Column::Zero();
  for (Index j = 1; j < std::ssize(mirror); ++j) {
    const Column column = Column::Map(rows + j * reflected_rows) + along * mirror[j];
    Column::Map(rows + j * reflected_rows) = column;
    energies += column * column;
  }
  Column::Map(left) = energies;
}

/// Replaces Z by a matrix of few columns with the same Z Zᵀ, but for an energy of `negligible` and
/// each row's own rounding. It is Householder's QR of Zᵀ with pivoting, which stops as soon as
/// the rest is negligible. On 60 columns of rank 10 to 30, that makes it 1.7 to 9 times as fast as
/// Eigen's ColPivHouseholderQR.
template <std::floating_point Scalar>
void compress(DenseMatrix<Scalar>& z, double negligible) {
  using Column = Cells<Scalar, reflected_rows>;
  const Index groups = (z.rows() + reflected_rows - 1) / reflected_rows;
  DenseMatrix<Scalar> packed = DenseMatrix<Scalar>::Zero(reflected_rows * z.cols(), groups);
  const auto at = [&](Index i, Index j) -> Scalar& {
    return packed(j * reflected_rows + i % reflected_rows, i / reflected_rows);
  };
  const auto copy = [&](Index i, const Scalar& from, Scalar& to) {
    if (i + reflected_rows <= z.rows()) {
      Column::Map(&to) = Column::Map(&from);
    } else {
      std::copy_n(&from, z.rows() - i, &to);
    }
  };
  std::vector<Scalar> energies(groups * reflected_rows);  // In the columns still to do.
  for (Index i = 0; i < z.rows(); i += reflected_rows) {
    Column sums = Column::Zero();
    for (Index j = 0; j < z.cols(); ++j) {
      copy(i, z(i, j), at(i, j));
      const Column column = Column::Map(&at(i, j));
      sums += column * column;
    }
    Column::Map(&energies[i]) = sums;
  }
  std::vector<Scalar> noise = energies;
  for (Scalar& own : noise) {
    if (!std::isfinite(own)) return;
    own = static_cast<Scalar>(squared(4 * roundoff<Scalar>)) * own + tiniest<Scalar>;
  }
  Index rank = 0;
  for (std::vector<Scalar> mirror; rank < z.cols(); ++rank) {
    double total = 0;
    Index pivot = -1;
    for (Index i = 0; i < z.rows(); ++i) {
      if (energies[i] <= noise[i]) continue;
      total += static_cast<double>(energies[i]);
      if (pivot < 0 || energies[i] > energies[pivot]) pivot = i;
    }
    if (pivot < 0 || total <= negligible) break;
    const Scalar length = std::copysign(std::sqrt(energies[pivot]), at(pivot, rank));
    mirror.resize(z.cols() - rank);
    for (Index j = rank; j < z.cols(); ++j)
      mirror[j - rank] = std::exchange(at(pivot, j), 0) / length;
    mirror[0] += 1;
    for (Index i = 0; i < z.rows(); i += reflected_rows)
      reflect<Scalar>(&at(i, rank), mirror, &energies[i]);
    at(pivot, rank) = -length;
  }
  z.resize(z.rows(), rank);
  for (Index i = 0; i < z.rows(); i += reflected_rows) {
    for (Index j = 0; j < rank; ++j) copy(i, at(i, j), z(i, j));
  }
}

#ifdef CBSP_COMPILED
CBSP_INSTANCE void compress(DenseMatrix<double>&, double);
#endif

}  // namespace cbsp::detail
