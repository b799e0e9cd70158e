#pragma once

/// \file
/// Reads field samples, from a table or from EPANET's calibration file.

#include <cbsp/detail/table/records.hpp>
#include <cbsp/detail/table/table.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/tables/cells.hpp>
#include <cbsp/water/detail/tables/sample_times.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/node_lookup.hpp>
#include <cbsp/water/samples.hpp>

#include <algorithm>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Reads a table of field samples, with a row for each.
class SampleRows : SampleColumns {
 public:
  explicit SampleRows(TableFile file) : records_{std::move(file), columns, {node, chlorine}} {}

  SampleTable read(const NodeLookup& nodes, SampleTimes times, bool routine) && {
    records_.skip_footer([&](std::string_view id) { return nodes.find(id).has_value(); });
    SampleTable table{.warnings = records_.warnings()};
    Readings readings;
    StampReader stamps{records_, routine};
    for (const TableRow& row : records_.rows()) {
      const auto reading = read_chlorine(row, readings);
      if (!reading) continue;
      const std::string id = known_as(nodes, records_.filled(row, node));
      table.samples.push_back({.node = records_.place(row).around([&] { return nodes.at(id); }),
                               .chlorine = reading->chlorine,
                               .bound = reading->bound});
      stamps.add(row);
    }
    add_warnings(table.warnings, readings.warnings(records_.file()));
    if (!table.samples.empty())
      add_warnings(table.warnings, std::move(times).set(table.samples, std::move(stamps).finish()));
    return table;
  }

 private:
  std::optional<Readings::Reading> read_chlorine(const TableRow& row, Readings& readings) const {
    const FilePlace place = records_.place(row);
    if (const std::string_view own = records_.cell(row, analyte);
        !own.empty() && !is_free_chlorine(own)) {
      place.fail("this row is of ", excerpt(own),
                 ". Keep only the rows of free chlorine, and name it so.");
    }
    const Unit* own = records_.unit(chlorine);
    if (const std::string_view name = records_.cell(row, unit); !is_blank_cell(name)) {
      own = unit_named(folded(name), chlorine_units);
      if (!own)
        place.fail("the unit ", excerpt(name), " is unknown. Give chlorine in mg/L or µg/L.");
    }
    const std::string_view mark = records_.cell(row, qualifier);
    std::string_view cell = records_.cell(row, chlorine);
    // A historian keeps a number beside its verdict on it.
    const std::string verdict = folded(records_.cell(row, quality));
    for (const char* start : {"bad", "invalid", "error", "fail", "reject"}) {
      if (verdict.starts_with(start)) cell = records_.cell(row, quality);
    }
    auto reading = readings.read(is_one_of(mark, {"u", "nd"}) && cell.empty() ? "ND" : cell,
                                 records_.numerals(chlorine), own ? own->factor : 1, place);
    if (reading && is_one_of(mark, {"<", "u", "nd"})) reading->bound = Bound::below;
    if (reading && mark == ">") reading->bound = Bound::above;
    return reading;
  }

  static bool is_free_chlorine(std::string_view name) {
    const auto title = read_title(name, std::span{&chlorine_column, 1});
    return (title && title->doubt < 3) ||
           (holds(folded(name), "chlorine") && holds(folded(name), "free"));
  }

  Records records_;
};

/// Reads EPANET's calibration file, whose lines are a node, a time and a value. The node may be
/// left out after its first line. It refers to its arguments.
class CalibrationFile {
 public:
  CalibrationFile(const TableFile& file, const NodeLookup& nodes)
      : table_{file.text, file.name, {" ,", merit, uncommented}}, nodes_{nodes} {}

  /// Whether its first line of several cells is a sample, and no header.
  bool starts_with_sample() const {
    const auto first = std::ranges::find_if(
        table_.top(), [](const TableRow& row) { return row.cells.size() > 1; });
    return first != table_.top().end() && is_sample(first->cells) && !read_moment(first->cells[0]);
  }

  /// The values are in a unit of `factor` mg/L.
  SampleTable read(double factor, SampleTimes times) && {
    table_.each_row(0, [&](const TableRow& row) {
      if (!row.cells.empty()) read_line(row, factor);
      return true;
    });
    const std::string_view file = table_.place(1).file;
    if (!unknown_.empty()) {
      const Warning cause = FilePlace{file, 0}.warning(
          "unknown_nodes_skipped", "the samples of ", unknown_.size(),
          unknown_.size() == 1 ? " node" : " nodes",
          " that the network lacks are skipped, as EPANET skips them: ", unknown_names_);
      if (stamps_.empty()) reject(cause, ". No other is left.");
      found_.warnings.push_back(cause);
    }
    add_warnings(found_.warnings, readings_.warnings(file));
    if (!stamps_.empty())
      add_warnings(found_.warnings, std::move(times).set(found_.samples, stamps_));
    return std::move(found_);
  }

 private:
  static std::string_view uncommented(std::string_view line, char) {
    return line.substr(0, line.find(';'));
  }

  /// The cells before the value, of which a sign such as < may be a cell of its own.
  static CellSpan head_of(CellSpan cells) {
    const bool apart = cells.size() > 2 && (cells.end()[-2] == "<" || cells.end()[-2] == ">");
    return cells.first(cells.size() - 1 - apart);
  }

  static bool is_time(std::string_view cell) { return is_number(cell) || read_moment(cell); }

  static bool is_sample(CellSpan cells) {
    const CellSpan head = head_of(cells);
    return std::ranges::none_of(head, is_torn) && (head.size() == 1 || head.size() == 2) &&
           is_time(head.back());
  }

  static Index merit(TableRows rows, char) {
    return std::ranges::count_if(rows, is_sample, &TableRow::cells);
  }

  /// Titles of another order or unit than EPANET's must not be skipped.
  void check_title(const TableRow& row) const {
    if (columns_named(row.cells, SampleColumns::columns) < 3) return;
    std::string key;
    for (const std::string_view cell : row.cells) key += folded(cell);
    const auto second = read_title(row[1], SampleColumns::columns);
    if (second &&
        (second->column == SampleColumns::time || second->column == SampleColumns::hour ||
         second->column == SampleColumns::elapsed) &&
        !holds(key, "min") && !holds(key, "sec") && !holds(key, "ugl"))
      return;
    table_.place(row.line).fail(
        "these are not the node, hours and value of EPANET's file. Put commas or tabs between the "
        "cells of a table.");
  }

  void read_line(const TableRow& row, double factor) {
    const FilePlace place = table_.place(row.line);
    if (!started_ && !is_sample(row.cells) && !nodes_.find(row[0])) {
      check_title(row);
      found_.warnings.push_back(
          place.warning("title_skipped", "this line is taken for a title, and is skipped"));
      return;
    }
    // After a node and a time, a missing value may be several words or none.
    const auto worded = [](std::string_view cell) { return std::ranges::none_of(cell, is_digit); };
    const bool lacking = nodes_.find(row[0]) && is_time(row[1]) &&
                         (row.cells.size() > 2 || (row.width > 2 && table_.separator() == ',')) &&
                         std::ranges::all_of(CellSpan{row.cells}.subspan(2), worded);
    const CellSpan head = lacking ? CellSpan{row.cells}.first(2) : head_of(row.cells);
    const bool named = head.size() == 2 && !head[0].empty();
    if (head.empty() || head.size() > 2 || !(named || started_)) {
      place.fail("a line needs a node, a time and a value, of which only the node may be left out ",
                 "after the first line. A comment starts with a semicolon.");
    }
    started_ = true;
    if (named) node_ = nodes_.find(head[0]);
    if (!node_) {
      if (named && unknown_.insert(head[0]).second && unknown_.size() <= 10)
        add_item(unknown_names_, {cited(head[0], Subject::Kind::node), " on line ", row.line});
      return;
    }
    std::string value;
    for (const std::string_view part : CellSpan{row.cells}.subspan(head.size())) value += part;
    const auto numerals = [](std::string_view cell) {
      return Numerals{holds(cell, ".") ? ',' : ';'};
    };
    const auto reading = readings_.read(value, numerals(value), factor, place);
    if (!reading) return;
    found_.samples.push_back(
        {.node = *node_, .chlorine = reading->chlorine, .bound = reading->bound});
    Stamp& stamp =
        stamps_.emplace_back(Stamp{place, {}, read_moment(head.back()).value_or(Moment{})});
    if (!stamp.moment.of_day)
      stamp.elapsed =
          place.around([&] { return read_elapsed(head.back(), numerals(head.back()), nullptr); });
  }

  Table table_;
  const NodeLookup& nodes_;
  bool started_ = false;
  std::optional<Index> node_;  ///< The last that was named, if the network has it.
  std::set<std::string_view> unknown_;
  Message unknown_names_;  ///< The first few.
  Readings readings_;
  std::vector<Stamp> stamps_;
  SampleTable found_;
};

/// Whether titles name the node and the chlorine. EPANET's own stand in a comment, or are a .dat
/// file's "Location, Time, Value".
inline bool has_sample_titles(const TableFile& file) {
  const auto columns = std::span{SampleColumns::columns}.first(2);
  const bool dat = lower_case(file.name).ends_with(".dat");
  return std::ranges::any_of(file.table(columns).top(), [&](const TableRow& row) {
    const bool own =
        row[0].starts_with(';') || (dat && row.cells.size() == 3 && folded(row[2]) == "value" &&
                                    is_one_of(row[1], {"time", "hour"}));
    return !own && columns_named(row.cells, columns) == 2;
  });
}

/// Reads a file of samples in either form.
inline SampleTable samples_in(const TableFile& file, const Network& network,
                              const SampleOptions& options) {
  const NodeLookup nodes{network};
  const SampleTimes times{network.times, options};
  const std::string name = lower_case(file.name);
  CalibrationFile epanet{file, nodes};
  const bool table =
      has_sample_titles(file) ||
      ((name.ends_with(".csv") || name.ends_with(".tsv")) && !epanet.starts_with_sample());
  SampleTable found = table ? SampleRows{file}.read(nodes, times, options.routine)
                            : std::move(epanet).read(network.quality.mass_unit_mg, times);
  if (found.samples.empty()) reject(file.name, ": the file holds no reading of chlorine");
  return found;
}

}  // namespace cbsp::water::detail
