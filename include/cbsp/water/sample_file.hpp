#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/sample.hpp>

#include <filesystem>

namespace cbsp::water {

/// Reads EPANET's calibration file, or a CSV table with the columns node and chlorine_mg_l, and any
/// of time_h, time, date and clock_time. Throws an InputError with the line and the cause for what
/// it cannot read, for an unknown node, and for a date and time that the options do not explain.
CBSP_ENTRY SampleTable read_samples(const std::filesystem::path& path, const Network& network,
                                    const SampleOptions& options = {});

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/calibration/sample_reader.hpp>

namespace cbsp::water {

CBSP_ENTRY SampleTable read_samples(const std::filesystem::path& path, const Network& network,
                                    const SampleOptions& options) {
  return detail::SampleReader{network, options}.read(path);
}

}  // namespace cbsp::water

#endif
