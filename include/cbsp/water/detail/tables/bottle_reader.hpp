#pragma once

#include <cbsp/detail/table/records.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/tables/cells.hpp>
#include <cbsp/water/samples.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Reads one table of bottle tests: with a row for each reading, or a column for each bottle.
class BottleReader {
 public:
  explicit BottleReader(TableFile file) : records_{std::move(file), columns, {hours}} {}

  BottleTable read() && {
    records_.skip_footer([](std::string_view) { return false; });
    records_.has(chlorine) ? read_rows() : read_columns();
    add_warnings(table_.warnings, records_.warnings());
    add_warnings(table_.warnings, readings_.warnings(records_.file()));
    return std::move(table_);
  }

 private:
  enum Field : Index { name, hours, chlorine, added, dose, temperature };

  static constexpr std::array columns{
      TableColumn{"bottle", "bottle bottleid test name | sample sampleid id"},
      TableColumn{"time_h", "elapsed elapsedtime contacttime | time | age t *", hour_units},
      chlorine_column,
      TableColumn{"added_mg_l", "added chlorineadded addedchlorine", chlorine_units},
      TableColumn{"dose_mg_l", "dose chlorinedose initialdose startingdose", chlorine_units},
      TableColumn{"temperature_c", "temperature temp watertemperature watertemp",
                  temperature_units}};

  void read_rows() {
    std::map<std::string, std::size_t> numbers;
    std::vector<std::vector<const TableRow*>> bottles;
    const auto label = [&](const TableRow& row) {
      return records_.has(name) ? records_.filled(row, name) : "1";
    };
    for (const TableRow& row : records_.rows()) {
      const auto [entry, is_new] = numbers.try_emplace(group_key(label(row)), numbers.size());
      (is_new ? bottles.emplace_back() : bottles[entry->second]).push_back(&row);
    }
    for (const auto& rows : bottles) read_bottle(label(*rows[0]), rows, chlorine);
    // A first row with a misspelt name would let its bottle start late.
    const auto lone = std::ranges::find(bottles, 1U, [](const auto& rows) { return rows.size(); });
    const auto late = std::ranges::find_if(table_.bottles, [](const Bottle& own) {
      return own.readings.size() > 1 && own.readings[0].time.count() > 0;
    });
    if (lone == bottles.end() || late == table_.bottles.end()) return;
    records_.place(*lone->at(0))
        .fail("bottle ", excerpt(label(*lone->at(0))), " has one row. If that starts bottle ",
              excerpt(late->name), ", give it the same name, or else delete it.");
  }

  void read_columns() {
    const FilePlace header = records_.place(records_.header());
    std::vector<const TableRow*> rows;
    for (const TableRow& row : records_.rows()) rows.push_back(&row);
    const bool wide = !records_.has(name) && !records_.has(added) && !records_.has(dose);
    for (const std::size_t position : wide ? records_.unknown() : std::vector<std::size_t>{}) {
      const std::string_view title = records_.header()[position];
      const auto numeric = [&](const TableRow* row) { return is_number((*row)[position]); };
      if (folded(title) == "ph" || std::ranges::none_of(rows, numeric)) continue;
      const Unit* unit =
          unit_named(folded(title.substr(title.find_last_of("([") + 1)), chlorine_units);
      read_bottle(std::string{title}, rows, records_.adopt(position, chlorine_column, unit));
      if (holds(title, "°"))
        header.fail("the column ", excerpt(title),
                    " names a temperature. Give a row for each reading, under the titles bottle, "
                    "time_h, chlorine_mg_l and temperature_c.");
      if (!falls(table_.bottles.back()) || holds(folded(title), "total")) {
        header.fail("the column ", excerpt(title),
                    " does not look like a bottle's free chlorine. Title it ",
                    "note to have it ignored.");
      }
    }
    if (table_.bottles.empty())
      header.fail("the column \"chlorine_mg_l\" is missing. ", records_.known_titles());
    Message names;
    for (const Bottle& bottle : table_.bottles)
      add_item(names, {Subject{.name = excerpt(bottle.name)}});
    table_.warnings.push_back(header.warning("columns_are_bottles",
                                             "each of these columns is read as a bottle: ", names));
  }

  /// As chlorine does, and a row's number or the water's carbon do not.
  static bool falls(const Bottle& bottle) {
    const double first = bottle.readings[0].chlorine.value_or(0);
    return std::ranges::any_of(bottle.readings, [&](const BottleReading& own) {
      return first >= 0.2 && own.chlorine && *own.chlorine < 0.95 * first;
    });
  }

  void read_bottle(const std::string& label, const std::vector<const TableRow*>& rows,
                   Index column) {
    std::vector<BottleReading> readings;
    // The same dose on all its rows only says which bottle this is.
    const bool labels = std::ranges::all_of(
        rows, [&](const TableRow* row) { return amount(*row, dose) == amount(*rows[0], dose); });
    for (const TableRow* row : rows) {
      const FilePlace place = records_.place(*row);
      BottleReading own{.added = amount(*row, added).value_or(0), .line = row->line};
      own.temperature = temperature_in(*row).value_or(
          readings.empty() ? own.temperature : readings.back().temperature);
      own.time = place.around([&] {
        return read_elapsed(records_.cell(*row, hours), records_.numerals(hours),
                            records_.unit(hours));
      });
      if (!labels || row == rows[0]) own.added += amount(*row, dose).value_or(0);
      const std::string_view cell = records_.cell(*row, column);
      const double factor = records_.unit(column) ? records_.unit(column)->factor : 1;
      const bool expected = !cell.empty() || (own.added == 0 && column == chlorine);
      if (const auto reading = expected
                                   ? readings_.read(cell, records_.numerals(column), factor, place)
                                   : std::nullopt) {
        own.chlorine = reading->chlorine;
        own.bound = reading->bound;
      }
      if (readings.empty() && !own.chlorine && own.added == 0)
        place.fail("bottle ", excerpt(label), " starts here, and so needs a reading or a dose");
      if (!readings.empty() && own.time < readings.back().time) {
        place.fail(
            "the time goes back in bottle ", excerpt(label),
            ". Count it from the bottle's start, also ",
            "after a further dose, and give each bottle its own name under the title bottle.");
      }
      readings.push_back(own);
    }
    if (!records_.unit(hours) && readings[0].time.count() > 0 &&
        holds(records_.cell(*rows[0], hours), ":"))
      records_.place(*rows[0]).fail(
          "this may be a time of day. Give the hours since the bottle's start, under the title "
          "time_h.");
    settle_start(readings, *rows[0]);
    table_.bottles.push_back({label, std::move(readings)});
  }

  /// A first row's dose is in its reading already, unless the next reading shows it arrive.
  void settle_start(std::vector<BottleReading>& readings, const TableRow& row) const {
    BottleReading& first = readings[0];
    const auto next =
        std::find_if(readings.begin() + 1, readings.end(),
                     [](const BottleReading& own) { return own.chlorine.has_value(); });
    if (!first.chlorine || first.added == 0 || next == readings.end() ||
        *next->chlorine > *first.chlorine + 0.1)
      return;
    if (amount(row, added) > 0) {
      records_.place(row).fail(
          "this may be the dose that the bottle started with. If so, title the column ",
          "dose_mg_l. If it was added after the reading, give it a row of its own.");
    }
    const BottleReading start{
        .added = std::exchange(first.added, 0), .temperature = first.temperature, .line = row.line};
    if (first.time.count() > 0) readings.insert(readings.begin(), start);
  }

  std::optional<double> amount(const TableRow& row, Field field) const {
    return is_blank_cell(records_.cell(row, field)) ? std::nullopt : records_.amount(row, field);
  }

  std::optional<double> temperature_in(const TableRow& row) const {
    const std::optional<double> celsius = amount(row, temperature);
    if (celsius <= (records_.unit(temperature) ? 50 : 35)) return celsius;
    records_.place(row).fail(
        "the temperature is ", *celsius, " °C, at which bottles are not tested. Title the ",
        "column temperature_f if it is in Fahrenheit, or temperature_c for up to 50 °C.");
  }

  Records records_;
  Readings readings_;
  BottleTable table_;
};

}  // namespace cbsp::water::detail
