#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/eigen_layout.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>

#include <Eigen/SparseCore>

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp {

/// A matrix with the names of its rows and columns. As in every state matrix, the entry (i, j) is
/// an edge from j to i. That is the transpose of NetworkX's adjacency matrix.
struct LabelledMatrix {
  Eigen::SparseMatrix<double> matrix{};  ///< The numbers.
  std::vector<std::string> rows{};       ///< A label for each row, or none.
  std::vector<std::string> columns{};    ///< A label for each column, or none.
  std::vector<Warning> warnings{};  ///< What had to be interpreted, and may be meant otherwise.
};

/// Makes a table fit to be A. Its columns are put in the order of its rows, and `rows` and
/// `columns` both become the states' labels, or stay empty. It gains a warning if it looks like a
/// list of edges, and one on the direction of its entries if it is labelled and not symmetric.
///
/// Throws an InputError that starts with `name` if it is not square, or as `match_columns` does.
CBSP_ENTRY LabelledMatrix as_state_matrix(LabelledMatrix table, std::string_view name = "A");

/// Puts the rows of a matrix such as B in the order of the states' labels. They stay as they are if
/// either side has no labels, or has only 0, 1, 2 or V1, V2, V3 as pandas and R make them up and
/// the other side has different ones. That gives a warning if the others are numbers out of
/// sequence.
///
/// Throws an InputError that starts with `name` for a label that only one side has or that comes
/// twice, and for labels that are not one for each row.
CBSP_ENTRY LabelledMatrix match_rows(LabelledMatrix table, std::span<const std::string> states,
                                     std::string_view name = "B");

/// The same for the columns of a matrix such as C.
CBSP_ENTRY LabelledMatrix match_columns(LabelledMatrix table, std::span<const std::string> states,
                                        std::string_view name = "C");

}  // namespace cbsp

#ifdef CBSP_DEFINE_LINEAR

#include <cbsp/detail/matrix/labels.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/detail/text/words.hpp>

#include <algorithm>
#include <utility>

namespace cbsp {
namespace detail {

inline void check_labels(Labels labels, Index count, std::string_view side, std::string_view name) {
  if (!labels.empty() && std::ssize(labels) != count) {
    reject(name, ": there are ", labels.size(), " labels for ", count, ' ', side,
           "s: there must be one for each, or none");
  }
  if (const auto repeat = LabelIndex{labels}.repeat()) {
    reject(name, ": two ", side, "s have the label ", excerpt(labels[*repeat]),
           ". Give each its own.");
  }
}

/// Matches the rows, or else the columns. Made-up labels give way to those of the states.
inline void match_side(LabelledMatrix& table, bool rows, Labels states, std::string_view name) {
  const std::string_view side = rows ? "row" : "column";
  const Index count = rows ? table.matrix.rows() : table.matrix.cols();
  std::vector<std::string>& labels = rows ? table.rows : table.columns;
  check_labels(labels, count, side, name);
  check_labels(states, std::ssize(states), "state", name);
  if (same_labels(labels, states)) {
    reorder(table.matrix, rows, labels, states);
  } else if (!go_by_position(labels, states)) {
    reject(name, ": ", label_mismatch(labels, states, side));
  } else {
    const Labels named = made_up(labels) ? states : Labels{labels};
    if (std::ranges::all_of(named, is_whole) && !counts_from_0_or_1(named) &&
        std::ssize(named) == count) {
      table.warnings.push_back(
          message(name, ": the ", side, "s go by position, so the first is that of ",
                  excerpt(named[0]), " and the last that of ", excerpt(named.back()),
                  ". To match them by number, give them and the states the same labels."));
    }
    if (!made_up(labels) || std::ssize(states) != count) return;
  }
  labels = std::vector<std::string>{states.begin(), states.end()};
}

}  // namespace detail

CBSP_ENTRY LabelledMatrix as_state_matrix(LabelledMatrix table, std::string_view name) {
  using detail::excerpt;
  const Eigen::SparseMatrix<double>& a = table.matrix;
  detail::check_labels(table.rows, a.rows(), "row", name);
  detail::check_labels(table.columns, a.cols(), "column", name);
  const std::string list = detail::message("looks like a list of edges. ", detail::edges_remedy);
  if (a.rows() != a.cols()) {
    detail::reject(name, " is ", a.rows(), " x ", a.cols(), ": it must be square",
                   detail::could_list_edges(a, table.rows, table.columns) ? ". It " + list : "");
  }
  if (detail::square_lists_edges(a, table.rows, table.columns)) {
    table.warnings.push_back(detail::message(name, " is read as a matrix, but ", list));
  }
  detail::match_side(table, false, table.rows, name);
  table.rows = table.columns;
  if (detail::counts_up(table.rows)) return table;
  if (const auto entry = detail::one_way_entry(a)) {
    const std::string to = excerpt(table.rows[entry->first]);
    const std::string from = excerpt(table.rows[entry->second]);
    table.warnings.push_back(detail::message(
        name, ": the entry in row ", to, " and column ", from, " is an edge from ", from, " to ",
        to, ". If the rows are the sources, as in NetworkX's adjacency, transpose the table."));
  }
  return table;
}

CBSP_ENTRY LabelledMatrix match_rows(LabelledMatrix table, std::span<const std::string> states,
                                     std::string_view name) {
  detail::match_side(table, true, states, name);
  return table;
}

CBSP_ENTRY LabelledMatrix match_columns(LabelledMatrix table, std::span<const std::string> states,
                                        std::string_view name) {
  detail::match_side(table, false, states, name);
  return table;
}

}  // namespace cbsp

#endif
