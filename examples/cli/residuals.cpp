#include "residuals.hpp"

#include "console.hpp"
#include "table.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>

#include <algorithm>
#include <array>
#include <cmath>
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

/// The times of day that the hours up to these elapsed times cover on any day: "22:00-03:00".
std::string spell_hours(const std::vector<water::Seconds>& times, water::Seconds start_clock) {
  constexpr Index day = 24;
  std::array<bool, day> out{};
  for (const water::Seconds time : times) out[(time.count() + 86399) / 3600 % day] = true;
  if (std::ranges::count(out, true) == day) return "all day";
  std::vector<std::string> runs;
  for (Index first = 0; first < day; ++first) {
    if (!out[first] || out[(first + day - 1) % day]) continue;
    Index end = first;
    while (out[end % day]) ++end;
    runs.push_back(spell_clock(start_clock + std::chrono::hours{first}) + '-' +
                   spell_clock(start_clock + std::chrono::hours{end}));
  }
  std::ranges::sort(runs);
  return join(runs);
}

/// Cuts a list that would make a terminal's lines wrap.
void shorten(std::string& list) {
  constexpr std::size_t widest = 30;
  if (list.size() > widest) list = list.substr(0, list.rfind(',', widest - 5)) + ", ...";
}

std::string spell_trend(const water::WaterAge& age, Index node) {
  return age.understated[node] ? "rising" : "settled";
}

}  // namespace

ComputationError without_clp(const std::string& command) {
  return ComputationError{"this cbsp was built without Clp, which `cbsp " + command +
                          "` needs. Install it (on Debian: apt install coinor-libclp-dev "
                          "pkg-config), then configure and build again."};
}

void add_residual_flags(Command command, std::chrono::duration<double>& quality_step,
                        water::Band& band, const std::string& shown_step) {
  command
      .option("--wq-step", "TIME", "The step of the chlorine simulation",
              [&](const std::string& text) { quality_step = parse_time(text); })
      .shown_default(shown_step.empty() ? rounded(quality_step.count()) + 's' : shown_step);
  command
      .option("--band", "LOW,HIGH", "The chlorine that customers should get, in mg/L",
              [&](const std::string& text) { band = parse_band(text); })
      .shown_default("0.2,4");
}

void add_thm_limit_flag(Command command, std::optional<double>& limit, const std::string& help) {
  command
      .option("--thm-limit", "UG_PER_L", help,
              [&](const std::string& text) { limit = parse_positive(text); })
      .group("Chlorine that reacts with the water");
}

void add_aim_flags(Command command, const std::string& heading, double& max_dose, double& margin,
                   double& penalty) {
  const auto add = [&](const char* name, const char* kind, double& value,
                       double (*parse)(std::string_view), const char* help) {
    command
        .option(name, kind, help, [&value, parse](const std::string& text) { value = parse(text); })
        .shown_default(rounded(value))
        .group(heading);
  };
  add("--max-dose", "MG_PER_L", max_dose, parse_positive, "The most that a station can add");
  add("--margin", "MG_PER_L", margin, parse_non_negative, "How far inside the band to aim");
  add("--penalty", "X", penalty, parse_positive,
      "Raise it to serve more of the demand with more chlorine");
}

Json seconds_json(const std::vector<water::Seconds>& times) {
  Json list = Json::array();
  for (const water::Seconds time : times) list.push_back(time.count());
  return list;
}

void add_thm(Json& object, const std::optional<water::ThmExposure>& thm) {
  if (!thm) return;
  object["demand_share_thm"] = thm->share;
  object["highest_thm_ug_l"] = thm->highest;
  object["mean_thm_ug_l"] = thm->mean;
}

void add_compliance(Json& object, const water::Network& network,
                    const water::Compliance& compliance, const water::WaterAge& age) {
  const auto share = [&](double value) { return compliance.has_demand ? Json(value) : Json{}; };
  object["demand_share_low"] = share(compliance.share_low);
  object["demand_share_high"] = share(compliance.share_high);
  object["demand_share_cut_off"] = share(compliance.share_cut_off);
  if (compliance.thm) {
    add_thm(object, compliance.thm);
    object["demand_share_thm"] = share(compliance.thm->share);
    Json& over = object["over_thm_limit"] = Json::array();
    for (const Index node : compliance.over_thm)
      over.push_back(
          {{"id", network.nodes[node].id}, {"highest_thm_ug_l", compliance.highest_thm[node]}});
  }
  object["cut_off"] = Json::array();
  for (const Index node : compliance.cut_off) object["cut_off"].push_back(network.nodes[node].id);
  Json& list = object["out_of_band"] = Json::array();
  for (const water::Excursion& excursion : compliance.excursions) {
    list.push_back({{"id", network.nodes[excursion.node].id},
                    {"demand_share", excursion.share},
                    {"times_low_s", seconds_json(excursion.times_low)},
                    {"times_high_s", seconds_json(excursion.times_high)}});
    add_age(list.back(), age, excursion.node);
  }
}

void add_age(Json& object, const water::WaterAge& age, Index node) {
  object["mean_age_s"] = std::round(age.mean[node]);
  object["age_understated"] = age.understated[node];
}

std::future<water::WaterAge> find_age(const water::Network& network,
                                      const water::Hydraulics& hydraulics,
                                      std::chrono::duration<double> quality_step,
                                      water::Seconds report_step, bool meanwhile) {
  water::AgeOptions options{.report_step = report_step};
  options.quality_step = std::max(options.quality_step, quality_step);
  return std::async(meanwhile ? std::launch::async : std::launch::deferred,
                    [&, options] { return water::water_age(network, hydraulics, options); });
}

std::string spell_run(const water::Hydraulics& hydraulics) {
  const water::Seconds duration = hydraulics.states.back().time;
  return hydraulics.settled
             ? "for " + counted(duration / std::chrono::days{1}, "day") + ", until it has settled"
             : "for " + spell_time(duration);
}

std::string spell_judged(const water::Hydraulics& hydraulics) {
  const std::chrono::days days{hydraulics.judged_days};
  const water::Seconds duration = hydraulics.states.back().time;
  return "the last " + (days.count() > 1 && days <= duration
                            ? counted(days.count(), "day")
                            : spell_time(std::min<water::Seconds>(duration, days)));
}

std::string spell_shares(double low, double high, const water::Band& band) {
  return detail::message(percent(low), " under ", band.low, " mg/L and ", percent(high), " over ",
                         band.high, " mg/L");
}

std::string spell_shares(const water::Compliance& compliance, const water::Band& band) {
  if (!compliance.has_demand) return "none, so there is no share to judge";
  const std::string shares = spell_shares(compliance.share_low, compliance.share_high, band);
  return compliance.cut_off.empty()
             ? shares
             : shares + ", and " + percent(compliance.share_cut_off) + " cut off from all water";
}

std::string spell_thm(const water::ThmExposure& thm) {
  return detail::message(percent(thm.share), " of the demand over ", thm.limit, " µg/L, at most ",
                         fixed(thm.highest, 1), " µg/L and ", fixed(thm.mean, 1), " in the mean");
}

void print_thm(const std::string& label, const water::Network& network,
               const water::Compliance& compliance) {
  constexpr std::size_t most = 10;
  if (!compliance.thm || !compliance.has_demand) return;
  std::cout << label << ": " << spell_thm(*compliance.thm) << ".\n";
  std::vector<std::string> ids;
  for (const Index node : compliance.over_thm) {
    if (ids.size() < most) ids.push_back(network.nodes[node].id);
  }
  if (ids.empty()) return;
  std::cout << "Over it at times: " << printable(join(ids));
  if (compliance.over_thm.size() > most)
    std::cout << " and " << compliance.over_thm.size() - most << " more (--json has all)";
  std::cout << ".\n";
}

void add_lowest(Json& object, const water::Network& network, const water::Compliance& before,
                const water::Compliance& after, const water::WaterAge& age) {
  Json& nodes = object["nodes"] = Json::array();
  for (Index i = 0; i < std::ssize(network.nodes); ++i) {
    nodes.push_back({{"id", network.nodes[i].id},
                     {"lowest_before_mg_l", before.lowest[i]},
                     {"lowest_after_mg_l", after.lowest[i]}});
    if (after.thm) {
      nodes.back()["highest_thm_before_ug_l"] = before.highest_thm[i];
      nodes.back()["highest_thm_after_ug_l"] = after.highest_thm[i];
    }
    add_age(nodes.back(), age, i);
  }
}

Table lowest_table(const water::Network& network, const water::Compliance& before,
                   const water::Compliance& after, const water::WaterAge& age) {
  Table table{{{"Node"},
               {"Lowest before mg/L", true},
               {"Lowest after mg/L", true},
               {"Water age h", true},
               {"Age is"}}};
  for (Index i = 0; i < std::ssize(network.nodes); ++i) {
    table.rows.push_back({network.nodes[i].id, fixed(before.lowest[i], 4),
                          fixed(after.lowest[i], 4), fixed(age.mean[i] / 3600, 1),
                          spell_trend(age, i)});
    if (after.thm)
      table.rows.back().insert(table.rows.back().end(),
                               {fixed(before.highest_thm[i], 2), fixed(after.highest_thm[i], 2)});
  }
  if (after.thm)
    table.columns.insert(table.columns.end(),
                         {{"Highest THM before µg/L", true}, {"Highest THM after µg/L", true}});
  return table;
}

Table excursions_table(const water::Network& network, const water::Compliance& compliance,
                       const water::WaterAge& age) {
  Table table{{{"Junction"},
               {"Demand", true},
               {"Lowest mg/L", true},
               {"Hours under"},
               {"Hours over"},
               {"Water age h", true},
               {"Age is"}}};
  for (const water::Excursion& excursion : compliance.excursions) {
    table.rows.push_back({network.nodes[excursion.node].id, percent(excursion.share, 2),
                          fixed(compliance.lowest[excursion.node], 3),
                          spell_hours(excursion.times_low, network.times.start_clock),
                          spell_hours(excursion.times_high, network.times.start_clock),
                          fixed(age.mean[excursion.node] / 3600, 0),
                          spell_trend(age, excursion.node)});
  }
  return table;
}

void print_excursions(const water::Network& network, const water::Compliance& compliance,
                      const water::WaterAge& age) {
  constexpr std::size_t most = 10;
  const std::span all{compliance.excursions};
  if (all.empty()) return;
  std::cout << '\n' << counted(std::ssize(all), "junction") << " out of band";
  if (all.size() > most) std::cout << "; the " << most << " with the most demand (--json has all)";
  std::cout << ":\n";
  Table table = excursions_table(network, compliance, age);
  table.rows.resize(std::min(all.size(), most));
  table.columns.pop_back();
  for (std::size_t i = 0; std::vector<std::string> & row : table.rows) {
    row.pop_back();
    if (age.understated[all[i++].node]) row.back().insert(0, "over ");
    for (std::string& hours : std::span{row}.subspan(3, 2)) shorten(hours);
  }
  print(table);
}

}  // namespace cbsp::cli
