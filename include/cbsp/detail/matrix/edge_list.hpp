#pragma once

#include <cbsp/detail/matrix/edge_graph.hpp>
#include <cbsp/detail/matrix/entries.hpp>
#include <cbsp/detail/matrix/labels.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/detail/table/header.hpp>
#include <cbsp/detail/table/table.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/labelled_matrix.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace cbsp::detail {

/// Reads the text of a list of edges, which it refers to.
class EdgeListReader {
 public:
  EdgeListReader(std::string_view text, std::string_view file, bool undirected)
      : table_{text, file, {"\t;, ", merit, edge_cells}}, undirected_{undirected}, graph_{file} {}

  LabelledMatrix read() && {
    if (table_.top().empty()) table_.place(1).fail("the file holds no edges");
    find_header();
    if (weight_) numerals_ = numerals_in(table_, body_, *weight_, 1);
    table_.each_row(body_, [&](const TableRow& row) {
      read_row(row);
      return true;
    });
    if (graph_.listed() == 0) first_.fail("the file holds no edges");
    check_reading();
    remarks_.add_nodes(graph_);
    LabelledMatrix graph = graph_.finish();
    if (!titled_ && table_.separator() == ' ') check_names_whole(graph.rows);
    remarks_.check_directed(graph.matrix);
    if (const auto doubt = doubt_names(graph.rows)) graph.warnings.push_back(*doubt);
    if (hidden_line_ > 0) {
      graph.warnings.push_back(table_.place(hidden_line_)
                                   .warning("edge_as_comment",
                                            "this line is skipped as a comment. If it is an edge, "
                                            "put quotes around its first name."));
    }
    return graph;
  }

 private:
  static constexpr std::array columns{
      TableColumn{"source",
                  "source sourceid sourcenode sourcename sourcenodeid from fromid fromnode "
                  "fromname fromnodeid src srcid origin originid pre"},
      TableColumn{"target",
                  "target targetid targetnode targetname targetnodeid to toid tonode toname "
                  "tonodeid dst dstid dest destination destinationid post"},
      TableColumn{"weight", "weight weights"}, TableColumn{"type", "type | directed"}};

  static bool is_header(CellSpan cells) {
    return std::ranges::none_of(cells, is_number) &&
           columns_named(cells, std::span{columns}.first(2)) == 2;
  }

  static bool is_edge(CellSpan cells) {
    return (cells.size() == 2 || (cells.size() > 2 && is_value(cells[2]))) &&
           std::ranges::none_of(cells.first(2), is_torn);
  }

  static Index merit(TableRows rows, char) {
    const bool header = std::ranges::any_of(rows, is_header, &TableRow::cells);
    return header ? std::ssize(rows) + 1 : std::ranges::count_if(rows, is_edge, &TableRow::cells);
  }

  /// It may stand under titles, or be the last comment above the edges, as in SNAP's lists.
  void find_header() {
    const std::vector<TableRow>& top = table_.top();
    auto header = std::ranges::find_if(top, is_header, &TableRow::cells);
    // Among edges that share its words, "from to" is one too.
    const auto shares = [&](const TableRow& row) {
      return row.cells != header->cells &&
             std::ranges::find_first_of(row.cells, header->cells) != row.cells.end();
    };
    if (header != top.end() && header != top.begin() && std::ranges::any_of(top, shares))
      header = top.end();
    const TableRow& first = header != top.end() ? *header : top[0];
    first_ = table_.place(first.line);
    body_ = first.line + (header != top.end());
    width_ = first.cells.size();
    std::string_view comment;
    table_.each_row(0, [&](const TableRow& row) {
      if (row.line >= body_ && !row.cells.empty()) return false;
      if (row.cells.empty() && !row.remark.empty())
        remarks_.read(comment = row.remark, table_.place(row.line));
      for (const std::string_view title : row.line < first.line ? CellSpan{row.cells} : CellSpan{})
        remarks_.read_direction(title, table_.place(row.line));
      return true;
    });
    undirected_ = undirected_ || remarks_.undirected();
    if (header != top.end()) return read_titles(first.cells);
    comment.remove_prefix(std::min(comment.find_first_not_of("#% "), comment.size()));
    const Table noted{comment, first_.file, {"\t;, ", merit}};
    if (!noted.top().empty() && is_header(noted.top()[0].cells) &&
        noted.top()[0].cells.size() == width_)
      return read_titles(noted.top()[0].cells);
    if (width_ > 2) weight_ = 2;
    check_first_line(first);
  }

  void read_titles(CellSpan titles) {
    const Header header{titles, columns, first_};
    titled_ = true;
    source_ = *header.positions[0];
    target_ = *header.positions[1];
    weight_ = header.positions[2];
    type_ = header.positions[3];
    for (std::size_t i = 0; i < titles.size() && !weight_; ++i) {
      if (header.uses(i) || is_aside(titles[i]) ||
          is_one_of(folded(titles[i]),
                    {"id", "key", "label", "time", "timeset", "timestamp", "year"}))
        continue;
      if (std::ranges::none_of(table_.top(),
                               [&](const TableRow& row) { return is_number(row[i]); }))
        continue;
      first_.fail("the column ", excerpt(titles[i]), " has numbers, and none is titled weight. ",
                  "Title it weight, or else note to give each edge the weight 1.");
    }
  }

  /// Words above numbers are a header. Only titles such as id_1 and id_2 say which end is which.
  void check_first_line(const TableRow& first) {
    const auto below = std::span{table_.top()}.subspan(1);
    if (table_.separator() == ',' && !table_.names_separator() && width_ == 2 &&
        std::ranges::all_of(table_.top(), [](const TableRow& row) {
          return std::ranges::count(row[0], ' ') == 2 && is_digit(row[0].back()) &&
                 is_whole(row[1]);
        })) {
      first_.fail("the comma may part two names, or be a decimal mark. For names, add the first ",
                  "line \"sep=,\". For weights, write decimal points.");
    }
    if (!below.empty() && counts_up(labels_of(first.cells)) && is_word(below[0][0]) &&
        is_word(below[0][1]))
      refuse_header();  // pandas' 0, 1, 2
    worded_ = width_ > 1 && !has_attributes(first) && std::ranges::none_of(first.cells, is_value);
    if (!worded_ || below.empty() || !std::ranges::all_of(below, [&](const TableRow& row) {
          return width_ > 2 ? is_value(row.cells.back()) || first[0].empty()
                            : is_whole(row[0]) && is_whole(row[1]);
        }))
      return;
    const std::size_t from = first[0].empty();  // After the index of pandas or R.
    const bool numbered = first[from].ends_with('1') && first[from + 1].ends_with('2');
    if (!(numbered || undirected_) || from + 2 > width_) refuse_header();
    std::vector<std::string_view> titles = first.cells;
    titles[from] = "source";
    titles[from + 1] = "target";
    ++body_;
    read_titles(titles);
  }

  [[noreturn]] void refuse_header() const {
    first_.fail("this line may be a header, but its titles are unknown. Title the columns source, ",
                "target and perhaps weight. If it is an edge, add such a header above it.");
  }

  void read_row(const TableRow& row) {
    const FilePlace place = table_.place(row.line);
    if (row.cells.empty() && !has_attributes(row)) {
      // The first name may start with a comment's sign, as a hashtag does.
      if (row.remark.size() > 1 && row.remark[0] == '#' && row.remark[1] != ' ' &&
          hidden_line_ == 0 && (titled_ || graph_.listed() > 0))
        hidden_line_ = row.line;
      return;
    }
    const std::string_view from = row[source_];
    const std::string_view to = row[target_];
    if (from.empty() || to.empty() || to == "->" || to == "--") {
      place.fail("an edge needs two nodes, side by side. Start a title with #, and list a node ",
                 "without edges as \"u u 0\".");
    }
    if (!weight_ && from == to && row.cells.size() == 3 && row[2] == "0")
      return void(graph_.node(from, place));
    check_width(row);
    const bool both = type_ && is_one_of(row[*type_], {"undirected", "mutual", "false"});
    graph_.add(from, to, weight(row), undirected_ || both, place);
  }

  void check_width(const TableRow& row) const {
    const std::size_t count = row.cells.size();
    const bool timed = remarks_.konect() && count > 2 && weight_;
    const std::size_t most = titled_ ? width_ : has_attributes(row) ? 2 : 3 + timed;
    if (count <= most && (titled_ || timed || count == width_)) return;
    table_.place(row.line).fail(
        "this line has ", count, " cells, ",
        count == width_ ? "and an edge is two nodes and perhaps a weight"
                        : message("but line ", first_.line, " has ", width_),
        ". Put quotes around a name with a ", table_.separator() == ' ' ? "blank" : "separator",
        ". Further columns need a header, such as source, target, weight, time.");
  }

  std::optional<double> weight(const TableRow& row) {
    const FilePlace place = table_.place(row.line);
    if (has_attributes(row)) return remarks_.weight_among(row.remark, place);
    if (!weight_) return std::nullopt;
    if (!titled_ && table_.separator() == ' ' && is_word(row[2]))
      place.fail(excerpt(row[2]), " is no weight. Put quotes around a name with a blank.");
    const double value = entry_in(row, *weight_, numerals_, place);
    times_ = times_ && value > 1e8 && is_whole(row[*weight_]);
    return value;
  }

  /// What shows only once all lines are read.
  void check_reading() const {
    remarks_.check_weights();
    if (titled_) return;
    if (worded_ && graph_.listed() > 2 && graph_.first_stands_alone()) refuse_header();
    if (weight_ && times_) {
      first_.fail("the third column may be weights or times. Add a header such as source, target, ",
                  "time.");
    }
  }

  /// "Hub Area 1" and "Hub Area 2" are more likely two edges than one with two weights.
  void check_names_whole(Labels names) const {
    const Index line = graph_.reweighted_line();
    if (line == 0 || std::ranges::all_of(names, is_whole) || numerals_.mark) return;
    table_.place(line).fail(
        "this edge is listed again with another number, which may be part of a ",
        "name. Put quotes around such names, or add the header \"source target weight\" to ",
        "have the weights summed.");
  }

  /// A sign that the nodes are not those that the author meant.
  std::optional<Warning> doubt_names(Labels names) const {
    const FilePlace file{first_.file, 0};
    const Index others = std::ssize(names) - std::ranges::count_if(names, is_whole);
    if (others == 0) {
      const double gaps = plain_number(names.back()).value_or(0) + (names[0] == "0") -
                          static_cast<double>(names.size());
      if (remarks_.declares_nodes() || gaps <= 0 || gaps >= static_cast<double>(names.size()))
        return {};
      return file.warning(
          "numbers_in_no_edge", gaps, " of the numbers up to ", names.back(),
          " are in no edge, so they are no states. List such a node as \"u u 0\" to keep it.");
    }
    const std::string& odd = *std::ranges::find_if_not(names, is_whole);
    if (std::ranges::all_of(names, is_number))
      return file.warning("may_be_matrix", "the nodes have names such as ", cited(odd),
                          ". If this is a matrix, read it without ", edges_option(), '.');
    if (others <= 2 && std::ssize(names) > 2 * others) {
      if (is_value(odd) && !is_number(odd))
        file.fail(cited(odd), " stands for a node's number. Correct it, or delete its edge.");
      return file.warning("word_among_numbers", cited(odd),
                          " is a node, though most others are numbers.");
    }
    if (const auto marked = std::ranges::find_if(names, has_loose_mark); marked != names.end())
      return file.warning(
          "decomposed_name", cited(*marked),
          " has a decomposed letter. A name with that letter composed is another node.");
    if (std::ranges::count(names, "NA") > 0)
      return file.warning("node_named_na", cited("NA"),
                          " is a node. If it stands for none, delete its edges.");
    std::unordered_map<std::string, std::string_view> spellings;
    for (const std::string& name : names) {
      if (const auto [first, added] = spellings.try_emplace(lower_case(name), name); !added)
        return file.warning("names_differ_in_case", cited(first->second), " and ", cited(name),
                            " are two nodes. If they are one, spell them alike.");
    }
    return {};
  }

  Table table_;
  bool undirected_;
  EdgeGraph graph_;
  EdgeRemarks remarks_;
  FilePlace first_;        ///< The header, or else the first edge,
  std::size_t width_ = 0;  ///< and its cells.
  Index body_ = 0;         ///< The line that the edges start on.
  bool titled_ = false;
  bool worded_ = false;  ///< Whether the first edge is words alone.
  bool times_ = true;    ///< Whether each weight could be a time in seconds.
  std::size_t source_ = 0;
  std::size_t target_ = 1;
  std::optional<std::size_t> weight_;
  std::optional<std::size_t> type_;  ///< Gephi's "Directed" or "Undirected".
  Numerals numerals_;
  Index hidden_line_ = 0;  ///< The first comment that could be an edge.
};

}  // namespace cbsp::detail
