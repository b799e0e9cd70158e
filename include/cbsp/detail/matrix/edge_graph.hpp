#pragma once

#include <cbsp/detail/matrix/entries.hpp>
#include <cbsp/detail/matrix/labels.hpp>
#include <cbsp/detail/table/table.hpp>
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
        "edge_repeated", "the edge from ", cited(names_[repeat_.from]), " to ",
        cited(names_[repeat_.to]), " is listed again",
        repeats_ > 1 ? message(", as the first of ", repeats_, " repeats") : "",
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

/// The start of a line, up to a comment or one of NetworkX's dictionaries. In a name such as "Pump
/// #3" between commas, # starts nothing.
inline std::string_view edge_cells(std::string_view line, char separator) {
  for (std::size_t at = 0; at < line.size(); ++at) {
    if (line[at] != '#' && line[at] != '%' && line[at] != '{') continue;
    const std::string_view before = trimmed(line.substr(0, at));
    const std::string_view rest = line.substr(at);
    if (before.empty() && line[at] != '{') return line.substr(0, 0);
    if (before.empty() || std::ranges::count(before, '"') % 2 != 0) continue;
    if (rest.starts_with("{'") || rest.starts_with("{\"") || rest.starts_with("{}"))
      return line.substr(0, at);
    const std::size_t cut = before.find_last_of(separator == ' ' ? " \t" : std::string{separator});
    if (line[at] == '#' && at > before.size() && cut != line.npos &&
        (line[at - 1] == ' ' || line[at - 1] == '\t') &&
        (separator == ' ' || is_number(trimmed(before.substr(cut + 1)))))
      return line.substr(0, at);
  }
  return line;
}

inline bool has_attributes(const TableRow& row) { return row.remark.starts_with('{'); }

/// What a list of edges says beside its cells: in comments, and in NetworkX's dictionaries.
class EdgeRemarks {
 public:
  /// A comment above the edges. SNAP's and KONECT's own phrases are followed, and others that speak
  /// of the direction or the nodes are held against the list.
  void read(std::string_view comment, const FilePlace& place) {
    const std::string lower = lower_case(comment);
    std::string_view rest = lower;
    rest.remove_prefix(std::min(rest.find_first_not_of("#% "), rest.size()));
    if (rest.starts_with("matrixmarket"))
      place.fail("this is Matrix Market, and no list of edges. Read it without ", edges_option(),
                 '.');
    undirected_ = undirected_ || rest.starts_with("undirected graph");
    read_direction(rest, place);
    std::string_view word = take_word(rest);
    if (lower[0] == '%' && word == "bip") {
      place.fail("the graph is bipartite, so its two columns number different nodes. Give them ",
                 "different names, and delete this line.");
    }
    if (konect_ && is_whole(word)) declare(take_word(rest), place, true);
    if (word == "nodes:") declare(take_word(rest), place, true);
    if (lower[0] == '%' && (word == "sym" || word == "asym")) {
      konect_ = true;
      undirected_ = undirected_ || word == "sym";
    }
    for (std::string_view next; !(next = take_word(rest)).empty(); word = next) {
      if (!formal_ && (next.starts_with("nodes") || next.starts_with("vertices")))
        declare(word, place, false);
      if (!formal_ && (word == "nodes:" || word == "vertices:")) declare(next, place, false);
    }
  }

  void read_direction(std::string_view words, const FilePlace& place) {
    if (holds(lower_case(words), "undirected")) direction_ = place;
  }

  bool undirected() const { return undirected_; }
  /// Whether a fourth number is a time.
  bool konect() const { return konect_; }

  void check_directed(const Eigen::SparseMatrix<double>& a) const {
    if (!direction_ || !one_way_entry(a)) return;
    direction_->fail("this line speaks of an undirected graph. Add ", Option{"undirected"},
                     ", or delete the word if each edge goes one way.");
  }

  /// Those that are declared and in no edge, if the others' numbers leave no doubt which they are.
  void add_nodes(EdgeGraph& graph) const {
    if (nodes_ <= graph.nodes()) return;
    const auto [least, most] = graph.numbering().value_or(std::pair{0, nodes_});
    const Index first = konect_ || most == nodes_;
    if (!formal_ || least < first || most >= nodes_ + first || (least > 0 && first == 0)) {
      declared_.fail("this comment gives ", nodes_, " nodes, but the edges have ", graph.nodes(),
                     ". List each other one as \"u u 0\", or delete the comment.");
    }
    for (Index node = first; node < nodes_ + first; ++node)
      graph.node(std::to_string(node), declared_);
  }

  bool declares_nodes() const { return nodes_ > 0; }

  /// The value of the key "weight" in a Python dictionary, without a type such as np.float64(…).
  std::optional<double> weight_among(std::string_view attributes, const FilePlace& place) {
    int depth = 0;
    for (std::size_t at = 0; at < attributes.size(); ++at) {
      const char c = attributes[at];
      depth += (c == '{' || c == '[' || c == '(') - (c == '}' || c == ']' || c == ')');
      if (c != '\'' && c != '"') continue;
      const std::size_t start = at + 1;
      for (++at; at < attributes.size() && attributes[at] != c; ++at) at += attributes[at] == '\\';
      if (depth != 1 || at + 1 >= attributes.size() || attributes[at + 1] != ':') continue;
      const std::string_view key = attributes.substr(start, at - start);
      std::string_view value = attributes.substr(at + 2);
      value = trimmed(value.substr(0, value.find_first_of(",})")));
      if (value.starts_with("np.")) value.remove_prefix(value.find('(') + 1);
      if (key == "weight") {
        weighted_ = true;
        if (const std::optional<double> weight = plain_number(value)) return weight;
        place.fail("the weight ", excerpt(value), number_fault(value));
      }
      if (!other_key_ && plain_number(value)) other_key_ = {key, place};
    }
    return std::nullopt;
  }

  void check_weights() const {
    if (weighted_ || !other_key_) return;
    other_key_->second.fail("the key ", excerpt(other_key_->first),
                            " has a number, and no edge has ",
                            "the key 'weight'. Rename it, or write the list with data=False.");
  }

 private:
  void declare(std::string_view word, const FilePlace& place, bool formal) {
    std::string count{word};
    std::erase(count, ',');
    if (!is_whole(count) || count.size() > 15) return;
    nodes_ = static_cast<Index>(*plain_number(count));
    declared_ = place;
    formal_ = formal;
  }

  bool konect_ = false;
  bool undirected_ = false;
  std::optional<FilePlace> direction_;  ///< A comment with the word "undirected".
  Index nodes_ = 0;                     ///< As a comment counts them,
  FilePlace declared_;                  ///< its place,
  bool formal_ = false;                 ///< and whether it is SNAP's or KONECT's.
  bool weighted_ = false;
  std::optional<std::pair<std::string_view, FilePlace>> other_key_;  ///< The first with a number.
};

}  // namespace cbsp::detail
