#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/detail/table/numerals.hpp>
#include <cbsp/detail/text/canonical.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

/// The labels of a matrix's rows or columns, and how two lists of them correspond.
namespace cbsp::detail {

using Labels = std::span<const std::string>;

inline constexpr std::string_view edges_remedy =
    "If it is one, read it with --edges, or in C++ with read_edges.";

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

}  // namespace cbsp::detail
