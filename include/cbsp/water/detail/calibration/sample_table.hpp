#pragma once

#include <cbsp/water/detail/calibration/reading_cells.hpp>
#include <cbsp/water/detail/calibration/sample_columns.hpp>
#include <cbsp/water/detail/calibration/sample_stamps.hpp>
#include <cbsp/water/detail/calibration/sample_times.hpp>
#include <cbsp/water/detail/io/tables.hpp>
#include <cbsp/water/node_lookup.hpp>
#include <cbsp/water/sample.hpp>

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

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
      const std::string id = cbsp::detail::known_as(nodes, records_.filled(row, node));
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
    auto reading =
        readings.read(cbsp::detail::is_one_of(mark, {"u", "nd"}) && cell.empty() ? "ND" : cell,
                      records_.numerals(chlorine), own ? own->factor : 1, place);
    if (reading && cbsp::detail::is_one_of(mark, {"<", "u", "nd"})) reading->bound = Bound::below;
    if (reading && mark == ">") reading->bound = Bound::above;
    return reading;
  }

  static bool is_free_chlorine(std::string_view name) {
    const auto title = read_title(name, std::span{&chlorine_column, 1});
    return (title && title->doubt < 3) || (cbsp::detail::holds(folded(name), "chlorine") &&
                                           cbsp::detail::holds(folded(name), "free"));
  }

  Records records_;
};

}  // namespace cbsp::water::detail
