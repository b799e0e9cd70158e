#pragma once

#include <cbsp/detail/text/lines.hpp>
#include <cbsp/error.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/detail/calibration/reading_cells.hpp>
#include <cbsp/water/detail/calibration/sample_times.hpp>
#include <cbsp/water/detail/inp/sections.hpp>
#include <cbsp/water/detail/io/csv.hpp>
#include <cbsp/water/detail/io/node_column.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/node_lookup.hpp>
#include <cbsp/water/sample.hpp>

#include <algorithm>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Reads one file of samples, in either form. It refers to its arguments.
class SampleReader {
 public:
  SampleReader(const Network& network, const SampleOptions& options)
      : network_{network}, nodes_{network}, times_{network.times, options} {}

  SampleTable read(const std::filesystem::path& path) && {
    file_ = path.string();
    const std::string text = table_text(path);
    is_table(path, text) ? read_table(text) : read_epanet(text);
    if (table_.samples.empty()) reject(file_, ": the file holds no reading of chlorine");
    for (const std::string& warning : times_.finish(table_.samples, file_))
      table_.warnings.push_back(warning);
    return std::move(table_);
  }

 private:
  /// EPANET's file has no titles, and blanks between its fields.
  static bool is_table(const std::filesystem::path& path, std::string_view text) {
    const std::string type = cbsp::detail::lower_case(path.extension().string());
    if (type == ".csv" || type == ".tsv") return true;
    inp::Line line;
    while (!text.empty() && line.size() == 0) line.assign(0, cbsp::detail::take_line(text));
    const auto has_digit = [&](Index i) {
      return line[i].find_first_of("0123456789") != std::string_view::npos;
    };
    return line.size() > 0 && !has_digit(1) && (type != ".dat" || line.size() == 1);
  }

  void read_epanet(std::string_view text) {
    const auto read_number = [](std::string_view word) {
      return read_csv_number(word, ',',
                             word.find('.') != word.npos ? std::optional{'.'} : std::nullopt);
    };
    std::optional<Index> node;
    inp::Line line;
    for (inp::LineCursor cursor{text}; !cursor.rest.empty();) {
      const std::string_view row = cursor.take();
      line.assign(cursor.number, row);
      if (line.size() == 0) continue;
      std::string reading{line[line.last()]};
      if (line.size() > 2 && (line[line.last() - 1] == "<" || line[line.last() - 1] == ">")) {
        line.drop_last();
        reading.insert(0, line[line.last()]);
      }
      try {
        if (line.size() == 3) node = nodes_.at(line[0]);
        if (line.size() == 1 || line.size() > 3 || !node) {
          reject(
              "a line needs a node, a time and a value, of which only the node may be left out "
              "after the first line. A comment starts with a semicolon.");
        }
        Sample& sample = table_.samples.emplace_back(Sample{*node});
        times_.read_elapsed(sample, line[line.last() - 1], read_number);
        read_reading(sample, reading, read_number);
        sample.chlorine *= network_.quality.mass_unit_mg;
      } catch (const InputError& error) {
        reject(file_, ':', line.number, ": ", error.what());
      }
    }
  }

  enum Column : Index { node_id, chlorine, elapsed, any_time, date, clock };

  static std::vector<CsvColumn> columns() {
    return {node_column(),
            chlorine_column(),
            hours_column(),
            {{"time", "date_time", "timestamp", "sample_time"}},
            {{"date", "sample_date"}},
            {{"clock_time", "clock", "time_of_day"}}};
  }

  void read_table(std::string_view text) {
    CsvTable csv{file_, text, columns()};
    csv.skip_totals(node_id, [&](const std::string& id) { return nodes_.find(id).has_value(); });
    table_.warnings = csv.warnings();
    std::vector<Index> skipped;
    for (const CsvRow& row : csv.rows()) {
      if (is_missing(csv.cell(row, chlorine))) {
        skipped.push_back(row.line);
        continue;
      }
      const std::string id = csv.text(row, node_id);
      table_.samples.push_back(csv.at(row, [&] { return read_row(csv, row, nodes_.at(id)); }));
    }
    add_warnings(table_.warnings, skipped_rows(file_, skipped));
    if (!csv.has(elapsed) && !csv.has(any_time) && !csv.has(clock) && !csv.has(date)) {
      table_.warnings.push_back(
          file_ +
          ": no column gives a time, so each sample is held against the settled network's mean "
          "over the day. If you know the times, title them time_h, time or clock_time.");
    }
  }

  Sample read_row(const CsvTable& csv, const CsvRow& row, Index node) {
    Sample sample{node};
    const auto number_in = [&](Column column) {
      return [&csv, column](std::string_view text) { return csv.number(text, column); };
    };
    read_reading(sample, csv.cell(row, chlorine), number_in(chlorine));
    const std::string of_day = csv.cell(row, clock);
    if (const std::string hours = csv.cell(row, elapsed); !hours.empty()) {
      times_.read_elapsed(sample, hours, number_in(elapsed));
    } else {
      times_.read_any(sample, {std::ssize(table_.samples), row.line}, csv.cell(row, date),
                      of_day.empty() ? csv.cell(row, any_time) : of_day,
                      !of_day.empty() || csv.has(date), number_in(any_time));
    }
    return sample;
  }

  const Network& network_;
  NodeLookup nodes_;
  SampleTimes times_;
  std::string file_;
  SampleTable table_;
};

}  // namespace cbsp::water::detail
