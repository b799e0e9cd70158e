#pragma once

#include <cbsp/detail/table/records.hpp>
#include <cbsp/detail/text/file_bytes.hpp>
#include <cbsp/message.hpp>
#include <cbsp/water/detail/tables/bottle_reader.hpp>
#include <cbsp/water/detail/tables/sample_reader.hpp>
#include <cbsp/water/node_lookup.hpp>

#include "promise.hpp"

#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::test {

inline void promise_texts(const std::vector<Warning>& warnings) {
  for (const Warning& warning : warnings)
    promise(cbsp::detail::is_utf8(warning.text()), "a warning is UTF-8");
}

inline void promise_amount(double value) {
  promise(std::isfinite(value) && value >= 0, "an amount is finite, and 0 or more");
}

/// Reads the bytes as samples, bottles, costs and a list of IDs. Returns how many readers took
/// them.
inline int exercise_table(std::string_view bytes) {
  static const water::Network network{.nodes = {{.id = "J1"}, {.id = "2"}, {.id = "Mill Lane"}}};
  const water::NodeLookup nodes{network};
  int taken = 0;
  const auto exercise = [&](const char* name,
                            const std::function<void(const cbsp::detail::TableFile&)>& read) {
    try {
      read({name, cbsp::detail::file_text(std::string{bytes}, name)});
      ++taken;
    } catch (const InputError& error) {
      promise(cbsp::detail::is_utf8(error.what()), "an error is UTF-8");
    }
  };
  for (const water::SampleOptions& options :
       {water::SampleOptions{"2026-03-01 06:00"}, {"", true}}) {
    exercise(options.routine ? "input.csv" : "input.txt", [&](const auto& file) {
      const water::SampleTable table = water::detail::samples_in(file, network, options);
      promise_texts(table.warnings);
      for (const water::Sample& sample : table.samples) {
        promise_amount(sample.chlorine);
        promise_amount(options.routine ? sample.time.count() : std::abs(sample.time.count()));
      }
    });
  }
  exercise("input", [](const auto& file) {
    const water::BottleTable table = water::detail::BottleReader{file}.read();
    promise_texts(table.warnings);
    for (const water::Bottle& bottle : table.bottles) {
      for (const water::BottleReading& reading : bottle.readings)
        promise_amount(reading.chlorine.value_or(0));
    }
  });
  exercise("input", [&](const auto& file) {
    const auto [costs, warnings] = read_costs(file, nodes, 3, cbsp::detail::node_column);
    promise_texts(warnings);
    for (const std::optional<double> cost : costs) promise_amount(cost.value_or(0));
  });
  exercise("input", [&](const auto& file) {
    promise(read_list(file, nodes, cbsp::detail::node_column).items.size() <= 3,
            "no ID comes twice");
  });
  return taken;
}

}  // namespace cbsp::test
