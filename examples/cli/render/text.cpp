#include "render/text.hpp"

#include "messages.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <variant>

namespace cbsp::cli {
namespace {

std::size_t code_points(const std::string& utf8) {
  return std::ranges::count_if(utf8, [](unsigned char byte) { return (byte & 0xc0U) != 0x80; });
}

std::string number_text(const Number& number) {
  using Style = Number::Style;
  if (number.style == Style::fixed) return fixed(number.value, number.decimals);
  if (number.style == Style::percent) return percent(number.value, number.decimals);
  if (number.style == Style::rounded) return rounded(number.value);
  return number.style == Style::three_digits ? three_digits(number.value)
                                             : seven_digits(number.value);
}

}  // namespace

std::string fixed(double value, int decimals) {
  return message(std::setiosflags(std::ios::fixed), std::setprecision(decimals), value);
}

std::string rounded(double value) {
  return std::abs(value) >= 1000 && std::abs(value) < 1e12 ? fixed(value, 0)
                                                           : message(std::setprecision(4), value);
}

std::string percent(double share, int decimals) { return fixed(100 * share, decimals) + '%'; }

std::string three_digits(double value) {
  const double size = std::abs(value);
  if (size < 1e-12) return "0";
  return fixed(value, std::max(0, 2 - static_cast<int>(std::floor(std::log10(size * 1.0005)))));
}

std::string seven_digits(double value) { return message(std::setprecision(7), value); }

std::string spell_mass(double kilograms) {
  return std::abs(kilograms) < 0.9995 ? three_digits(1000 * kilograms) + " g"
                                      : three_digits(kilograms) + " kg";
}

std::string spell_clock(water::Seconds time) {
  const auto minutes = time.count() / 60;
  return message(std::setfill('0'), std::setw(2), minutes / 60 % 24, ':', std::setw(2),
                 minutes % 60);
}

std::string counted(Index count, std::string_view noun) {
  return message(count, ' ', noun, count == 1 ? "" : "s");
}

std::string printable(std::string_view text) {
  constexpr std::string_view digits = "0123456789abcdef";
  std::string shown;
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if ((byte < 0x20 && c != '\n') || byte == 0x7f) {
      shown += {'\\', 'x', digits[byte / 16], digits[byte % 16]};
    } else {
      shown += c;
    }
  }
  return shown;
}

std::string cell_text(const Cell& cell, std::string (*mass)(double)) {
  if (const auto* text = std::get_if<std::string>(&cell)) return *text;
  if (const auto* number = std::get_if<Number>(&cell)) return number_text(*number);
  std::vector<std::string> parts;
  std::ranges::transform(std::get<Masses>(cell).kilograms, std::back_inserter(parts), mass);
  return listed(parts);
}

std::ostream& operator<<(std::ostream& out, const Table& table) {
  std::vector<std::vector<std::string>> lines(1);
  for (const Table::Column& column : table.columns) lines[0].push_back(column.shown_title());
  for (const Row& row : table.rows) {
    lines.emplace_back();
    for (const Cell& cell : row) lines.back().push_back(printable(cell_text(cell)));
  }
  std::vector<std::size_t> widths(table.columns.size());
  for (const auto& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i)
      widths[i] = std::max(widths[i], code_points(line[i]));
  }
  for (const auto& line : lines) {
    std::string text;
    for (std::size_t i = 0; i < line.size(); ++i) {
      const std::string padding(widths[i] - code_points(line[i]), ' ');
      text += "  ";
      text += table.columns[i].numeric ? padding + line[i] : line[i] + padding;
    }
    out << text.substr(0, text.find_last_not_of(' ') + 1) << '\n';
  }
  return out;
}

}  // namespace cbsp::cli
