#include "commands/shared/residuals.hpp"

#include "render/text.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>

namespace cbsp::cli {
namespace {

water::Band parse_band(const std::string& text) {
  const std::vector<std::string> limits = fields(text);
  if (limits.size() != 2) reject('"', text, "\" is no band. Write it like 0.2,4.");
  const water::Band band{parse_non_negative(limits[0]), parse_positive(limits[1])};
  if (band.low >= band.high)
    reject("the band is ", band.low, " to ", band.high, " mg/L: it must rise, from 0 or more");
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
  return listed(runs);
}

/// Cuts a list that would make a terminal's lines wrap.
void shorten(std::string& list) {
  constexpr std::size_t widest = 30;
  if (list.size() > widest) list = list.substr(0, list.rfind(',', widest - 5)) + ", ...";
}

std::string spell_trend(const water::WaterAge& age, Index node) {
  return age.understated[node] ? "rising" : "settled";
}

bool repeats_on_own_flows(const water::Network& dosed, const water::Hydraulics& imported,
                          const water::Band& band) {
  const auto judge = [&](const water::Hydraulics& flows) {
    return water::assess_compliance(dosed, flows, water::simulate_chlorine(dosed, flows), band);
  };
  try {
    const std::optional<water::Seconds> duration =
        imported.settled ? std::nullopt : std::optional{imported.states.back().time};
    water::Hydraulics flows =
        water::solve_hydraulics(dosed, {.duration = duration, .purpose = water::Purpose::chlorine});
    if (duration) flows.judged_days = imported.judged_days;
    const water::Compliance own = judge(flows);
    const water::Compliance given = judge(imported);
    return std::abs(own.share_low - given.share_low) +
               std::abs(own.share_high - given.share_high) <=
           0.005;
  } catch (const ComputationError&) {
    return false;
  }
}

}  // namespace

ComputationError without_clp(const std::string& command) {
  return ComputationError{
      Message{"this cbsp was built without Clp, which ", Option{.command = command},
              " needs. Install it (on Debian: apt install coinor-libclp-dev pkg-config), then "
              "configure and build again, or install the Python module again with pip's "
              "--no-cache-dir --force-reinstall."}};
}

Flag quality_step_flag(Flag::Parser take, const std::string& shown_default) {
  return {"wq_step", "TIME", "The step of the chlorine simulation", std::move(take), shown_default};
}

Flag band_flag(water::Band& band) {
  return {"band", "LOW,HIGH", "The chlorine that customers should get, in mg/L",
          into(band, parse_band), "0.2,4"};
}

Flags aim_flags(double& max_dose, double& margin, double& penalty) {
  return {{"max_dose", "MG_PER_L", "The most that a station can add",
           into(max_dose, parse_positive), rounded(max_dose)},
          {"margin", "MG_PER_L", "How far inside the band to aim", into(margin, parse_non_negative),
           rounded(margin)},
          {"penalty", "X", "Raise it to serve more of the demand with more chlorine",
           into(penalty, parse_positive), rounded(penalty)}};
}

Flag msx_flag(std::string& path) {
  return {"write_msx", "OUT.msx", "The reactants and the doses for that file, for EPANET-MSX",
          &path,       "",        FlagRules{.needs = "write_inp"}};
}

void check_msx(const std::string& path, const water::Network& network) {
  if (path.empty() || network.quality.reactants) return;
  reject(Option{"write_msx"}, " needs ", Option{"reactants"},
         ". Any other chemistry is in the file of ", Option{"write_inp"}, '.');
}

void warn_of_replay(const water::Network& dosed, const water::Hydraulics& hydraulics, bool imported,
                    const water::Band& band, int threads, Context& context,
                    const std::string& scenario) {
  const Warning other_flows{
      "replay_on_other_flows",
      {"the written file solves to other flows than those of ", Option{"hydraulics"},
       ", so a replay will give other shares. Give the .inp file the time steps that made those ",
       "flows, or leave out ", Option{"hydraulics"}, '.'}};
  std::vector<Warning> warnings = imported && !repeats_on_own_flows(dosed, hydraulics, band)
                                      ? std::vector{other_flows}
                                      : water::replay_warnings(dosed, hydraulics, band, threads);
  if (const Subject name{Subject::Kind::scenario, scenario}; !scenario.empty()) {
    for (Warning& warning : warnings)
      warning = {warning.code(), {name, ": ", warning}, warning.severity()};
  }
  context.warn(warnings);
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
  return message(percent(low), " under ", band.low, " mg/L and ", percent(high), " over ",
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
  return message(percent(thm.share), " of the demand over ", thm.limit, " µg/L, at most ",
                 fixed(thm.highest, 1), " µg/L and ", fixed(thm.mean, 1), " in the mean");
}

void print_thm(const std::string& label, const water::Network& network,
               const water::Compliance& compliance, std::ostream& out) {
  constexpr std::size_t most = 10;
  if (!compliance.thm || !compliance.has_demand) return;
  out << label << ": " << spell_thm(*compliance.thm) << ".\n";
  std::vector<std::string> ids;
  for (const Index node : compliance.over_thm) {
    if (ids.size() < most) ids.push_back(network.nodes[node].id);
  }
  if (ids.empty()) return;
  out << "Over it at times: " << listed(ids);
  if (compliance.over_thm.size() > most)
    out << " and " << compliance.over_thm.size() - most << " more (--json has all)";
  out << ".\n";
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
    table.rows.push_back({network.nodes[i].id, cell::fixed(before.lowest[i], 4),
                          cell::fixed(after.lowest[i], 4), cell::fixed(age.mean[i] / 3600, 1),
                          spell_trend(age, i)});
    if (after.thm)
      table.rows.back().insert(table.rows.back().end(), {cell::fixed(before.highest_thm[i], 2),
                                                         cell::fixed(after.highest_thm[i], 2)});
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
    table.rows.push_back({network.nodes[excursion.node].id, cell::percent(excursion.share, 2),
                          cell::fixed(compliance.lowest[excursion.node], 3),
                          spell_hours(excursion.times_low, network.times.start_clock),
                          spell_hours(excursion.times_high, network.times.start_clock),
                          cell::fixed(age.mean[excursion.node] / 3600, 0),
                          spell_trend(age, excursion.node)});
  }
  return table;
}

void print_excursions(const water::Network& network, const water::Compliance& compliance,
                      const water::WaterAge& age, std::ostream& out) {
  constexpr std::size_t most = 10;
  const std::span all{compliance.excursions};
  if (all.empty()) return;
  out << '\n' << counted(std::ssize(all), "junction") << " out of band";
  if (all.size() > most) out << "; the " << most << " with the most demand (--json has all)";
  out << ":\n";
  Table table = excursions_table(network, compliance, age);
  table.rows.resize(std::min(all.size(), most));
  table.drop_last_column();
  for (std::size_t i = 0; Row & row : table.rows) {
    if (age.understated[all[i++].node]) row.back() = "over " + cell_text(row.back());
    for (Cell& times : std::span{row}.subspan(3, 2)) shorten(std::get<std::string>(times));
  }
  out << table;
}

}  // namespace cbsp::cli
