#pragma once

#include <cbsp/detail/eigen_layout.hpp>
#include <cbsp/types.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <concepts>
#include <span>
#include <vector>

namespace cbsp::detail {

/// A sparse matrix that says only once what many neighbouring columns have in common. A model of
/// a million cells in ten thousand pipes is then as small as its pipes are few.
template <std::floating_point Real>
struct BandedMatrix {
  using Scalar = Real;

  struct Entry {
    int row;
    int column;
    Scalar value;
  };
  /// Columns that hold nothing but the same diagonal entry and the same entry below it.
  struct Stretch {
    int first;
    int count;
    Scalar diagonal;
    Scalar below;
  };

  Index rows = 0;
  Index columns = 0;
  std::vector<Stretch> stretches{};  ///< By rising column.
  std::vector<Entry> entries{};      ///< Of the other columns; see `tidy`.

  /// Sorts the entries by column and row, adds up those at one place, and drops the zeros.
  void tidy() {
    const auto place = [](const Entry& entry) { return Index{entry.column} << 32 | entry.row; };
    if (!std::ranges::is_sorted(entries, {}, place)) std::ranges::sort(entries, {}, place);
    std::size_t kept = 0;
    for (const Entry& entry : entries) {
      if (kept > 0 && place(entries[kept - 1]) == place(entry)) {
        entries[kept - 1].value += entry.value;
      } else if (entry.value != 0) {
        entries[kept++] = entry;
      }
    }
    entries.resize(kept);
  }

  bool has_negative() const {
    return std::ranges::any_of(entries, [](const Entry& entry) { return entry.value < 0; }) ||
           std::ranges::any_of(stretches, [](const Stretch& stretch) {
             return std::min(stretch.diagonal, stretch.below) < 0;
           });
  }

  /// Goes through the columns in order, with a call for each stretch and for each other column.
  template <std::invocable<const Stretch&> OnStretch,
            std::invocable<int, std::span<const Entry>> OnColumn>
  void walk(const OnStretch& on_stretch, const OnColumn& on_column) const {
    auto stretch = stretches.begin();
    auto entry = entries.begin();
    for (int column = 0; column < columns;) {
      if (stretch != stretches.end() && stretch->first == column) {
        column += stretch->count;
        on_stretch(*stretch++);
      } else {
        const auto first = entry;
        while (entry != entries.end() && entry->column == column) ++entry;
        on_column(column++, std::span<const Entry>{first, entry});
      }
    }
  }

  Eigen::SparseMatrix<Scalar> to_sparse() const {
    Eigen::SparseMatrix<Scalar> matrix(rows, columns);
    Index size = std::ssize(entries);
    for (const Stretch& stretch : stretches) size += 2 * Index{stretch.count};
    matrix.reserve(size);
    walk(
        [&](const Stretch& stretch) {
          for (int column = stretch.first; column < stretch.first + stretch.count; ++column) {
            matrix.startVec(column);
            if (stretch.diagonal != 0) matrix.insertBack(column, column) = stretch.diagonal;
            if (stretch.below != 0) matrix.insertBack(column + 1, column) = stretch.below;
          }
        },
        [&](int column, std::span<const Entry> own) {
          matrix.startVec(column);
          for (const Entry& entry : own) matrix.insertBack(entry.row, column) = entry.value;
        });
    matrix.finalize();
    return matrix;
  }
};

}  // namespace cbsp::detail
