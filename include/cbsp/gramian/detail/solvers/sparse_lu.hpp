#pragma once

#include <cbsp/gramian/detail/solvers/sparse.hpp>

#include <cmath>
#include <concepts>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// L U = A with its rows swapped, by Gilbert and Peierls's method. A must be in an order that keeps
/// the factors sparse, so a pivot stays on the diagonal unless it is very small. Eigen's SparseLU
/// would take a quarter of the time to compile a Gramian.
template <std::floating_point Real>
class SparseLu {
 public:
  explicit SparseLu(const SparseMatrix<Real>& a) : step_of_(a.rows(), none) {
    std::vector<Real> x(a.rows());
    std::vector<int> seen(a.rows(), none);
    for (int k = 0; k < a.cols(); ++k) {
      std::vector<int> rows;
      for (SparseEntry<Real> entry{a, k}; entry; ++entry) {
        x[entry.row()] = entry.value();
        reach(static_cast<int>(entry.row()), k, seen, rows);
      }
      int pivot = none;
      for (Index i = std::ssize(rows) - 1; i >= 0; --i) {
        const int row = rows[i];
        if (step_of_[row] != none) {
          lower_.subtract(step_of_[row], x[row], x.data());
        } else if (pivot == none || std::abs(x[row]) > std::abs(x[pivot])) {
          pivot = row;
        }
      }
      if (pivot == none || !std::isnormal(x[pivot])) return;
      if (step_of_[k] == none && std::abs(x[k]) >= Real(0.01) * std::abs(x[pivot])) pivot = k;
      pivots_.push_back(x[pivot]);
      for (const int row : rows) {
        const Real value = std::exchange(x[row], 0);
        if (step_of_[row] != none) {
          upper_.add(step_of_[row], value);
        } else if (row != pivot) {
          lower_.add(row, value / pivots_.back());
        }
      }
      step_of_[pivot] = k;
      lower_.end_column();
      upper_.end_column();
    }
    for (int& row : lower_.rows) row = step_of_[row];
  }

  bool singular() const { return pivots_.size() < step_of_.size(); }
  Index entries() const { return std::ssize(lower_.rows) + std::ssize(upper_.rows); }

  /// A⁻¹ w.
  DenseMatrix<Real> solve(const DenseMatrix<Real>& w) const {
    DenseMatrix<Real> x(w.rows(), 1);
    for (Index i = 0; i < w.size(); ++i) x(step_of_[i]) = w(i);
    for (Index k = 0; k < w.size(); ++k) lower_.subtract(k, x(k), x.data());
    for (Index k = w.size() - 1; k >= 0; --k) upper_.subtract(k, x(k) /= pivots_[k], x.data());
    return x;
  }

 private:
  static constexpr int none = -1;

  /// A triangle without its diagonal.
  struct Columns {
    std::vector<Index> starts{0};
    std::vector<int> rows;
    std::vector<Real> values;

    void add(int row, Real value) {
      rows.push_back(row);
      values.push_back(value);
    }
    void end_column() { starts.push_back(std::ssize(rows)); }
    /// x −= factor · that column.
    void subtract(Index column, Real factor, Real* x) const {
      if (factor == 0) return;
      for (Index i = starts[column]; i < starts[column + 1]; ++i) x[rows[i]] -= factor * values[i];
    }
  };

  /// Lists the rows of column k that an entry in `first` fills in, each after all that it changes.
  void reach(int first, int k, std::vector<int>& seen, std::vector<int>& rows) const {
    struct Visit {
      int row;
      Index next;
      Index end;
    };
    std::vector<Visit> path;
    const auto enter = [&](int row) {
      if (std::exchange(seen[row], k) == k) return;
      const int step = step_of_[row];
      path.push_back(step == none ? Visit{row, 0, 0}
                                  : Visit{row, lower_.starts[step], lower_.starts[step + 1]});
    };
    for (enter(first); !path.empty();) {
      if (Visit& top = path.back(); top.next < top.end) {
        enter(lower_.rows[top.next++]);
      } else {
        rows.push_back(top.row);
        path.pop_back();
      }
    }
  }

  std::vector<int> step_of_;  ///< For each row of A, the step in which it was the pivot.
  std::vector<Real> pivots_;
  Columns lower_;
  Columns upper_;
};

}  // namespace cbsp::detail
