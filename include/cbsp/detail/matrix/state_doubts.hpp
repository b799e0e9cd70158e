#pragma once

#include <cbsp/detail/matrix/labels.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>
#include <utility>

/// Finds signs that a state matrix is not what its author meant.
namespace cbsp::detail {

/// The row and column of an entry that differs from its mirror image by more than rounding.
inline std::optional<std::pair<Index, Index>> one_way_entry(const Eigen::SparseMatrix<double>& a) {
  for (Index column = 0; column < a.cols(); ++column) {
    for (Eigen::SparseMatrix<double>::InnerIterator entry{a, column}; entry; ++entry) {
      const double difference = entry.value() - a.coeff(column, entry.row());
      if (std::abs(difference) > 1e-9 * std::abs(entry.value())) return {{entry.row(), column}};
    }
  }
  return std::nullopt;
}

/// Whether the rows could be edges: two numbers of nodes, of which one may have become the row's
/// label, and perhaps a weight and a time.
inline bool could_list_edges(const Eigen::SparseMatrix<double>& table, Labels rows,
                             Labels columns) {
  if (!made_up(rows) && LabelIndex{columns}.count_among(rows) > 0) return false;
  const Index numbered = made_up(rows) ? 2 : 1;
  if (table.cols() < numbered || table.cols() > numbered + 2) return false;
  for (Index column = 0; column < numbered; ++column) {
    for (Eigen::SparseMatrix<double>::InnerIterator entry{table, column}; entry; ++entry) {
      if (entry.value() < 0 || entry.value() != std::floor(entry.value())) return false;
    }
  }
  return true;
}

/// A square table needs more signs: titles such as source and target, or else different edges
/// that are no loops, have weights other than 0, and reach beyond the nodes 0 and 1.
inline bool square_lists_edges(const Eigen::SparseMatrix<double>& table, Labels rows,
                               Labels columns) {
  if (!made_up(rows) || table.cols() > 3 || !could_list_edges(table, rows, columns)) return false;
  if (!made_up(columns))
    return lower_case(columns[0]) == "source" || lower_case(columns[0]) == "from";
  std::set<std::pair<double, double>> edges;
  double largest = 0;
  for (Index row = 0; row < table.rows(); ++row) {
    const double from = table.coeff(row, 0);
    const double to = table.coeff(row, 1);
    if (from == to || !edges.emplace(from, to).second) return false;
    if (table.cols() == 3 && table.coeff(row, 2) == 0) return false;
    largest = std::max({largest, from, to});
  }
  return largest > 1;
}

}  // namespace cbsp::detail
