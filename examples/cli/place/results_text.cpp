#include "console.hpp"
#include "place/choices.hpp"
#include "place/problem.hpp"
#include "place/results.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>

#include <algorithm>
#include <cmath>
#include <iostream>

namespace cbsp::cli {
namespace {

std::string bound_finding(const water::Placement& placement) {
  const std::string value = "The metric's value is " + rounded(placement.value);
  if (!placement.bounds_hold) return value + ", and its bound cannot be trusted.";
  if (placement.upper_bound <= 0) return value + ": no station adds anything.";
  if (placement.optimal()) return value + ", which is proven to be the optimum of that metric.";
  return detail::message(value, ". No set can exceed the bound of ", rounded(placement.upper_bound),
                         ", so this is at least ",
                         percent(std::floor(1000 * placement.value / placement.upper_bound) / 1000),
                         " of the metric's optimum.");
}

std::string structure_finding(const water::Placement& placement) {
  const auto& windows = placement.windows;
  const auto own = std::ranges::count_if(windows, [](const water::WindowPlacement& window) {
    return !window.controllable.empty() && window.controllable.back();
  });
  const std::string start = "The network is structurally controllable in ";
  const std::string all = counted(std::ssize(windows), "window");
  if (placement.gains.empty())
    return detail::message(start, own, " of ", all, " with each window's own picks.");
  return detail::message(
      start, std::ranges::count_if(windows, &water::WindowPlacement::final_controllable), " of ",
      all, " (", own, " with each window's own picks).");
}

}  // namespace

Table stations_table(const water::Placement& placement, const Names& names,
                     std::span<const water::Placement> parts) {
  Table table{{{"Station"}, {"Picked in windows", true}, {"Share", true}}};
  if (!placement.gains.empty()) {
    table.columns.insert(table.columns.end(),
                         {{"Adds", true}, {"Value so far", true}, {"Bound", true}});
  }
  double value = 0;
  for (std::size_t k = 0; k < placement.stations.size(); ++k) {
    const Index node = placement.stations[k];
    const auto part = std::ranges::find_if(parts, [&](const water::Placement& district) {
      return std::ranges::count(district.stations, node) > 0;
    });
    const water::Placement& chooser = part == parts.end() ? placement : *part;
    Index picked = 0;
    for (const RankedSet& set : chooser.ranking)
      picked += std::ranges::count(set.items, node) * std::ssize(set.records);
    const auto share = std::ranges::find(chooser.shares, node, &ItemShare::item);
    auto& row = table.rows.emplace_back();
    row = {names.nodes[node], std::to_string(picked),
           percent(share == chooser.shares.end() ? 0 : share->share, 0)};
    if (placement.gains.empty()) continue;
    value += placement.gains[k];
    row.insert(row.end(),
               {rounded(placement.gains[k]), rounded(value), rounded(placement.upper_bounds[k])});
  }
  return table;
}

Table ranking_table(const water::Placement& placement, const Names& names, Index most) {
  Table table{{{"Weight", true},
               {"Chosen", true},
               {"Structure", true},
               {"Nodes", true},
               {"Critical", true},
               {"Stations"}}};
  for (Index i = 0; i < std::min(most, std::ssize(placement.ranking)); ++i) {
    const RankedSet& set = placement.ranking[i];
    table.rows.push_back({fixed(set.weight, 3), fixed(set.terms[0], 3), fixed(set.terms[1], 3),
                          fixed(set.terms[2], 3), fixed(set.terms[3], 0),
                          join(names.of(set.items))});
  }
  return table;
}

std::vector<std::string> findings(const water::Placement& placement,
                                  const water::PlacementOptions& options) {
  std::vector<std::string> sentences{bound_finding(placement)};
  if (placement.demand_reached) {
    sentences.push_back("The stations' water reaches " + percent(*placement.demand_reached) +
                        " of the demand.");
  }
  const auto idle = std::ranges::count_if(
      placement.gains, [&](double gain) { return gain <= 1e-9 * placement.value; });
  if (idle > 0 && placement.value > 0)
    sentences.push_back(
        detail::message("Fewer would do: nothing is added by ", idle, " of these stations."));
  if (!options.limits.costs.empty())
    sentences.push_back(spell_cost(placement.cost, options.limits.budget));
  if (options.search == water::Search::exact &&
      options.strategy_in_force() != water::Strategy::joint) {
    const auto proven = std::ranges::count_if(
        placement.windows, [](const auto& window) { return window.own.optimal(); });
    sentences.push_back(detail::message("The exact search proved the best set in ", proven, " of ",
                                        counted(std::ssize(placement.windows), "window"), '.'));
  }
  if (options.objective.metric != water::Metric::coverage)
    sentences.push_back(structure_finding(placement));
  return sentences;
}

void print_placement(const water::Placement& placement, const water::PlacementOptions& options,
                     const Names& names, const std::vector<std::string>& sentences,
                     std::span<const water::Placement> parts) {
  std::cout << '\n'
            << counted(std::ssize(placement.stations), "booster station") << ", by the "
            << spelled(options.strategy_in_force()) << " strategy:\n";
  print(stations_table(placement, names, parts));
  std::cout << '\n';
  for (const std::string& sentence : sentences) std::cout << printable(sentence) << '\n';
  if (!parts.empty()) return;
  if (options.strategy_in_force() == water::Strategy::weighted && placement.ranking.size() > 1) {
    std::cout << "\nThe heaviest of the windows' own sets:\n";
    Table ranking = ranking_table(placement, names, 3);
    constexpr Index shown = 8;
    for (std::size_t i = 0; i < ranking.rows.size(); ++i) {
      const std::span<const Index> set = placement.ranking[i].items;
      if (std::ssize(set) <= shown) continue;
      ranking.rows[i].back() = detail::message(join(names.of(set.first(shown))), " and ",
                                               std::ssize(set) - shown, " more");
    }
    print(ranking);
  }
  if (placement.advice) std::cout << '\n' << *placement.advice << '\n';
}

}  // namespace cbsp::cli
