#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/io/tables.hpp>
#include <cbsp/water/detail/model/reactants.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::water::detail {

/// The four numbers of --reactants. Where blanks or semicolons part them, a comma may be decimal.
inline Reactants read_reactants(std::string_view text) {
  const std::string_view marks = text.find_first_of("; ") == text.npos ? "," : "; ";
  std::vector<double> values;
  for (std::string_view rest = text; !rest.empty();) {
    std::string word{rest.substr(0, rest.find_first_of(marks))};
    rest.remove_prefix(std::min(word.size() + 1, rest.size()));
    if (word.ends_with(',')) word.pop_back();
    if (word.empty()) continue;
    const char decimal = word.find('.') == word.npos ? ',' : '.';
    values.push_back(Numerals{';', decimal}.read(word));
  }
  if (values.size() != 4) {
    reject("the reactants ", excerpt(text),
           R"( are not four numbers. Write them like "1.1,0.14,2.9,0.004", with the quotes.)");
  }
  const Reactants water{values[0], values[1] / 3600, values[2], values[3] / 3600};
  check_reactants(water);
  return water;
}

/// Nothing for an empty cell.
inline std::optional<Reactants> reactants_in(const Records& records, const TableRow& row,
                                             Index column) {
  const std::string_view text = records.cell(row, column);
  if (text.empty()) return std::nullopt;
  return records.place(row).around([&] { return read_reactants(text); });
}

}  // namespace cbsp::water::detail
