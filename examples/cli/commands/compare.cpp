#include "command.hpp"
#include "commands/shared/placing.hpp"

#include <algorithm>
#include <concepts>
#include <memory>
#include <ostream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::cli {
namespace {

struct CompareFlags : PlacingFlags {
  std::vector<std::string> sets;
  Index random = 25;
};

struct CompareRun {
  PlacingStudy study;
  water::Comparison comparison{};
};

double relative(double value, double all) { return all > 0 ? value / all : 0; }

/// `value` picks one window's value of a set, or the mean.
template <std::regular_invocable<const water::SetValue&> Value>
Row comparison_cells(const water::Comparison& comparison, const Value& value) {
  const auto share = [&](double part) {
    return cell::percent(relative(part, value(comparison.all)));
  };
  Row cells{share(value(comparison.greedy))};
  if (!comparison.random.empty()) {
    double sum = 0;
    double best = 0;
    for (const water::SetValue& set : comparison.random) {
      sum += value(set);
      best = std::max(best, value(set));
    }
    cells.insert(cells.end(),
                 {share(sum / static_cast<double>(comparison.random.size())), share(best)});
  }
  for (const water::SetValue& set : comparison.named) cells.push_back(share(value(set)));
  return cells;
}

Table comparison_table(const water::Comparison& comparison, const PlacingStudy& study) {
  Table table{{{"Scenario"}, {"Hour", true}, {"Greedy", true}}};
  if (!comparison.random.empty())
    table.columns.insert(table.columns.end(), {{"Random mean", true}, {"Random best", true}});
  for (std::size_t i = 1; i <= comparison.named.size(); ++i)
    table.columns.push_back({message("Set ", i), true});
  const auto add_row = [&](Cell scenario, Cell hour, Row cells) {
    cells.insert(cells.begin(), {std::move(scenario), std::move(hour)});
    table.rows.push_back(std::move(cells));
  };
  for (std::size_t i = 0; i < comparison.windows.size(); ++i) {
    const water::Window& window = comparison.windows[i];
    add_row(
        study.scenarios[window.scenario].name, cell::rounded(hours(window.time)),
        comparison_cells(comparison, [i](const water::SetValue& set) { return set.by_window[i]; }));
  }
  add_row("Mean", "",
          comparison_cells(comparison, [](const water::SetValue& set) { return set.value; }));
  return table;
}

Json set_value_json(const water::SetValue& set, const water::SetValue& all,
                    const PlacingStudy& study) {
  std::vector<double> shares;
  shares.reserve(set.by_window.size());
  for (std::size_t i = 0; i < set.by_window.size(); ++i)
    shares.push_back(relative(set.by_window[i], all.by_window[i]));
  Json entry{{"value", set.value},
             {"relative", relative(set.value, all.value)},
             {"values", set.by_window},
             {"relatives", shares}};
  if (!set.stations.empty()) entry["stations"] = study.ids(set.stations);
  return entry;
}

void comparison_document(const CompareRun& run, Json& document) {
  const auto& [study, comparison] = run;
  add_study(document, study);
  for (const water::Window& window : comparison.windows) {
    document["windows"].push_back({{"scenario", study.scenarios[window.scenario].name},
                                   {"time_s", window.time.count()},
                                   {"probability", window.probability}});
  }
  document["all"] = {{"value", comparison.all.value},
                     {"values", comparison.all.by_window},
                     {"exact", comparison.all_exact}};
  document["greedy"] = set_value_json(comparison.greedy, comparison.all, study);
  for (const auto& [key, sets] :
       {std::pair{"random", &comparison.random}, {"sets", &comparison.named}}) {
    document[key] = Json::array();
    for (const water::SetValue& set : *sets)
      document[key].push_back(set_value_json(set, comparison.all, study));
  }
}

void print_comparison(const CompareRun& run, std::ostream& out) {
  const auto& [study, comparison] = run;
  out << describe(study) << "\nEach value as a share of "
      << (comparison.all_exact ? "" : "an upper bound on ")
      << "that with a station at every candidate:\n";
  out << comparison_table(comparison, study);
  out << "\nGreedy picks anew in each window. The other sets stay the same.\n";
  for (std::size_t i = 0; i < comparison.named.size(); ++i) {
    const water::SetValue& set = comparison.named[i];
    out << "Set " << i + 1 << " is " << listed(study.ids(set.stations)) << ", with a value of "
        << rounded(set.value) << ".\n";
  }
}

std::vector<NamedTable> comparison_tables(const CompareRun& run) {
  return {{"comparison", comparison_table(run.comparison, run.study)}};
}

Result run_compare(const CompareFlags& flags, Context& context) {
  const auto run = std::make_shared<CompareRun>(CompareRun{read_study(flags, context)});
  PlacingStudy& study = run->study;
  water::PlacementOptions& options = study.options;
  water::ComparisonOptions others{.random_sets = flags.random};
  for (const std::string& ids : flags.sets) others.sets.push_back(study.nodes(ids, "at", context));
  if (!options.stations && !options.limits.budget && !others.sets.empty())
    options.stations = std::ssize(others.sets[0]);
  finish_options(study, flags, context);
  check_exports(context, flags.exports, {"comparison"}, study.inputs(flags.sets));

  add_metric_flows(study, context);
  options.on_progress = context.progress("comparing");
  run->comparison = water::compare(study.scenarios, options, others);
  context.warn(run->comparison.warnings);
  Json settings = placing_settings(study);
  add_search_settings(settings, study);
  settings["random"] = flags.random;
  return {.settings = std::move(settings),
          .findings = form_of(run, comparison_document),
          .summary = form_of(run, print_comparison),
          .tables = form_of(run, comparison_tables),
          .exports = flags.exports,
          .receipts = Result::Receipts::before};
}

Index parse_set_count(std::string_view text) {
  constexpr Index most = 10'000;
  const Index count = parse_whole(text);
  if (count > most) reject(text, " is above the limit of ", most);
  return count;
}

Flags flags_of_compare(CompareFlags& flags) {
  const Flags sets{
      {"at", "IDS", "A set of your own; can be repeated", &flags.sets, "",
       FlagRules{.python_help = "A set of your own; or a list of such"}},
      {"random", "N", "How many random sets to draw", into(flags.random, parse_set_count), "25"}};
  return sets + search_flags(flags) + placing_flags(flags) + table_flags(flags.exports);
}

}  // namespace

Command compare_command() {
  return command_of("Hold greedy against random sets and your own, window by window",
                    "cbsp compare town.inp --at J1,J2,J3", flags_of_compare, run_compare);
}

}  // namespace cbsp::cli
