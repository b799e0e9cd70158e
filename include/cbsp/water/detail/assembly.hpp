#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/detail/same_step.hpp>
#include <cbsp/water/detail/upwind.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <span>
#include <utility>

namespace cbsp::water::detail {

/// Fills a matrix column by column, from entries in any order.
class ColumnWriter {
 public:
  ColumnWriter(Sparse& matrix, Triplets entries, Index most_entries)
      : matrix_{&matrix}, entries_{std::move(entries)} {
    std::ranges::stable_sort(entries_, {}, [](const auto& e) { return e.col() << 32 | e.row(); });
    matrix.resizeNonZeros(std::ssize(entries_) + most_entries);
  }

  /// Writes the columns up to `end` from the entries.
  void copy_until(Index end) {
    for (; column_ < end; ++column_) {
      const int begin = size_;
      for (; next_ < entries_.size() && entries_[next_].col() == column_; ++next_) {
        const auto& entry = entries_[next_];
        if (size_ > begin && matrix_->innerIndexPtr()[size_ - 1] == entry.row()) {
          matrix_->valuePtr()[size_ - 1] += entry.value();
        } else if (entry.value() != 0) {
          matrix_->innerIndexPtr()[size_] = static_cast<int>(entry.row());
          matrix_->valuePtr()[size_++] = entry.value();
        }
      }
      matrix_->outerIndexPtr()[column_ + 1] = size_;
    }
  }

  /// Writes `count` columns that hold only a diagonal entry and the one below it.
  void band(int count, double diagonal, double below) {
    int* rows = matrix_->innerIndexPtr() + size_;
    double* values = matrix_->valuePtr() + size_;
    int* ends = matrix_->outerIndexPtr() + column_ + 1;
    const int size = size_;
    const int column = column_;
    for (int k = 0; k < count; ++k, rows += 2, values += 2) {
      rows[0] = column + k;
      rows[1] = column + k + 1;
      values[0] = diagonal;
      values[1] = below;
      ends[k] = size + 2 * k + 2;
    }
    size_ += 2 * count;
    column_ += count;
  }

  void finish() {
    copy_until(matrix_->cols());
    matrix_->resizeNonZeros(size_);
  }

 private:
  Sparse* matrix_;
  Triplets entries_;
  std::size_t next_ = 0;
  int column_ = 0;
  int size_ = 0;
};

/// The entries, and the columns of all but the last two cells of each pipe. Those are nearly all
/// of a city's matrix, so they go straight into its storage.
inline Sparse with_pipe_bands(Index states, std::span<const LinkCells> links, Triplets entries) {
  Sparse matrix(states, states);
  ColumnWriter writer{matrix, std::move(entries), 2 * states};
  for (const LinkCells& link : links) {
    if (link.states <= 2) continue;
    writer.copy_until(link.first);
    writer.band(static_cast<int>(link.states - 2), link.stay, link.pass);
  }
  writer.finish();
  return matrix;
}

}  // namespace cbsp::water::detail
