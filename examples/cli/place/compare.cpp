#include "commands.hpp"
#include "console.hpp"
#include "network_input.hpp"
#include "place/engine.hpp"
#include "place/problem.hpp"
#include "place/problem_json.hpp"
#include "place/search_flags.hpp"
#include "report/exports.hpp"
#include "table.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>

#include <algorithm>
#include <iostream>
#include <memory>
#include <utility>

namespace cbsp::cli {
namespace {

struct CompareRequest {
  ProblemFlags problem;
  std::vector<std::string> sets;
  Index random = 25;
  Exports exports;
};

double relative(double value, double all) { return all > 0 ? value / all : 0; }

/// `value` picks one window's value of a set, or the mean.
template <std::regular_invocable<const water::SetValue&> Value>
std::vector<std::string> comparison_cells(const water::Comparison& comparison, const Value& value) {
  const auto cell = [&](double part) { return percent(relative(part, value(comparison.all))); };
  std::vector<std::string> cells{cell(value(comparison.greedy))};
  if (!comparison.random.empty()) {
    double sum = 0;
    double best = 0;
    for (const water::SetValue& set : comparison.random) {
      sum += value(set);
      best = std::max(best, value(set));
    }
    cells.insert(cells.end(),
                 {cell(sum / static_cast<double>(comparison.random.size())), cell(best)});
  }
  for (const water::SetValue& set : comparison.named) cells.push_back(cell(value(set)));
  return cells;
}

Table comparison_table(const water::Comparison& comparison, const Problem& problem) {
  Table table{{{"Scenario"}, {"Hour", true}, {"Greedy", true}}};
  if (!comparison.random.empty())
    table.columns.insert(table.columns.end(), {{"Random mean", true}, {"Random best", true}});
  for (std::size_t i = 1; i <= comparison.named.size(); ++i)
    table.columns.push_back({"Set " + std::to_string(i), true});
  const auto add_row = [&](std::string scenario, std::string hour, std::vector<std::string> cells) {
    cells.insert(cells.begin(), {std::move(scenario), std::move(hour)});
    table.rows.push_back(std::move(cells));
  };
  for (std::size_t i = 0; i < comparison.windows.size(); ++i) {
    const water::Window& window = comparison.windows[i];
    add_row(
        problem.scenarios[window.scenario].name,
        rounded(static_cast<double>(window.time.count()) / 3600),
        comparison_cells(comparison, [i](const water::SetValue& set) { return set.by_window[i]; }));
  }
  add_row("Mean", "",
          comparison_cells(comparison, [](const water::SetValue& set) { return set.value; }));
  return table;
}

Json set_value_json(const water::SetValue& set, const water::SetValue& all,
                    const Problem& problem) {
  std::vector<double> shares;
  shares.reserve(set.by_window.size());
  for (std::size_t i = 0; i < set.by_window.size(); ++i)
    shares.push_back(relative(set.by_window[i], all.by_window[i]));
  Json entry{{"value", set.value},
             {"relative", relative(set.value, all.value)},
             {"values", set.by_window},
             {"relatives", shares}};
  if (!set.stations.empty()) entry["stations"] = problem.ids(set.stations);
  return entry;
}

void add_comparison(Json& document, const water::Comparison& comparison, const Problem& problem) {
  for (const water::Window& window : comparison.windows) {
    document["windows"].push_back({{"scenario", problem.scenarios[window.scenario].name},
                                   {"time_s", window.time.count()},
                                   {"probability", window.probability}});
  }
  document["all"] = {{"value", comparison.all.value},
                     {"values", comparison.all.by_window},
                     {"exact", comparison.all_exact}};
  document["greedy"] = set_value_json(comparison.greedy, comparison.all, problem);
  for (const auto& [key, sets] :
       {std::pair{"random", &comparison.random}, {"sets", &comparison.named}}) {
    document[key] = Json::array();
    for (const water::SetValue& set : *sets)
      document[key].push_back(set_value_json(set, comparison.all, problem));
  }
}

void print_comparison(const water::Comparison& comparison, const Problem& problem) {
  std::cout << describe(problem) << "\nEach value as a share of "
            << (comparison.all_exact ? "" : "an upper bound on ")
            << "that with a station at every candidate:\n";
  print(comparison_table(comparison, problem));
  std::cout << "\nGreedy picks anew in each window. The other sets stay the same.\n";
  for (std::size_t i = 0; i < comparison.named.size(); ++i) {
    const water::SetValue& set = comparison.named[i];
    std::cout << "Set " << i + 1 << " is " << printable(join(problem.ids(set.stations)))
              << ", with a value of " << rounded(set.value) << ".\n";
  }
}

void run_compare(const CompareRequest& request) {
  Problem problem = read_problem(request.problem);
  water::ComparisonOptions others{.random_sets = request.random};
  for (const std::string& ids : request.sets)
    others.sets.push_back(resolve_nodes(problem.network(), ids, "--at"));
  if (auto& limits = problem.options;
      !limits.stations && !limits.limits.budget && !others.sets.empty()) {
    limits.stations = std::ssize(others.sets[0]);
  }
  add_limits(problem, request.problem);
  auto inputs = input_files(problem, request.problem);
  for (const std::string& ids : request.sets) {
    add_id_file(inputs, ids);
  }
  check_exports(request.exports, {"comparison"}, inputs);
  add_hydraulics(problem, request.problem);
  const water::Comparison comparison = engine::compare(problem.scenarios, problem.options, others);
  export_tables(request.exports, {{"comparison", comparison_table(comparison, problem)}},
                request.problem.json);
  if (!request.problem.json) return print_comparison(comparison, problem);

  Json settings = problem_settings(problem, request.problem);
  add_search_settings(settings, problem);
  settings["random"] = request.random;
  Json document = problem_document("compare", std::move(settings), problem, request.problem);
  add_comparison(document, comparison, problem);
  print(document);
}

}  // namespace

void add_compare_command(Command program) {
  const auto request = std::make_shared<CompareRequest>();
  const Command command =
      program.add("compare", "Hold greedy against random sets and your own, window by window");
  command.texts("--at", "IDS", request->sets, "A set of your own; can be repeated");
  command
      .option("--random", "N", "How many random sets to draw",
              [request](const std::string& text) {
                constexpr Index most = 10'000;
                request->random = parse_count(text, 0);
                if (request->random > most) detail::reject(text, " is above the limit of ", most);
              })
      .shown_default("25");
  add_search_flags(command, request->problem);
  add_problem_flags(command, request->problem);
  add_csv_flag(command, request->exports);
  command.example("cbsp compare town.inp --at J1,J2,J3");
  command.action([request] { run_compare(*request); });
}

}  // namespace cbsp::cli
