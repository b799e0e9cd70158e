#pragma once

#include <cbsp/detail/matrix/cells.hpp>
#include <cbsp/detail/matrix/csv_dialect.hpp>
#include <cbsp/detail/matrix/edge_line.hpp>
#include <cbsp/detail/matrix/labels.hpp>
#include <cbsp/detail/matrix/words.hpp>
#include <cbsp/detail/text/encoding.hpp>
#include <cbsp/detail/text/lines.hpp>
#include <cbsp/index.hpp>

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Which cells of a list's lines hold what.
struct EdgeLayout {
  CsvDialect dialect{};
  Index first_line = 0;        ///< The header's, or else that of the first edge.
  bool header = false;         ///< Whether there is one,
  bool guessed = false;        ///< and whether only its words among numbers show that.
  bool may_be_header = false;  ///< Whether the first edge is words alone.
  std::size_t width = 0;       ///< The cells of the first line.
  std::size_t source = 0;
  std::size_t target = 1;
  std::optional<std::size_t> weight{};
  std::optional<std::size_t> type{};  ///< Gephi's "Directed" or "Undirected".
  std::vector<std::string> warnings{};
};

/// Finds the layout from a list's first lines. It refers to the text.
class EdgeSurvey {
 public:
  EdgeSurvey(std::string_view text, std::string_view file) : file_{file} {
    for (Index number = 1; !text.empty() && lines_.size() < surveyed_rows; ++number) {
      const std::string_view line = take_line(text);
      const std::string_view bare = trim_cell(line);
      if (const auto named = named_separator(bare); named && lines_.empty()) {
        separators_ = {*named};
      } else if (!is_edge_comment(bare) && bare.find_first_not_of(",; \t") != bare.npos) {
        lines_.emplace_back(number, line);
      }
    }
    if (lines_.empty()) FilePlace{file}.fail("the file holds no edges");
  }

  EdgeLayout find() const {
    for (const char separator : separators_) {
      for (const EdgeLine& line : split(separator)) {
        if (auto layout = by_titles(line, separator)) return std::move(*layout);
        if (std::ranges::count_if(line.cells, is_number) > 1) break;
      }
    }
    return by_position(separator());
  }

 private:
  std::vector<EdgeLine> split(char separator) const {
    std::vector<EdgeLine> rows;
    for (const auto& [number, text] : lines_) {
      split_edge_line(text, separator, rows.emplace_back());
      rows.back().line = number;
    }
    std::erase_if(rows, [](const EdgeLine& row) { return row.cells.empty(); });
    return rows;
  }

  /// "From node ID" is "from".
  static std::string folded(const std::string& title) {
    std::string key = lower_case(title);
    std::erase_if(key, [](char c) { return c == ' ' || c == '_' || c == '-' || c == '.'; });
    for (const std::string_view end : {"id", "name", "node"}) {
      if (key.size() > end.size() && key.ends_with(end)) key.resize(key.size() - end.size());
    }
    return key;
  }

  std::optional<EdgeLayout> by_titles(const EdgeLine& line, char separator) const {
    std::vector<std::string> keys;
    keys.reserve(line.cells.size());
    for (const std::string& title : line.cells) keys.push_back(folded(title));
    const auto column = [&](std::initializer_list<std::string_view> titles) {
      const auto found = std::ranges::find_first_of(keys, titles);
      return found == keys.end() ? std::nullopt : std::optional<std::size_t>(found - keys.begin());
    };
    const auto source = column({"source", "from", "src", "origin"});
    const auto target = column({"target", "to", "dst", "dest", "destination"});
    const bool edge = line.attributes || std::ranges::any_of(line.cells, is_number);
    if (!source || !target || edge) return std::nullopt;
    EdgeLayout layout{.dialect = {separator},
                      .first_line = line.line,
                      .header = true,
                      .width = keys.size(),
                      .source = *source,
                      .target = *target,
                      .weight = column({"weight", "weights"}),
                      .type = column({"type"})};
    for (std::size_t i = 0; i < keys.size() && !layout.weight && layout.warnings.empty(); ++i) {
      if (i == source || i == target) continue;
      if (is_one_of(keys[i], {"", "id", "index", "key", "label", "timeset", "type"})) continue;
      layout.warnings.push_back(FilePlace{file_, line.line}.warning(
          "the column ", excerpt(line.cells[i]),
          " is ignored, and each edge has the weight 1. If it has the weights, name it weight."));
    }
    return layout;
  }

  static bool is_edge(const EdgeLine& line) {
    return line.cells.size() == 2 || (line.cells.size() > 2 && is_value(line.cells[2]));
  }

  static bool starts_with_numbers(const EdgeLine& line) {
    return line.cells.size() > 1 && is_whole(line.cells[0]) && is_whole(line.cells[1]);
  }

  /// The first under which most lines are edges. Blanks win between numbers, where a comma is a
  /// decimal mark, and where they mix with tabs.
  char separator() const {
    if (separators_.size() == 1) return separators_[0];
    const std::vector<EdgeLine> spaced = split(' ');
    const auto numbered = [](const EdgeLine& row) {
      return starts_with_numbers(row) && is_edge(row);
    };
    if (std::ranges::all_of(spaced, numbered)) return ' ';
    char best = ' ';
    Index most = 0;
    for (const char separator : separators_) {
      const Index edges = std::ranges::count_if(split(separator), is_edge);
      if (edges > most) best = separator;
      most = std::max(most, edges);
    }
    const bool decimals = std::ranges::all_of(spaced, [](const EdgeLine& row) {
      return row.cells.size() == 3 && is_number(row.cells[2]) && !row.cells[1].ends_with(',');
    });
    if (best != ',' || !decimals) return best;
    FilePlace{file_, lines_[0].first}.fail(
        "the comma may part two names, or be a decimal mark. For names, add the first line "
        "\"sep=,\". For weights, write decimal points.");
  }

  EdgeLayout by_position(char separator) const {
    const std::vector<EdgeLine> rows = split(separator);
    if (rows.empty()) FilePlace{file_}.fail("the file holds no edges");
    const Labels first = rows[0].cells;
    EdgeLayout layout{.dialect = {separator}, .first_line = rows[0].line, .width = first.size()};
    const bool words = rows.size() > 1 && first.size() > 1 && !rows[0].attributes &&
                       std::ranges::none_of(first, is_value);
    const bool indexed = words && first.size() > 2 && first[0].empty();
    layout.source += indexed;
    layout.target += indexed;
    if (first.size() > layout.target + 1) layout.weight = layout.target + 1;
    const auto below = [&](const auto& test) {
      return std::all_of(rows.begin() + 1, rows.end(), test);
    };
    const auto weighted = [&](const EdgeLine& row) {
      return layout.weight && row.cells.size() == first.size() && is_value(row.cells.back());
    };
    if (indexed || (words && (below(weighted) || below(starts_with_numbers)))) {
      layout.header = layout.guessed = true;
      layout.warnings.push_back(FilePlace{file_, layout.first_line}.warning(
          "this line is taken for a header, with edges from ", excerpt(first[layout.source]),
          " to ", excerpt(first[layout.target]), ". Name the columns source",
          layout.weight ? ", target and weight" : " and target", " to make sure."));
    }
    layout.may_be_header = words && !layout.header;
    return layout;
  }

  std::string_view file_;
  std::string separators_ = "\t;, ";
  std::vector<std::pair<Index, std::string_view>> lines_;  ///< With their numbers.
};

}  // namespace cbsp::detail
