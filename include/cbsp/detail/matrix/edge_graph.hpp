#pragma once

#include <cbsp/detail/matrix/cells.hpp>
#include <cbsp/detail/matrix/entries.hpp>
#include <cbsp/detail/matrix/limits.hpp>
#include <cbsp/detail/matrix/words.hpp>
#include <cbsp/detail/text/number.hpp>
#include <cbsp/index.hpp>
#include <cbsp/labelled_matrix.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <unordered_map>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Collects edges between named nodes, and makes a matrix of them.
class EdgeGraph {
 public:
  explicit EdgeGraph(std::string_view file) : file_{file} {}

  /// Without a weight, the edge has 1.
  void add(const std::string& from, const std::string& to, std::optional<double> weight,
           bool undirected, const FilePlace& place) {
    if (listed() == max_matrix_entries) {
      place.fail("the list has more edges than the limit of ", max_matrix_entries);
    }
    const int source = node(from, place);
    const int target = node(to, place);
    weighted_ = weighted_ || weight;
    edges_.push_back(
        {source, target, weight.value_or(1), static_cast<int>(place.line), undirected});
  }

  Index listed() const { return std::ssize(edges_); }

  /// Whether the first edge is between two nodes that no other edge touches.
  bool first_stands_alone() const {
    return edges_[0].from != edges_[0].to &&
           std::ranges::none_of(std::span{edges_}.subspan(1),
                                [](const Edge& edge) { return edge.from < 2 || edge.to < 2; });
  }

  LabelledMatrix finish() {
    sort_numbered_nodes();
    std::ranges::sort(edges_, {},
                      [](const Edge& edge) { return std::pair{edge.ends(), edge.line}; });
    entries_.rows = entries_.columns = std::ssize(names_);
    for (auto first = edges_.begin(); first != edges_.end();) {
      const auto last = std::find_if(
          first, edges_.end(), [&](const Edge& edge) { return edge.ends() != first->ends(); });
      join({first, last});
      first = last;
    }
    LabelledMatrix graph{entries_.matrix(file_), names_, names_};
    if (repeats_ == 0) return graph;
    graph.warnings.push_back(FilePlace{file_, repeat_.line}.warning(
        "the edge from ", excerpt(names_[repeat_.from]), " to ", excerpt(names_[repeat_.to]),
        " is listed again", repeats_ > 1 ? message(", as the first of ", repeats_, " repeats") : "",
        weighted_ ? ". The weights of a repeated edge are summed: list it once to give it another."
                  : ". A repeated edge counts once: give each a weight to have them summed."));
    return graph;
  }

 private:
  struct Edge {
    int from = 0;
    int to = 0;
    double weight = 0;
    int line = 0;
    bool undirected = false;

    /// The same for both directions.
    std::pair<int, int> ends() const { return std::minmax(from, to); }
  };

  int node(const std::string& name, const FilePlace& place) {
    const auto [entry, added] = numbers_.try_emplace(name, static_cast<int>(names_.size()));
    if (!added) return entry->second;
    if (std::ssize(names_) == max_matrix_side) {
      place.fail("the list has more nodes than the limit of ", max_matrix_side);
    }
    names_.push_back(name);
    return entry->second;
  }

  /// The digits of a whole number, which NumPy and pandas may spell as 7.0 or 7.000e+00.
  static std::optional<std::string> digits_of(const std::string& name) {
    if (is_whole(name)) return name;
    const std::optional<double> value = plain_number(name);
    if (!value || name.find('.') == std::string::npos) return std::nullopt;
    if (*value < 0 || *value > 1e15 || *value != std::floor(*value)) return std::nullopt;
    return std::to_string(static_cast<long long>(*value));
  }

  /// If all names are whole numbers, the nodes ascend by them.
  void sort_numbered_nodes() {
    std::vector<std::tuple<std::size_t, std::string, int>> sorted;
    for (const std::string& name : names_) {
      const std::optional<std::string> digits = digits_of(name);
      if (!digits) return;
      sorted.emplace_back(digits->size(), *digits, static_cast<int>(sorted.size()));
    }
    std::ranges::sort(sorted);
    std::vector<int> place(names_.size());
    names_.clear();
    for (const auto& [size, digits, old] : sorted) {
      if (names_.empty() || names_.back() != digits) names_.push_back(digits);
      place[old] = static_cast<int>(names_.size()) - 1;
    }
    for (Edge& edge : edges_) {
      edge.from = place[edge.from];
      edge.to = place[edge.to];
    }
  }

  /// The weight of those of the edges that leave this node, if any does.
  std::optional<double> weight_from(int source, std::span<const Edge> edges) {
    std::optional<double> sum;
    for (const Edge& edge : edges) {
      if (edge.from != source) continue;
      if (sum && (repeats_++ == 0 || edge.line < repeat_.line)) repeat_ = edge;
      sum = (weighted_ ? sum.value_or(0) : 0) + edge.weight;
    }
    return sum;
  }

  /// Enters all the edges between two nodes. An undirected one may be listed in both directions.
  void join(std::span<const Edge> edges) {
    const int one = edges[0].from;
    const int other = edges[0].to;
    std::optional<double> forth = weight_from(one, edges);
    std::optional<double> back = one == other ? std::nullopt : weight_from(other, edges);
    if (one != other && std::ranges::any_of(edges, &Edge::undirected)) {
      if (back && std::abs(*back - *forth) > 1e-12 * std::abs(*forth)) {
        FilePlace{file_, edges.back().line}.fail(
            "the undirected edge between ", excerpt(names_[one]), " and ", excerpt(names_[other]),
            " has the weight ", *forth, " one way and ", *back,
            " the other. List it once, or read the edges as directed.");
      }
      back = forth;
    }
    entries_.add(other, one, *forth);
    entries_.add(one, other, back.value_or(0));
  }

  std::string_view file_;
  std::unordered_map<std::string, int> numbers_;
  std::vector<std::string> names_;
  std::vector<Edge> edges_;
  bool weighted_ = false;
  Index repeats_ = 0;
  Edge repeat_;  ///< The first of them.
  MatrixEntries entries_;
};

}  // namespace cbsp::detail
