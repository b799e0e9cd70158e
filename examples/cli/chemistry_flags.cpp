#include "chemistry_flags.hpp"

#include "values.hpp"

#include <cbsp/detail/message.hpp>

namespace cbsp::cli {
namespace {

double parse_daily_decay(const std::string& text) {
  const double rate = parse_number(text);
  if (rate < 0) {
    detail::reject(text, " is negative. Unlike in EPANET, decay is positive here: write ", -rate);
  }
  return rate / 86400;
}

}  // namespace

void add_chemistry_flags(Command command, water::Chemistry& chemistry) {
  const std::string heading = "Chemistry, in place of the file's";
  command
      .option("--bulk-decay", "PER_DAY", "First-order decay in every pipe and tank",
              [&](const std::string& text) { chemistry.bulk_decay = parse_daily_decay(text); })
      .group(heading);
  command
      .option("--wall-decay", "M_PER_DAY", "First-order decay at every pipe's wall",
              [&](const std::string& text) { chemistry.wall_decay = parse_daily_decay(text); })
      .group(heading);
  command
      .option(
          "--source-chlorine", "MG_PER_L", "Chlorine in every reservoir and well",
          [&](const std::string& text) { chemistry.source_chlorine = parse_non_negative(text); })
      .group(heading);
}

void add_chemistry_settings(Json& settings, const water::Chemistry& chemistry) {
  settings["bulk_decay_per_s"] = or_null(chemistry.bulk_decay);
  settings["wall_decay_m_s"] = or_null(chemistry.wall_decay);
  settings["source_chlorine_mg_l"] = or_null(chemistry.source_chlorine);
}

}  // namespace cbsp::cli
