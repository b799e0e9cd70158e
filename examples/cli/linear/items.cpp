#include "linear/items.hpp"

#include "console.hpp"
#include "id_list.hpp"
#include "linear/system_input.hpp"
#include "values.hpp"

#include <cbsp/detail/matrix/parse.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/detail/table/records.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/labelled_matrix.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <utility>

namespace cbsp::cli {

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

std::optional<Index> Items::find(const std::string& name) const {
  if (const auto found = numbers_.find(name); found != numbers_.end()) return found->second;
  if (labelled() || !all_whole({&name, 1}) || name.size() > 9) return {};
  const Index item = parse_count(name, 0);
  return item < count_ ? std::optional{item} : std::nullopt;
}

Index Items::at(const std::string& name) const {
  if (const std::optional<Index> item = find(name)) return *item;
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

std::vector<Index> Items::resolve(const std::string& list, const std::string& flag) const {
  const std::optional<LabelledMatrix> brought = take_brought(list);
  if (!brought) return resolve_ids(list, *this, detail::item_column, flag);
  std::vector<Index> items(brought->matrix.rows());
  for (Index row = 0; row < brought->matrix.rows(); ++row)
    items[row] = static_cast<Index>(brought->matrix.coeff(row, 0));
  return detail::without_repeats(std::move(items));
}

std::vector<std::optional<double>> Items::read_costs(const std::string& file) const {
  std::optional<LabelledMatrix> bare = take_brought(file);
  if (!bare) {
    const auto text = detail::TableFile::at(file);
    const std::array columns{detail::item_column, detail::cost_column};
    const auto names_item = [&](const auto& row) {
      return row.cells.size() > 1 && find(std::string{row[0]});
    };
    if (text.has(columns) || (text.has({&columns[1], 1}) &&
                              std::ranges::any_of(text.table(columns).top(), names_item))) {
      auto [costs, warnings] = detail::read_costs(text, *this, count_, detail::item_column);
      warn(warnings);
      return costs;
    }
    bare = detail::parse_matrix(text.text, text.name, true);  // A pipe can be read only once.
  }
  const LabelledMatrix& table = *bare;
  warn(table.warnings);
  const auto title = std::ranges::find_if(table.columns, [](const std::string& own) {
    return detail::read_title(own, {&detail::cost_column, 1}).has_value();
  });
  const Index column = title == table.columns.end() ? 0 : title - table.columns.begin();
  if (title == table.columns.end() && table.matrix.cols() != 1) {
    detail::reject(file, " has ", table.matrix.cols(),
                   " columns of numbers. Title those of the items and their costs item and cost.");
  }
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
