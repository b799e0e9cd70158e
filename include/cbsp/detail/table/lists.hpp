#pragma once

#include <cbsp/detail/table/header.hpp>
#include <cbsp/detail/table/records.hpp>
#include <cbsp/detail/table/table.hpp>
#include <cbsp/detail/text/canonical.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <array>
#include <concepts>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <utility>
#include <vector>

/// Tables whose rows name nodes, or the items of a linear system.
namespace cbsp::detail {

template <class T>
concept NameFinder = requires(const T& names, const std::string& name) {
  { names.find(name) } -> std::same_as<std::optional<Index>>;
};

/// `at` throws an InputError for a name that `find` does not know.
template <class T>
concept NameLookup = NameFinder<T> && requires(const T& names, const std::string& name) {
  { names.at(name) } -> std::same_as<Index>;
};

inline constexpr TableColumn node_column{
    "node", "node nodeid junction junctionid | id | location site | name"};
inline constexpr TableColumn item_column{
    "item", "item | node nodeid state | id | label name", {}, true};
inline constexpr TableColumn cost_column{"cost", "cost costs price | costusd costeur"};

/// The name as it is known. It may be decomposed, and pandas makes 10.0 of the ID 10.
template <NameFinder Names>
std::string known_as(const Names& names, std::string_view name) {
  if (names.find(std::string{name})) return std::string{name};
  const std::string_view whole = name.substr(0, name.size() - (name.ends_with(".0") ? 2 : 0));
  return canonical(to_utf8(std::string{is_whole(whole) ? whole : name}));
}

/// What each row's key names. None may come twice. Sums and notes leave the table.
template <NameLookup Names>
std::vector<Index> keys_of(Records& records, const Names& names) {
  records.skip_footer(
      [&](std::string_view name) { return names.find(std::string{name}).has_value(); });
  std::vector<Index> keys;
  std::unordered_map<Index, Index> lines;
  for (const TableRow& row : records.rows()) {
    const std::string name = known_as(names, records.filled(row, 0));
    keys.push_back(records.place(row).around([&] { return names.at(name); }));
    if (const auto [first, added] = lines.try_emplace(keys.back(), row.line); !added)
      records.place(row).fail(records.title(0), ' ', excerpt(name), " is already on line ",
                              first->second);
  }
  return keys;
}

struct Costs {
  std::vector<std::optional<double>> costs;  ///< By item.
  std::vector<Warning> warnings;
};

template <NameLookup Names>
Costs read_costs(TableFile file, const Names& names, Index count, const TableColumn& key) {
  Records records{std::move(file), std::array{key, cost_column}, {0, 1}};
  const std::vector<Index> keys = keys_of(records, names);
  Costs found{std::vector<std::optional<double>>(count), records.warnings()};
  for (std::size_t i = 0; const TableRow& row : records.rows()) {
    records.filled(row, 1);
    found.costs[keys[i]] = records.amount(row, 1);
    if (found.costs[keys[i++]] > 0) continue;
    records.place(row).fail("the cost is 0: it must be above 0. What is free is an existing one.");
  }
  return found;
}

inline std::vector<Index> without_repeats(std::vector<Index> items) {
  std::unordered_set<Index> seen;
  std::erase_if(items, [&](Index item) { return !seen.insert(item).second; });
  return items;
}

struct Listed {
  std::vector<Index> items;  ///< Each once.
  std::vector<Warning> warnings;
};

/// What a list names: all its cells, or those under the key's title.
template <NameLookup Names>
Listed read_list(const TableFile& file, const Names& names, const TableColumn& key) {
  const auto known = [&](std::string_view cell) {
    return names.find(known_as(names, cell)).has_value();
  };
  const auto merit = [&](TableRows rows, char) {
    Index count = 0;
    for (const TableRow& row : rows) count += std::ranges::count_if(row.cells, known);
    return count;
  };
  const Table table{file.text, file.name, {",;\t", merit}};
  std::vector<Index> found;
  const auto add = [&](std::string_view cell, const TableRow& row) {
    const auto item = [&] { return names.at(known_as(names, cell)); };
    found.push_back(table.top().size() > 1 ? table.place(row.line).around(item) : item());
  };
  if (table.top().size() > 1 && std::ranges::none_of(table.top()[0].cells, known) &&
      file.has({&key, 1})) {
    const Records records{file, {&key, 1}, {0}};
    for (const TableRow& row : records.rows()) add(records.filled(row, 0), row);
    return {without_repeats(found), records.warnings()};
  }
  table.each_row(0, [&](const TableRow& row) {
    for (const std::string_view cell : row[0].starts_with("# ") ? CellSpan{} : row.cells) {
      if (!cell.empty()) add(cell, row);
    }
    return true;
  });
  return {without_repeats(found), {}};
}

}  // namespace cbsp::detail
