#pragma once

#include <cbsp/detail/matrix/edge_graph.hpp>
#include <cbsp/detail/matrix/state_doubts.hpp>
#include <cbsp/detail/table/numerals.hpp>
#include <cbsp/detail/table/table.hpp>
#include <cbsp/detail/text/lines.hpp>
#include <cbsp/detail/text/number.hpp>
#include <cbsp/detail/text/words.hpp>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

/// What a list of edges says beside its cells: in comments, and in NetworkX's dictionaries.
namespace cbsp::detail {

/// The start of a line, up to either. In a name such as "Pump #3" between commas, # starts nothing.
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

class EdgeRemarks {
 public:
  /// A comment above the edges. SNAP's and KONECT's own phrases are followed, and others that speak
  /// of the direction or the nodes are held against the list.
  void read(std::string_view comment, const FilePlace& place) {
    const std::string lower = lower_case(comment);
    std::string_view rest = lower;
    rest.remove_prefix(std::min(rest.find_first_not_of("#% "), rest.size()));
    if (rest.starts_with("matrixmarket"))
      place.fail("this is Matrix Market, and no list of edges. Read it without --edges.");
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
    direction_->fail("this line speaks of an undirected graph. Add --undirected, or delete the ",
                     "word if each edge goes one way.");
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
