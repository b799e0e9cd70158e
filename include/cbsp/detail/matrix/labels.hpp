#pragma once

/// \file
/// The labels of a matrix's rows or columns, how two lists of them correspond, and the signs that a
/// state matrix is not what its author meant.

#include <cbsp/detail/support.hpp>
#include <cbsp/detail/table/table.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/labelled_matrix.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

namespace cbsp::detail {

using Labels = std::span<const std::string>;

inline Option edges_option() { return {.name = "edges", .in_cpp = "read_edges"}; }

inline Message like_edges() {
  return {"looks like a list of edges. If it is one, read it with ", edges_option(), '.'};
}

inline std::vector<std::string> labels_of(std::span<const std::string_view> cells) {
  std::vector<std::string> labels(cells.size());
  std::ranges::transform(cells, labels.begin(), canonical);
  return labels;
}

/// Whether it is a word or a whole number, as the nodes of a graph have for names.
inline bool can_name_node(std::string_view cell) { return is_whole(cell) || is_word(cell); }

/// Whether the labels are spelled 0, 1, 2 and so on, or likewise from `first` and behind a letter.
inline bool counts_up(Labels labels, Index first = 0, std::string_view letter = "") {
  return std::ranges::all_of(labels, [&](const std::string& label) {
    return label == std::string{letter}.append(std::to_string(first++));
  });
}

inline bool counts_from_0_or_1(Labels labels) { return counts_up(labels) || counts_up(labels, 1); }

/// Whether there are none, or only those that pandas and R make up where there are none.
inline bool made_up(Labels labels) {
  return counts_up(labels) || counts_up(labels, 1, "V") || counts_up(labels, 1, "X");
}

/// Finds a label's position. It refers to the labels.
class LabelIndex {
 public:
  explicit LabelIndex(Labels labels) {
    positions_.reserve(labels.size());
    for (Index i = 0; i < std::ssize(labels); ++i) {
      if (!positions_.try_emplace(labels[i], i).second && !repeat_) repeat_ = i;
    }
  }

  std::optional<Index> find(std::string_view label) const {
    const auto found = positions_.find(label);
    return found == positions_.end() ? std::nullopt : std::optional{found->second};
  }

  /// The first position whose label came before.
  std::optional<Index> repeat() const { return repeat_; }

  Index count_among(Labels others) const {
    return std::ranges::count_if(others,
                                 [&](const std::string& label) { return find(label).has_value(); });
  }

  /// The first of the others that is not here, or null.
  const std::string* stranger_among(Labels others) const {
    const auto found =
        std::ranges::find_if(others, [&](const std::string& label) { return !find(label); });
    return found == others.end() ? nullptr : &*found;
  }

 private:
  std::unordered_map<std::string_view, Index> positions_;
  std::optional<Index> repeat_;
};

inline bool same_labels(Labels some, Labels others) {
  return some.size() == others.size() && !LabelIndex{some}.stranger_among(others) &&
         !LabelIndex{others}.stranger_among(some);
}

/// For two lists that differ. V1 and X1 can be real names, as one that both lists have shows.
inline bool go_by_position(Labels some, Labels others) {
  if (counts_up(some) || counts_up(others)) return true;
  return (made_up(some) || made_up(others)) && LabelIndex{some}.count_among(others) == 0;
}

/// Why the labels of the rows or columns, as `side` says, are not those of the states.
inline std::string label_mismatch(Labels labels, Labels states, std::string_view side) {
  const std::string* const unknown = LabelIndex{states}.stranger_among(labels);
  const std::string* const missing = LabelIndex{labels}.stranger_among(states);
  return message(unknown ? message("the ", side, ' ', excerpt(*unknown), " is no state of A") : "",
                 unknown && missing ? ", and " : "",
                 missing ? message("the state ", excerpt(*missing), " has no ", side) : "",
                 ". Give both the same labels, in any order.");
}

/// Moves each row, or else each column, to the position that its label has among the states.
inline void reorder(Eigen::SparseMatrix<double>& matrix, bool rows, Labels labels, Labels states) {
  if (std::ranges::equal(labels, states)) return;
  const LabelIndex index{states};
  std::vector<int> place;
  for (const std::string& label : labels) place.push_back(static_cast<int>(*index.find(label)));
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(matrix.nonZeros());
  for (int column = 0; column < matrix.cols(); ++column) {
    for (Eigen::SparseMatrix<double>::InnerIterator entry{matrix, column}; entry; ++entry) {
      entries.emplace_back(rows ? place[entry.index()] : entry.index(),
                           rows ? column : place[column], entry.value());
    }
  }
  matrix.setFromTriplets(entries.begin(), entries.end());
}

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
      table.warnings.push_back(FilePlace{name, 0}.warning(
          "matched_by_position", "the ", side, "s go by position, so the first is that of ",
          cited(named[0]), " and the last that of ", cited(named.back()),
          ". To match them by number, give them and the states the same labels."));
    }
    if (!made_up(labels) || std::ssize(states) != count) return;
  }
  labels = std::vector<std::string>{states.begin(), states.end()};
}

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
