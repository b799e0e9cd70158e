#pragma once

#include <cbsp/detail/matrix/cells.hpp>
#include <cbsp/detail/matrix/edge_graph.hpp>
#include <cbsp/detail/matrix/edge_layout.hpp>
#include <cbsp/detail/matrix/edge_line.hpp>
#include <cbsp/detail/matrix/labels.hpp>
#include <cbsp/detail/matrix/state_doubts.hpp>
#include <cbsp/detail/matrix/words.hpp>
#include <cbsp/detail/message.hpp>
#include <cbsp/detail/text/encoding.hpp>
#include <cbsp/detail/text/lines.hpp>
#include <cbsp/index.hpp>
#include <cbsp/labelled_matrix.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

namespace cbsp::detail {

/// What the comments above a list say of it, in the words of SNAP and KONECT.
struct EdgeNotes {
  bool konect = false;  ///< Whether a fourth number is a time.
  bool undirected = false;
  std::optional<double> nodes{};

  void read(std::string_view comment, const FilePlace& place) {
    const std::string lower = lower_case(comment);
    std::string_view rest = lower;
    rest.remove_prefix(std::min(rest.find_first_not_of("#%"), rest.size()));
    const std::string_view word = take_word(rest);
    if (word == "matrixmarket") {
      place.fail("this is Matrix Market, and no list of edges. Read it without --edges.");
    }
    if (lower[0] == '%' && word == "bip") {
      place.fail(
          "the graph is bipartite, so its two columns number different nodes. Give them "
          "different names, and delete this line.");
    }
    konect = konect || (lower[0] == '%' && (word == "sym" || word == "asym"));
    undirected = undirected || word == "sym" || word == "undirected";
    if (word == "nodes:") nodes = plain_number(take_word(rest));
  }
};

/// Reads the text of a list of edges, which it refers to.
class EdgeListReader {
 public:
  EdgeListReader(std::string_view text, std::string_view file, bool undirected)
      : rest_{text}, place_{file, 0}, undirected_{undirected}, graph_{file} {}

  LabelledMatrix read() {
    layout_ = EdgeSurvey{rest_, place_.file}.find();
    layout_.dialect.mark = weights_mark();
    while (!rest_.empty()) {
      ++place_.line;
      read_line(take_line(rest_));
    }
    if (graph_.listed() == 0) place_.fail("the file holds no edges");
    doubt_lines();
    LabelledMatrix graph = graph_.finish();
    doubt_nodes(graph.rows);
    doubt_spelling(graph.rows);
    if (notes_.undirected && one_way_entry(graph.matrix)) {
      warn(
          "a comment calls the graph undirected, but each edge is read in one direction. For "
          "both, add --undirected.");
    }
    graph.warnings.insert(graph.warnings.begin(), layout_.warnings.begin(), layout_.warnings.end());
    return graph;
  }

  bool guessed_header() const { return layout_.guessed; }

 private:
  template <Printable... Parts>
  void warn(const Parts&... parts) {
    layout_.warnings.push_back(message(place_.file, ": ", parts...));
  }

  /// The decimal mark of the first weight that shows one.
  std::optional<char> weights_mark() {
    std::string_view text = rest_;
    if (!layout_.weight || text.find_first_of(".,") == text.npos) return std::nullopt;
    while (!text.empty()) {
      const std::string_view line = take_line(text);
      if (is_edge_comment(trim_cell(line))) continue;
      split_edge_line(line, layout_.dialect.separator, line_);
      const std::string& weight = cell(*layout_.weight);
      const std::optional<char> mark = decimal_mark_in(weight);
      if (mark && is_number(weight)) return mark;
    }
    return std::nullopt;
  }

  const std::string& cell(std::size_t column) const {
    static const std::string none;
    return column < line_.cells.size() ? line_.cells[column] : none;
  }

  void read_line(std::string_view text) {
    const std::string_view bare = trim_cell(text);
    const bool comment = is_edge_comment(bare);
    if (place_.line < layout_.first_line + layout_.header) {
      if (comment) notes_.read(bare, place_);
      return;
    }
    split_edge_line(text, layout_.dialect.separator, line_);
    if (line_.cells.empty() && !line_.attributes) return;
    if (!comment) return read_edge();
    // The first name may start with a comment's sign, as a hashtag does.
    const bool named = bare.size() > 1 && bare[1] != ' ' && line_.cells.size() == layout_.width;
    if (named && hidden_line_ == 0) hidden_line_ = place_.line;
  }

  void read_edge() {
    if (line_.unclosed) place_.fail("a quote is never closed");
    check_width();
    const std::string& from = cell(layout_.source);
    const std::string& to = cell(layout_.target);
    if (from.empty() || to.empty() || to == "->" || to == "--") {
      place_.fail(
          "an edge needs two nodes, side by side. Start a title with #, and list a node "
          "without edges with the weight 0.");
    }
    const bool both = layout_.type && is_one_of(cell(*layout_.type), {"undirected", "mutual"});
    graph_.add(from, to, weight(), undirected_ || both, place_);
  }

  void check_width() const {
    const std::size_t count = line_.cells.size();
    const bool titled = layout_.header && !layout_.guessed;
    if (titled ? count <= layout_.width : count < 2) return;
    const std::size_t most = line_.attributes ? 2 : layout_.target + 2 + notes_.konect;
    if (!titled && count > most) {
      place_.fail("this line has ", count,
                  " cells, and an edge is two nodes and perhaps a weight. ",
                  "Put quotes around a name with a ",
                  layout_.dialect.separator == ' ' ? "blank" : "separator",
                  ". Further columns need a header, such as source, target, weight, time.");
    }
    if (count == layout_.width || (notes_.konect && count > 2 && layout_.weight)) return;
    place_.fail("this line has ", count, " cells, but line ", layout_.first_line, " has ",
                layout_.width, ". Give every edge a weight or none, and put quotes around a name ",
                "with a ", layout_.dialect.separator == ' ' ? "blank." : "separator.");
  }

  std::optional<double> weight() {
    if (line_.attributes) {
      const std::optional<std::string_view> text = weight_among(*line_.attributes);
      if (!text) {
        other_keys_ = other_keys_ || !line_.attributes->empty();
        return std::nullopt;
      }
      least_weight_ = 0;
      if (const std::optional<double> value = plain_number(*text)) return value;
      place_.fail("the weight ", excerpt(*text), text->empty() ? no_number : number_fault(*text));
    }
    if (!layout_.weight) return std::nullopt;
    const double value = cell_number(
        cell(*layout_.weight), layout_.dialect, place_, static_cast<Index>(*layout_.weight) + 1,
        "Write the weight there, or put quotes around a name with a blank.");
    least_weight_ = std::min(least_weight_.value_or(value), value == std::floor(value) ? value : 0);
    return value;
  }

  void doubt_lines() {
    if (hidden_line_ > 0) {
      warn("line ", hidden_line_,
           " is skipped as a comment. If it is an edge, put quotes around its first name.");
    }
    if (other_keys_ && !least_weight_) {
      warn("no edge has the key 'weight', so each has the weight 1. Rename the key that holds it.");
    }
    if (!layout_.header && least_weight_ > 1e8) {
      warn(
          "the third column is read as weights, but looks like times. If so, add a header such "
          "as source, target, time.");
    }
    if (layout_.may_be_header && graph_.listed() > 2 && graph_.first_stands_alone()) {
      warn("line ", layout_.first_line,
           " is read as an edge, but no other has its nodes. If it is ",
           "a header, name the columns source and target.");
    }
  }

  void doubt_nodes(Labels names) {
    const auto count = static_cast<double>(names.size());
    constexpr std::string_view remedy =
        " are in no edge, so they are no states. List such a node with the weight 0 to keep it.";
    if (notes_.nodes) {
      if (*notes_.nodes > count) warn(*notes_.nodes - count, " of the declared nodes", remedy);
    } else if (std::ranges::all_of(names, is_whole)) {
      const double gaps = plain_number(names.back()).value_or(0) + (names[0] == "0") - count;
      if (gaps > 0 && gaps < count) warn(gaps, " of the numbers up to ", names.back(), remedy);
    }
    if (std::ranges::all_of(names, is_number) && !std::ranges::all_of(names, is_whole)) {
      warn("the nodes have names such as ", excerpt(*std::ranges::find_if_not(names, is_whole)),
           ". If this is a matrix, read it without --edges.");
    }
  }

  void doubt_spelling(Labels names) {
    std::unordered_map<std::string, const std::string*> spellings;
    for (const std::string& name : names) {
      if (is_whole(name)) continue;
      const auto [first, added] = spellings.try_emplace(lower_case(name), &name);
      if (added) continue;
      return warn(excerpt(*first->second), " and ", excerpt(name),
                  " are two nodes. If they are one, spell them alike.");
    }
  }

  std::string_view rest_;
  FilePlace place_;
  bool undirected_;
  EdgeLayout layout_;
  EdgeNotes notes_;
  EdgeLine line_;
  EdgeGraph graph_;
  Index hidden_line_ = 0;               ///< The first comment that could be an edge.
  bool other_keys_ = false;             ///< Whether a dictionary has keys, but no weight.
  std::optional<double> least_weight_;  ///< Of those given, or 0 if one is no time in seconds.
};

}  // namespace cbsp::detail
