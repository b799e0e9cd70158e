#include "render/csv.hpp"

#include "render/text.hpp"

#include <cbsp/water/text_file.hpp>

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <cmath>
#include <string_view>
#include <vector>

namespace cbsp::cli {
namespace {

/// With at least four significant digits.
std::string in_kilograms(double mass) {
  const double size = std::abs(mass);
  return fixed(mass,
               size > 1e-15 && size < 1 ? 3 - static_cast<int>(std::floor(std::log10(size))) : 3);
}

/// A spreadsheet would run text that starts like a formula, so such text gets an apostrophe.
std::string guarded(const std::string& content, const RunFiles& files) {
  std::string text = water::decode_text(files.without_folders(content));
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first != std::string::npos && std::string_view{"=+-@"}.find(text[first]) != std::string::npos)
    text.insert(text.begin(), '\'');
  if (text.find_first_of(",;\"\t\r\n") == std::string::npos) return text;
  return '"' + boost::replace_all_copy(text, "\"", "\"\"") + '"';
}

}  // namespace

std::string csv_text(const Table& table, const RunFiles& files) {
  std::vector<std::string> cells(table.columns.size());
  for (std::size_t i = 0; i < cells.size(); ++i) cells[i] = guarded(table.columns[i].title, files);
  std::string text = join(cells, ",") + '\n';
  for (const Row& row : table.rows) {
    cells.assign(table.columns.size(), "");
    for (std::size_t i = 0; i < row.size(); ++i) {
      cells[i] = cell_text(row[i], in_kilograms);
      if (!table.columns[i].numeric) cells[i] = guarded(cells[i], files);
    }
    text += join(cells, ",") + '\n';
  }
  // Excel reads UTF-8 only after a byte-order mark, which plain ASCII can do without.
  const bool ascii = std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; });
  return ascii ? text : "\xef\xbb\xbf" + text;
}

}  // namespace cbsp::cli
