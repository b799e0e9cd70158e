#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/detail/table/table.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

namespace cbsp::detail {

// Limits on a matrix file, which turn an absurd size into a quick refusal.
inline constexpr std::size_t max_matrix_bytes = std::size_t{512} << 20;
inline constexpr Index max_matrix_side = 10'000'000;     ///< Rows, and columns.
inline constexpr Index max_matrix_entries = 50'000'000;  ///< As listed in the file, with zeros.

/// What a reader has found, counted from 0 and within the limits on a matrix file.
struct MatrixEntries {
  Index rows = 0;
  Index columns = 0;
  std::vector<Eigen::Triplet<double>> nonzeros{};

  void add(Index row, Index column, double value) {
    if (value != 0) nonzeros.emplace_back(static_cast<int>(row), static_cast<int>(column), value);
  }

  /// Sums the entries that share a place. Each is finite, but their sum may not be.
  Eigen::SparseMatrix<double> matrix(std::string_view file) const {
    Eigen::SparseMatrix<double> sum(rows, columns);
    if (nonzeros.empty()) return sum;
    sum.setFromTriplets(nonzeros.begin(), nonzeros.end());
    sum.prune([&](Index row, Index column, double value) {
      if (std::isfinite(value)) return value != 0;
      reject(file, ": the entries at row ", row + 1, " and column ", column + 1,
             " sum to more than a double holds");
    });
    return sum;
  }
};

/// With the decimal mark of the first entry that shows one, in `count` columns from that line and
/// column on.
inline Numerals numerals_in(const Table& table, Index line, std::size_t first, std::size_t count) {
  Numerals found{table.separator()};
  if (!holds(table.text(), ".") && !holds(table.text(), found.separator == ',' ? "\"" : ","))
    return found;
  table.each_row(line, [&](const TableRow& row) {
    for (std::size_t i = first; i < std::min(first + count, row.cells.size()) && !found.mark; ++i)
      found.mark = Numerals::mark_in(row[i]);
    return !found.mark;
  });
  return found;
}

inline double entry_in(const TableRow& row, std::size_t column, const Numerals& numerals,
                       const FilePlace& place) {
  const std::string_view cell = row[column];
  if (const std::optional<double> value = numerals.plain(cell)) return *value;
  try {
    // Between commas, "5 200" is more likely the middle of "1,5 200,5" than thousands.
    if (numerals.separator == ',' && holds(cell, " ") && !Numerals::mark_in(cell))
      reject(excerpt(cell), no_number);
    const double value = numerals.read(cell);
    if (!numerals.mark || !holds(cell, numerals.mark == '.' ? "," : ".") ||
        Numerals::mark_in(cell).value_or(*numerals.mark) == numerals.mark)
      return value;
    reject(excerpt(cell), " has another decimal mark than the numbers before it. Use one for all.");
  } catch (const InputError& error) {
    place.fail("in column ", column + 1, ", ", error.message());
  }
}

}  // namespace cbsp::detail
