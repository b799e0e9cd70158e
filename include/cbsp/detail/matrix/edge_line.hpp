#pragma once

#include <cbsp/detail/matrix/cells.hpp>
#include <cbsp/detail/matrix/csv_dialect.hpp>
#include <cbsp/detail/text/csv_rows.hpp>
#include <cbsp/detail/text/lines.hpp>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

/// One line of a list of edges.
namespace cbsp::detail {

inline bool is_edge_comment(std::string_view line) {
  return line.starts_with('#') || line.starts_with('%');
}

struct EdgeLine : TableRow {
  /// What stands between the braces of the dictionary that NetworkX ends a line with.
  std::optional<std::string_view> attributes{};
};

/// Without a comment at its end. In a name such as "Pump #3" between commas, # starts none.
inline std::string_view without_remark(std::string_view line, char separator) {
  for (std::size_t at = line.find('#', 1); at != line.npos; at = line.find('#', at + 1)) {
    if (line[at - 1] != ' ' && line[at - 1] != '\t') continue;
    const std::string_view before = trim_cell(line.substr(0, at));
    const auto count = [&](char c) { return std::ranges::count(before, c); };
    const std::size_t cut = before.find_last_of(separator == ' ' ? " \t" : std::string{separator});
    if (cut == line.npos || count('"') % 2 != 0 || count('{') > count('}')) return line;
    const bool ends = separator == ' ' || before.ends_with('}') ||
                      is_number(std::string{trim_cell(before.substr(cut + 1))});
    return ends ? before : line;
  }
  return line;
}

/// It refers to the text.
inline void split_edge_line(std::string_view text, char separator, EdgeLine& line) {
  constexpr std::size_t most_cells = 1000;
  text = without_remark(text, separator);
  line.attributes.reset();
  if (const std::size_t open = text.find('{'); open != text.npos && open > 0) {
    const std::string_view rest = trim_cell(text.substr(open + 1));
    const bool keyed = rest.starts_with('\'') || rest.starts_with('"') || rest == "}";
    if (keyed && rest.ends_with('}')) {
      line.attributes = rest.substr(0, rest.size() - 1);
      text = text.substr(0, open);
    }
  }
  std::string spaced;
  if (separator == ' ' && text.find('\t') != text.npos) {
    spaced = text;
    std::ranges::replace(spaced, '\t', ' ');
    text = spaced;
  }
  line.cells.clear();
  line.unclosed = false;
  CsvReader{text, separator, most_cells}.next(line);
  line.trim(separator);
}

/// The value of the key "weight" in a Python dictionary, without a type such as np.float64(…).
inline std::optional<std::string_view> weight_among(std::string_view attributes) {
  int depth = 0;
  char quote = 0;
  for (std::size_t at = 0; at < attributes.size(); ++at) {
    const char c = attributes[at];
    const std::string_view rest = attributes.substr(at);
    if (quote != 0) {
      at += c == '\\';
      if (c == quote) quote = 0;
    } else if (depth == 0 && (rest.starts_with("'weight':") || rest.starts_with("\"weight\":"))) {
      std::string_view value = rest.substr(rest.find(':') + 1);
      value = trim_cell(value.substr(0, value.find(',')));
      if (!value.starts_with("np.") || !value.ends_with(')')) return value;
      value.remove_suffix(1);
      return value.substr(value.find('(') + 1);
    } else if (c == '\'' || c == '"') {
      quote = c;
    } else {
      depth += (c == '{' || c == '[' || c == '(') - (c == '}' || c == ']' || c == ')');
    }
  }
  return std::nullopt;
}

}  // namespace cbsp::detail
