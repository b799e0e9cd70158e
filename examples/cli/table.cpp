#include "table.hpp"

#include "console.hpp"
#include "values.hpp"

#include <algorithm>
#include <cmath>
#include <iostream>
#include <utility>

namespace cbsp::cli {
namespace {

std::size_t code_points(const std::string& utf8) {
  return std::ranges::count_if(utf8, [](unsigned char byte) { return (byte & 0xc0U) != 0x80; });
}

}  // namespace

void stack(Table& all, const Table::Column& first, const std::string& name, Table part) {
  all.columns = std::move(part.columns);
  all.columns.insert(all.columns.begin(), first);
  for (std::vector<std::string>& row : part.rows) {
    row.insert(row.begin(), name);
    all.rows.push_back(std::move(row));
  }
}

std::string kilograms(double mass) {
  const double size = std::abs(mass);
  return fixed(mass,
               size > 1e-15 && size < 1 ? 3 - static_cast<int>(std::floor(std::log10(size))) : 3);
}

Table for_people(Table table) {
  for (std::size_t i = 0; i < table.columns.size(); ++i) {
    Table::Column& column = table.columns[i];
    if (column.mass_title.empty()) continue;
    column.title = std::exchange(column.mass_title, "");
    for (std::vector<std::string>& row : table.rows) {
      if (row[i].empty()) continue;
      std::vector<std::string> masses = split(row[i]);
      for (std::string& mass : masses) mass = spell_mass(parse_number(mass));
      row[i] = join(masses);
    }
  }
  return table;
}

void print(const Table& data) {
  const Table table = for_people(data);
  std::vector<std::vector<std::string>> lines(1);
  for (const Table::Column& column : table.columns) lines[0].push_back(column.title);
  lines.insert(lines.end(), table.rows.begin(), table.rows.end());

  std::vector<std::size_t> widths(table.columns.size());
  for (auto& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i) {
      line[i] = printable(line[i]);
      widths[i] = std::max(widths[i], code_points(line[i]));
    }
  }
  for (const auto& line : lines) {
    std::string text;
    for (std::size_t i = 0; i < line.size(); ++i) {
      const std::string padding(widths[i] - code_points(line[i]), ' ');
      text += "  ";
      text += table.columns[i].numeric ? padding + line[i] : line[i] + padding;
    }
    std::cout << text.substr(0, text.find_last_not_of(' ') + 1) << '\n';
  }
}

}  // namespace cbsp::cli
