#pragma once

#include <string>
#include <vector>

namespace cbsp::cli {

/// Rows of text under a header. One table serves the terminal, a CSV file and the report.
struct Table {
  struct Column {
    std::string title;
    bool numeric = false;      ///< Holds numbers of ours, never the user's text.
    std::string mass_title{};  ///< If given, its cells list `kilograms`, and people see this title.
  };

  std::vector<Column> columns;
  std::vector<std::vector<std::string>> rows{};
};

/// A cell of a column of masses, with at least four significant digits.
std::string kilograms(double mass);

/// The table with each mass in a unit that suits it. A CSV file keeps the kilograms.
Table for_people(Table table);

/// Adds the rows of a part, after a further first column that holds the part's name.
void stack(Table& all, const Table::Column& first, const std::string& name, Table part);

/// Prints the table to standard output in aligned columns.
void print(const Table& data);

}  // namespace cbsp::cli
