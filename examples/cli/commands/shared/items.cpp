#include "commands/shared/items.hpp"

#include "commands/shared/system.hpp"
#include "limits.hpp"
#include "render/text.hpp"

#include <cbsp/detail/matrix/parse.hpp>
#include <cbsp/detail/text/words.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>
#include <utility>
#include <variant>

namespace cbsp::cli {
namespace {

/// Whether a header names both columns, or names that of the costs above rows that name items.
bool is_keyed_table(const detail::TableFile& file, const Items& items) {
  const std::array columns{detail::item_column, detail::cost_column};
  const auto table = file.table(columns);
  bool has_costs = false;
  bool names_item = false;
  for (const auto& row : table.top()) {
    std::array<bool, 2> titled{};
    for (const std::string_view cell : row.cells) {
      if (const auto title = detail::read_title(cell, columns)) titled[title->column] = true;
    }
    if (titled[0] && titled[1]) return true;
    has_costs = has_costs || titled[1];
    names_item = names_item || (row.cells.size() > 1 && items.find(std::string{row[0]}));
  }
  return has_costs && names_item;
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

std::optional<Index> Items::find(const std::string& name) const {
  if (const auto found = numbers_.find(name); found != numbers_.end()) return found->second;
  if (labelled() || !all_whole({&name, 1}) || name.size() > 9) return {};
  const Index item = parse_whole(name);
  return item < count_ ? std::optional{item} : std::nullopt;
}

Index Items::at(const std::string& name) const {
  if (const std::optional<Index> item = find(name)) return *item;
  const bool number = all_whole({&name, 1});
  if (labelled()) {
    const std::vector<std::string_view> all{labels_.begin(), labels_.end()};
    reject("no item has the label \"", name, "\".",
           number ? " Items that have labels go by those, such as \"" + labels_.back() +
                        "\", and not by their numbers from 0."
                  : detail::suggestion(name, all));
  }
  if (!number) {
    reject('"', name, "\" is no item. They have no labels, so they go by numbers from 0.");
  }
  const Index item = parse_whole(name);
  detail::check_index("item", item, count_);
  return item;
}

std::vector<Index> Items::resolve(const Value& list, const std::string& flag,
                                  Context& context) const {
  const auto* held = std::get_if<std::vector<Index>>(&list.held);
  if (held == nullptr) return resolve_ids(list.text, *this, detail::item_column, flag, context);
  for (const Index item : *held) detail::check_index("item", item, count_);
  return detail::without_repeats(*held);
}

std::vector<std::optional<double>> Items::read_costs(const Value& source, Context& context) const {
  const Subject file{Subject::Kind::place, source.text};
  std::optional<LabelledMatrix> bare = held_matrix(source);
  if (!bare) {
    const auto text = detail::TableFile::at(source.text);
    if (is_keyed_table(text, *this)) {
      auto [costs, warnings] = detail::read_costs(text, *this, count_, detail::item_column);
      context.warn(warnings);
      return costs;
    }
    bare = detail::parse_matrix(text.text, text.name, true);  // A pipe can be read only once.
  }
  const LabelledMatrix& table = *bare;
  context.warn(table.warnings);
  const auto title = std::ranges::find_if(table.columns, [](const std::string& own) {
    return detail::read_title(own, {&detail::cost_column, 1}).has_value();
  });
  const Index column = title == table.columns.end() ? 0 : title - table.columns.begin();
  if (title == table.columns.end() && table.matrix.cols() != 1) {
    reject(file, " has ", table.matrix.cols(),
           " columns of numbers. Title those of the items and their costs item and cost.");
  }
  const Index rows = table.matrix.rows();
  // The index that pandas makes up cannot be meant as labels that are words.
  const bool in_order =
      table.rows.empty() || (rows == count_ && counts_from_zero(table.rows) && !all_whole(labels_));
  std::vector<std::optional<double>> costs(count_);
  try {
    if (in_order && rows != count_) {
      reject("there are ", counted(rows, "cost"), " for ", counted(count_, "item"),
             ". Give each one, or start each row with the item's name.");
    }
    for (Index row = 0; row < rows; ++row) {
      const Index item = in_order ? row : at(table.rows[row]);
      const double cost = table.matrix.coeff(row, column);
      if (costs[item]) reject("item \"", name(item), "\" has two costs");
      if (!std::isfinite(cost) || cost <= 0) {
        reject("the cost of item \"", name(item), "\" is ", cost,
               ": it must be above 0. A free item is an existing one.");
      }
      costs[item] = cost;
    }
  } catch (const InputError& error) {
    reject(file, ": ", error.message());
  }
  return costs;
}

Message Items::with_labels(const Message& whole) const {
  for (const auto& subject : whole.subjects()) {
    if (!labelled() || subject.kind != Subject::Kind::item) continue;
    return {part_of(whole, 0, subject.end), " (\"",
            Subject{.name = labels_.at(std::stoul(subject.name))}, "\")",
            part_of(whole, subject.end)};
  }
  return whole;
}

}  // namespace cbsp::cli
