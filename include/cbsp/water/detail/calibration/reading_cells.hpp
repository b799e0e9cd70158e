#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/detail/calibration/sample_times.hpp>
#include <cbsp/water/detail/io/csv.hpp>
#include <cbsp/water/sample.hpp>

#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

/// What tables of field samples and of bottles share.
namespace cbsp::water::detail {

inline CsvColumn chlorine_column() {
  return {{"chlorine_mg_l", "chlorine", "free_chlorine", "free_chlorine_mg_l", "residual",
           "residual_mg_l", "cl2", "cl2_mg_l", "value"},
          true};
}

inline CsvColumn hours_column() {
  return {{"time_h", "hour", "hours", "time_hours", "elapsed", "elapsed_h"}};
}

inline bool is_missing(const std::string& cell) {
  const std::string word = cbsp::detail::lower_case(cell);
  return word.empty() || word == "-" || word == "na" || word == "n/a" || word == "#n/a" ||
         word == "nan";
}

/// A warning of the rows on these lines, if there are any.
inline std::vector<std::string> skipped_rows(const std::string& file,
                                             std::span<const Index> skipped) {
  if (skipped.empty()) return {};
  std::string lines;
  for (const Index line : skipped) lines += message(lines.empty() ? "" : ", ", line);
  return {message(file, ": ", skipped.size(), skipped.size() == 1 ? " row has" : " rows have",
                  " no reading. Skipped, by line: ", lines)};
}

/// Sets the chlorine and the bound from "0.5", "<0.02" or ">2.2".
inline void read_reading(Sample& sample, std::string_view text, ReadNumber read_number) {
  std::string_view rest = text;
  using enum Bound;
  for (const auto& [sign, bound] : {std::pair<std::string_view, Bound>{"<=", below},
                                    {"<", below},
                                    {"≤", below},
                                    {">=", above},
                                    {">", above},
                                    {"≥", above}}) {
    if (sample.bound != exact || !rest.starts_with(sign)) continue;
    rest.remove_prefix(sign.size());
    sample.bound = bound;
  }
  const CsvNumber number = rest.ends_with('%') ? CsvNumber{} : read_number(rest);
  if (!number.value && !number.ambiguous) {
    reject("the chlorine ", inp::quote(text),
           " is not a number. Write it like 0.5, or like <0.02 if it was under the limit.");
  }
  sample.chlorine = checked(number, "chlorine", text);
  if (sample.chlorine >= 0 && sample.chlorine <= 1e6) return;
  reject("the chlorine is ", text, ": it must be from 0 to 1e6");
}

}  // namespace cbsp::water::detail
