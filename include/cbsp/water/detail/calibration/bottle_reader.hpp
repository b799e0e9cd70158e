#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/bottle.hpp>
#include <cbsp/water/detail/calibration/dates.hpp>
#include <cbsp/water/detail/calibration/reading_cells.hpp>
#include <cbsp/water/detail/io/csv.hpp>
#include <cbsp/water/detail/model/reactants.hpp>

#include <chrono>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::water::detail {

/// Reads one table of bottle tests.
class BottleReader {
 public:
  explicit BottleReader(const std::filesystem::path& path)
      : file_{path.string()},
        csv_{path,
             {{{"bottle", "bottle_id", "test", "name"}, true},
              {hours_column().names, true},
              chlorine_column(),
              {{"added_mg_l", "added", "dose", "dose_mg_l"}},
              {{"temperature_c", "temperature", "temperature_°C"}}}} {}

  BottleTable read() const {
    BottleTable table{.warnings = csv_.warnings()};
    std::map<std::string, std::size_t> numbers;
    std::vector<Index> skipped;
    for (const CsvRow& row : csv_.rows()) {
      const std::string label = csv_.text(row, name);
      const auto [entry, is_new] = numbers.try_emplace(label, numbers.size());
      if (is_new) table.bottles.push_back({label});
      std::vector<BottleReading>& readings = table.bottles[entry->second].readings;
      const BottleReading own = read_row(row, is_new ? BottleReading{} : readings.back());
      if (is_new && !own.chlorine && own.added == 0)
        csv_.fail(row, "bottle \"", label, "\" starts here, and so needs a reading or a dose");
      if (!is_new && own.time < readings.back().time) {
        csv_.fail(row, "the time goes back in bottle \"", label,
                  "\". Count it from the bottle's start, also after a further dose, and give each "
                  "bottle its own name.");
      }
      if (!own.chlorine && own.added == 0) skipped.push_back(row.line);
      readings.push_back(own);
    }
    add_warnings(table.warnings, skipped_rows(file_, skipped));
    return table;
  }

 private:
  enum Column : Index { name, hours, chlorine, added, temperature };

  BottleReading read_row(const CsvRow& row, const BottleReading& before) const {
    BottleReading own{
        .added = is_missing(csv_.cell(row, added)) ? 0 : csv_.amount(row, added).value(),
        .temperature = csv_.amount(row, temperature).value_or(before.temperature)};
    const std::string time = csv_.text(row, hours);
    csv_.at(row, [&] {
      const std::optional<ClockText> clock = read_clock(time);
      if (time.ends_with('%') || (clock && clock->of_day))
        reject(inp::quote(time), " is not a number of hours, like 2.5 or 2:30");
      own.time = clock ? clock->time
                       : std::chrono::hours{1} * checked(csv_.number(time, hours), "time", time);
      check_temperature(own.temperature);
      if (is_missing(csv_.cell(row, chlorine))) return;
      Sample sample;
      read_reading(sample, csv_.cell(row, chlorine),
                   [&](std::string_view text) { return csv_.number(text, chlorine); });
      own.chlorine = sample.chlorine;
      own.bound = sample.bound;
    });
    return own;
  }

  std::string file_;
  CsvTable csv_;
};

}  // namespace cbsp::water::detail
