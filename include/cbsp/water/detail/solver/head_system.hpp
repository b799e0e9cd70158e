#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/solver/state.hpp>

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>
#include <Eigen/SparseCore>

#include <algorithm>
#include <utility>
#include <vector>

namespace cbsp::water::detail::solver {

/// The linear system of one trial, whose unknowns are the rises of the junctions' heads.
/// The ordering and the symbolic analysis are done once. Each term goes straight to its place in
/// the permuted matrix, and those of fixed heads to a spare place at the end.
class HeadSystem {
 public:
  explicit HeadSystem(const State& state)
      : size_{static_cast<int>(state.junctions)},
        row_(state.head.size(), size_),
        inflow_(size_ + 1),
        rise_(size_ + 1) {
    for (int i = 0; i < size_; ++i) row_[i] = i;
    if (size_ > 0) {
      Eigen::AMDOrdering<int>::PermutationType order;
      Eigen::AMDOrdering<int>{}(pattern(state), order);
      for (int i = 0; i < size_; ++i) row_[order.indices()[i]] = i;
      matrix_ = pattern(state);
      cholesky_.analyzePattern(matrix_);
    }
    for (const int row : row_) diagonal_.push_back(place(row, row));
    for (const Branch& branch : state.branches)
      coupling_.push_back(place(row_[branch.from], row_[branch.to]));
    values_.resize(matrix_.nonZeros() + 1);
  }

  void clear() {
    std::ranges::fill(values_, 0.0);
    std::ranges::fill(inflow_, 0.0);
  }

  void add_inflow(Index node, double flow) { inflow_[row_[node]] += flow; }

  /// An outflow of flow + conductance · rise.
  void add_outflow(Index node, double flow, double conductance) {
    inflow_[row_[node]] -= flow;
    values_[diagonal_[node]] += conductance;
  }

  /// The flow through branch k, and how it answers to the heads at its ends.
  void add_branch(Index k, const Branch& branch, double flow, double conductance) {
    add_outflow(branch.from, flow, conductance);
    add_outflow(branch.to, -flow, conductance);
    values_[coupling_[k]] -= conductance;
  }

  /// False if the numbers have left the range of a double.
  bool solve() {
    if (size_ == 0) return true;
    std::copy_n(values_.begin(), matrix_.nonZeros(), matrix_.valuePtr());
    // Rounding can cost a zone behind closed links its pivot. A heavier diagonal only damps the
    // step.
    for (const double weight : {0.0, 1e-15, 1e-13, 1e-10}) {
      cholesky_.setShift(weight / closed_gradient, 1 + weight);
      cholesky_.factorize(matrix_);
      if (cholesky_.info() != Eigen::Success || !(cholesky_.vectorD().minCoeff() > 0)) continue;
      solve_again();
      return true;
    }
    return false;
  }

  /// For other flows under the conductances of the last `solve`.
  void solve_again() { rises() = cholesky_.solve(Vector{inflow_.data(), size_}); }

  double largest_rise() { return size_ == 0 ? 0 : rises().cwiseAbs().maxCoeff(); }

  double rise(Index node) const { return rise_[row_[node]]; }

 private:
  using Matrix = Eigen::SparseMatrix<double>;
  using Vector = Eigen::Map<Eigen::VectorXd>;

  Vector rises() { return {rise_.data(), size_}; }

  /// The upper triangle under the present numbering.
  Matrix pattern(const State& state) const {
    std::vector<Eigen::Triplet<double>> entries;
    entries.reserve(size_ + state.branches.size());
    for (int i = 0; i < size_; ++i) entries.emplace_back(i, i, 1);
    for (const Branch& branch : state.branches) {
      const auto [low, high] = std::minmax(row_[branch.from], row_[branch.to]);
      if (high < size_) entries.emplace_back(low, high, 1);
    }
    Matrix matrix(size_, size_);
    matrix.setFromTriplets(entries.begin(), entries.end());
    return matrix;
  }

  int place(int a, int b) {
    const auto [low, high] = std::minmax(a, b);
    return static_cast<int>(high == size_ ? matrix_.nonZeros()
                                          : &matrix_.coeffRef(low, high) - matrix_.valuePtr());
  }

  int size_;
  std::vector<int> row_;       ///< By node.
  std::vector<int> diagonal_;  ///< By node, its place among the values.
  std::vector<int> coupling_;  ///< By branch, likewise.
  std::vector<double> values_;
  std::vector<double> inflow_;
  std::vector<double> rise_;
  Matrix matrix_;
  Eigen::SimplicialLDLT<Matrix, Eigen::Upper, Eigen::NaturalOrdering<int>> cholesky_;
};

}  // namespace cbsp::water::detail::solver
