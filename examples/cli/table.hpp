#pragma once

#include <cbsp/types.hpp>

#include <concepts>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace cbsp::cli {

/// A number, and how it is to be written.
struct Number {
  /// Each is the function of its name in render/text.hpp.
  enum class Style { fixed, percent, rounded, three_digits, seven_digits };

  double value = 0;
  Style style = Style::fixed;
  int decimals = 0;  ///< Of the first two styles.
};

/// People see each in a unit that suits it, and a CSV file has the kilograms.
struct Masses {
  std::vector<double> kilograms;
};

using Cell = std::variant<std::string, Number, Masses>;
using Row = std::vector<Cell>;

namespace cell {

inline Cell whole(std::integral auto count) { return Number{static_cast<double>(count)}; }
inline Cell fixed(double value, int decimals) {
  return Number{value, Number::Style::fixed, decimals};
}
inline Cell percent(double share, int decimals = 1) {
  return Number{share, Number::Style::percent, decimals};
}
inline Cell rounded(double value) { return Number{value, Number::Style::rounded}; }
inline Cell three_digits(double value) { return Number{value, Number::Style::three_digits}; }
inline Cell seven_digits(double value) { return Number{value, Number::Style::seven_digits}; }
inline Cell mass(double kilograms) { return Masses{{kilograms}}; }

}  // namespace cell

/// Rows under a header. One table serves the terminal, a CSV file and the report.
struct Table {
  struct Column {
    std::string title;
    bool numeric = false;      ///< Holds numbers of ours, never the user's text.
    std::string mass_title{};  ///< What people see in place of a title that says kg.

    const std::string& shown_title() const { return mass_title.empty() ? title : mass_title; }
  };

  std::vector<Column> columns;
  std::vector<Row> rows{};

  /// Adds the rows of a part, after a further first column that holds the part's name.
  void stack(const Column& first, const Cell& name, Table part) {
    columns = std::move(part.columns);
    columns.insert(columns.begin(), first);
    for (Row& row : part.rows) {
      row.insert(row.begin(), name);
      rows.push_back(std::move(row));
    }
  }

  /// Counts the rows from 1, in a further first column.
  void number_rows(const std::string& title) {
    columns.insert(columns.begin(), {title, true});
    for (int number = 0; Row & row : rows) row.insert(row.begin(), cell::whole(++number));
  }

  void drop_last_column() {
    columns.pop_back();
    for (Row& row : rows) row.pop_back();
  }
};

}  // namespace cbsp::cli
