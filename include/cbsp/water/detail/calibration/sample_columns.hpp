#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/calibration/reading_cells.hpp>
#include <cbsp/water/detail/io/tables.hpp>

#include <array>

namespace cbsp::water::detail {

/// The columns of a table of field samples.
struct SampleColumns {
  enum Field : Index {
    node,
    chlorine,
    date,
    time,
    hour,
    clock,
    elapsed,
    unit,
    qualifier,
    quality,
    analyte
  };

  static constexpr std::array columns{
      TableColumn{"node",
                  "node nodeid junction junctionid | location locationid site siteid station "
                  "samplepoint samplingpoint samplesite samplelocation | id tag"},
      chlorine_column,
      TableColumn{"date",
                  "date sampledate datesampled samplingdate collectiondate datecollected | day"},
      TableColumn{"time",
                  "time datetime timestamp sampletime sampledatetime timesampled samplingtime "
                  "collectiontime timecollected | sampled sampledat collected collectedat"},
      TableColumn{"hour", "hour"},
      TableColumn{"clock_time", "clocktime clock timeofday"},
      TableColumn{"time_h", "time elapsed elapsedtime hours", hour_units},
      TableColumn{"unit", "unit units resultunit resultunits uom"},
      TableColumn{"qualifier", "qualifier resultqualifier | flag"},
      TableColumn{"quality", "quality | status"},
      TableColumn{"analyte", "analyte parameter determinand testname characteristicname"}};
};

}  // namespace cbsp::water::detail
