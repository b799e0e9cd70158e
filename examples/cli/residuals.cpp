#include "residuals.hpp"

#include "console.hpp"
#include "table.hpp"
#include "values.hpp"

#include <cbsp/detail/message.hpp>

#include <algorithm>
#include <iostream>
#include <span>

namespace cbsp::cli {
namespace {

water::Band parse_band(const std::string& text) {
  const std::vector<std::string> limits = split(text);
  if (limits.size() != 2) detail::reject('"', text, "\" is no band. Write it like 0.2,4.");
  const water::Band band{parse_non_negative(limits[0]), parse_positive(limits[1])};
  if (band.low >= band.high)
    detail::reject("the band is ", band.low, " to ", band.high,
                   " mg/L: it must rise, from 0 or more");
  return band;
}

/// Elapsed hours, with runs joined: "73-75, 80".
std::string spell_hours(const std::vector<water::Seconds>& times, water::Seconds step) {
  const auto hours = [](water::Seconds time) {
    return rounded(static_cast<double>(time.count()) / 3600);
  };
  std::vector<std::string> runs;
  for (std::size_t first = 0, last = 0; first < times.size(); first = ++last) {
    while (last + 1 < times.size() && times[last + 1] - times[last] <= step) ++last;
    runs.push_back(hours(times[first]) + (last > first ? '-' + hours(times[last]) : ""));
  }
  return join(runs);
}

}  // namespace

void add_residual_flags(Command command, std::chrono::duration<double>& quality_step,
                        water::Band& band) {
  command
      .option("--wq-step", "TIME", "The step of the chlorine simulation",
              [&](const std::string& text) { quality_step = parse_time(text); })
      .shown_default("30s");
  command
      .option("--band", "LOW,HIGH", "The chlorine that customers should get, in mg/L",
              [&](const std::string& text) { band = parse_band(text); })
      .shown_default("0.2,4");
}

Json seconds_json(const std::vector<water::Seconds>& times) {
  Json list = Json::array();
  for (const water::Seconds time : times) list.push_back(time.count());
  return list;
}

void add_compliance(Json& object, const water::Network& network,
                    const water::Compliance& compliance) {
  object["demand_share_low"] = compliance.share_low;
  object["demand_share_high"] = compliance.share_high;
  Json& list = object["out_of_band"] = Json::array();
  for (const water::Excursion& excursion : compliance.excursions) {
    list.push_back({{"id", network.nodes[excursion.node].id},
                    {"demand_share", excursion.share},
                    {"times_low_s", seconds_json(excursion.times_low)},
                    {"times_high_s", seconds_json(excursion.times_high)}});
  }
}

std::string spell_shares(const water::Compliance& compliance, const water::Band& band) {
  return detail::message(percent(compliance.share_low), " under ", band.low, " mg/L and ",
                         percent(compliance.share_high), " over ", band.high, " mg/L");
}

std::string spell_last_day(water::Seconds duration) {
  return "the last " + spell_time(std::min<water::Seconds>(duration, std::chrono::hours{24}));
}

Table excursions_table(const water::Network& network, const water::Compliance& compliance,
                       water::Seconds step) {
  Table table{
      {{"Junction"}, {"Demand", true}, {"Lowest mg/L", true}, {"Hours under"}, {"Hours over"}}};
  for (const water::Excursion& excursion : compliance.excursions) {
    table.rows.push_back({network.nodes[excursion.node].id, percent(excursion.share, 2),
                          fixed(compliance.lowest[excursion.node], 3),
                          spell_hours(excursion.times_low, step),
                          spell_hours(excursion.times_high, step)});
  }
  return table;
}

void print_excursions(const water::Network& network, const water::Compliance& compliance,
                      water::Seconds step) {
  constexpr std::size_t most = 10;
  const std::span all{compliance.excursions};
  if (all.empty()) return;
  std::cout << '\n' << counted(std::ssize(all), "junction") << " out of band";
  if (all.size() > most) std::cout << "; the " << most << " with the most demand (--json has all)";
  std::cout << ":\n";
  Table table = excursions_table(network, compliance, step);
  table.rows.resize(std::min(all.size(), most));
  print(table);
}

}  // namespace cbsp::cli
