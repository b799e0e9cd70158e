#pragma once

#include <cbsp/detail/matrix/entries.hpp>
#include <cbsp/detail/matrix/limits.hpp>
#include <cbsp/detail/text/canonical.hpp>
#include <cbsp/detail/text/number.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/labelled_matrix.hpp>
#include <cbsp/types.hpp>

#include <boost/sort/spreadsort/integer_sort.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <cstdint>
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
  void add(std::string_view from, std::string_view to, std::optional<double> weight,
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

  /// Its number. A new name makes a new node.
  int node(std::string_view name, const FilePlace& place) {
    // Most large lists number their nodes, and an array reads such a list twice as fast.
    std::size_t whole = 0;
    if (name.size() > 7 || !is_whole(name) || (name[0] == '0' && name.size() > 1))
      return named(name, place);
    std::from_chars(name.data(), name.data() + name.size(), whole);
    if (whole >= by_number_.size()) by_number_.resize(whole + 1, -1);
    if (by_number_[whole] < 0) by_number_[whole] = add_node(name, place);
    return by_number_[whole];
  }

  Index listed() const { return std::ssize(edges_); }
  Index nodes() const { return std::ssize(names_); }

  /// The least and the greatest name, if all are whole numbers in their plain spelling.
  std::optional<std::pair<Index, Index>> numbering() const {
    std::pair<Index, Index> range{max_matrix_side, 0};
    for (const std::string& name : names_) {
      if (!is_whole(name) || name.size() > 15 || (name[0] == '0' && name != "0")) return {};
      const auto number = static_cast<Index>(*plain_number(name));
      range = {std::min(range.first, number), std::max(range.second, number)};
    }
    return range;
  }

  /// After `finish`: a line that repeats an edge with another weight, or 0.
  Index reweighted_line() const { return reweighted_; }

  /// Whether the first edge is between nodes that no other edge touches.
  bool first_stands_alone() const {
    return std::ranges::none_of(std::span{edges_}.subspan(1), [&](const Edge& edge) {
      return std::min(edge.from, edge.to) <= edges_[0].to;
    });
  }

  LabelledMatrix finish() {
    sort_numbered_nodes();
    boost::sort::spreadsort::integer_sort(
        edges_.begin(), edges_.end(),
        [](const Edge& edge, unsigned bits) { return edge.ends() >> bits; },
        [](const Edge& one, const Edge& other) { return one.ends() < other.ends(); });
    entries_.rows = entries_.columns = std::ssize(names_);
    for (auto first = edges_.begin(); first != edges_.end();) {
      const auto last = std::find_if(
          first, edges_.end(), [&](const Edge& edge) { return edge.ends() != first->ends(); });
      std::ranges::sort(first, last, {}, &Edge::line);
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
    std::int64_t ends() const { return std::min(from, to) * max_matrix_side + std::max(from, to); }
  };

  int named(std::string_view name, const FilePlace& place) {
    if (const auto found = numbers_.find(std::string{name}); found != numbers_.end())
      return found->second;
    if (const std::string plain = canonical(name); plain != name) return node(plain, place);
    return numbers_[std::string{name}] = add_node(name, place);
  }

  int add_node(std::string_view name, const FilePlace& place) {
    if (nodes() == max_matrix_side)
      place.fail("the list has more nodes than the limit of ", max_matrix_side);
    names_.emplace_back(name);
    return static_cast<int>(nodes()) - 1;
  }

  /// The digits of a whole number, which NumPy and pandas may spell as 7.0 or 7.000e+00.
  static std::optional<std::string> digits_of(const std::string& name) {
    if (is_whole(name)) return name;
    const std::optional<double> value = plain_number(name);
    if (!value || name.find_first_of(".+") == std::string::npos) return std::nullopt;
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
      if (sum && edge.weight != edges[0].weight) reweighted_ = edge.line;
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
  std::vector<std::string> names_;
  std::unordered_map<std::string, int> numbers_;
  std::vector<int> by_number_;
  std::vector<Edge> edges_;
  bool weighted_ = false;
  Index repeats_ = 0;
  Edge repeat_;  ///< The first of them.
  Index reweighted_ = 0;
  MatrixEntries entries_;
};

}  // namespace cbsp::detail
