#include "linear/items.hpp"

#include "console.hpp"
#include "linear/system_input.hpp"
#include "network_input.hpp"
#include "values.hpp"

#include <cbsp/detail/message.hpp>
#include <cbsp/detail/text/suggestion.hpp>
#include <cbsp/matrix_file.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <utility>

namespace cbsp::cli {
namespace {

LabelledMatrix cost_table(const std::string& file) {
  std::optional<LabelledMatrix> brought = take_brought(file);
  return brought ? std::move(*brought) : read_labelled_matrix(file, {.row_labels = true});
}

Index cost_column(const LabelledMatrix& table, const std::string& file) {
  constexpr std::array<std::string_view, 6> keys{"item", "Item", "node", "Node", "id", "ID"};
  if (std::ranges::find_first_of(table.columns, keys) != table.columns.end()) {
    detail::reject(file, ": the items must be in the first column, and their costs after them");
  }
  if (table.matrix.cols() == 1) return 0;
  constexpr std::array<std::string_view, 4> titles{"cost", "Cost", "price", "Price"};
  const auto title = std::ranges::find_first_of(table.columns, titles);
  if (title != table.columns.end()) return title - table.columns.begin();
  detail::reject(file, " has ", table.matrix.cols(),
                 " columns of numbers, and none is named cost. ",
                 "Give each item a row with its name and its cost.");
}

}  // namespace

bool counts_from_zero(std::span<const std::string> labels) {
  Index next = 0;
  return std::ranges::all_of(
      labels, [&](const std::string& label) { return label == std::to_string(next++); });
}

bool all_whole(std::span<const std::string> labels) {
  return std::ranges::all_of(labels, [](const std::string& label) {
    return !label.empty() && label.find_first_not_of("0123456789") == std::string::npos;
  });
}

Items::Items(Index count, std::vector<std::string> labels)
    : count_{count}, labels_{std::move(labels)} {
  for (Index item = 0; item < std::ssize(labels_); ++item) numbers_.emplace(labels_[item], item);
}

std::string Items::name(Index item) const {
  return labelled() ? labels_[item] : std::to_string(item);
}

std::vector<std::string> Items::names(std::span<const Index> items) const {
  std::vector<std::string> all;
  for (const Index item : items) all.push_back(name(item));
  return all;
}

Index Items::at(const std::string& name) const {
  if (const auto found = numbers_.find(name); found != numbers_.end()) return found->second;
  const bool number = all_whole({&name, 1});
  if (labelled()) {
    const std::vector<std::string_view> all{labels_.begin(), labels_.end()};
    detail::reject("no item has the label \"", name, "\".",
                   number ? " Items that have labels go by those, such as \"" + labels_.back() +
                                "\", and not by their numbers from 0."
                          : detail::suggestion(name, all));
  }
  if (!number) {
    detail::reject('"', name, "\" is no item. They have no labels, so they go by numbers from 0.");
  }
  const Index item = parse_count(name, 0);
  detail::check_index("item", item, count_);
  return item;
}

std::vector<Index> Items::listed(const std::string& list) const {
  const std::optional<LabelledMatrix> brought = take_brought(list);
  if (!brought && numbers_.contains(list)) return {at(list)};
  std::vector<Index> items;
  if (brought) {
    for (Index row = 0; row < brought->matrix.rows(); ++row)
      items.push_back(static_cast<Index>(brought->matrix.coeff(row, 0)));
  } else {
    for (const std::string& name : read_ids(list)) items.push_back(at(name));
  }
  return items;
}

std::vector<Index> Items::resolve(const std::string& list, const std::string& flag) const {
  std::vector<Index> items;
  if (list.empty()) return items;
  try {
    std::vector<bool> seen(count_);
    for (const Index item : listed(list)) {
      if (!seen[item]) items.push_back(item);
      seen[item] = true;
    }
  } catch (const InputError& error) {
    detail::reject(flag, ": ", error.what());
  }
  return items;
}

std::vector<std::optional<double>> Items::read_costs(const std::string& file) const {
  const LabelledMatrix table = cost_table(file);
  warn(table.warnings);
  const Index column = cost_column(table, file);
  const Index rows = table.matrix.rows();
  // The index that pandas makes up cannot be meant as labels that are words.
  const bool in_order =
      table.rows.empty() || (rows == count_ && counts_from_zero(table.rows) && !all_whole(labels_));
  std::vector<std::optional<double>> costs(count_);
  try {
    if (in_order && rows != count_) {
      detail::reject("there are ", counted(rows, "cost"), " for ", counted(count_, "item"),
                     ". Give each one, or start each row with the item's name.");
    }
    for (Index row = 0; row < rows; ++row) {
      const Index item = in_order ? row : at(table.rows[row]);
      const double cost = table.matrix.coeff(row, column);
      if (costs[item]) detail::reject("item \"", name(item), "\" has two costs");
      if (!std::isfinite(cost) || cost <= 0) {
        detail::reject("the cost of item \"", name(item), "\" is ", cost,
                       ": it must be above 0. A free item is an existing one.");
      }
      costs[item] = cost;
    }
  } catch (const InputError& error) {
    detail::reject(file, ": ", error.what());
  }
  return costs;
}

std::string Items::with_labels(std::string_view message) const {
  std::string text{message};
  if (!labelled()) return text;
  for (const std::string_view lead : {" of item ", " of column ", " of row "}) {
    const std::size_t found = text.find(lead);
    if (found == std::string::npos) continue;
    Index item = -1;
    const char* end =
        std::from_chars(text.data() + found + lead.size(), text.data() + text.size(), item).ptr;
    if (item < 0 || item >= count_) continue;
    return text.insert(end - text.data(), " (\"" + labels_[item] + "\")");
  }
  return text;
}

}  // namespace cbsp::cli
