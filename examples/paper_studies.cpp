// Reruns the case studies of Elsherif and Taha (2025). docs/paper.md sets them beside its claims.
// The argument is a folder with three-node.inp, Net1.inp, FOS.inp, Net3.inp and C-Town.inp.
#include <cbsp/water.hpp>
#ifdef CBSP_HAS_DOSING
#include <cbsp/water/dosing.hpp>
#endif

#include <algorithm>
#include <array>
#include <chrono>
#include <exception>
#include <filesystem>
#include <iomanip>
#include <iostream>
#include <map>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace {

using namespace cbsp::water;
using namespace std::chrono_literals;
using cbsp::Index;
using Scenarios = std::vector<Scenario>;

constexpr std::array both_metrics{Metric::log_det, Metric::trace};

const char* name_of(Metric metric) {
  return metric == Metric::trace ? "  trace:   " : "  log det: ";
}

std::string ids(const Scenario& scenario, std::span<const Index> nodes) {
  std::string text;
  for (const Index node : nodes)
    text.append(text.empty() ? "" : " ").append(scenario.network.nodes[node].id);
  return text;
}

Scenario one_day(std::string name, Network network, Seconds window = 1h) {
  Hydraulics flows = solve_hydraulics(network, {.duration = 24h, .step = window});
  return {std::move(name), std::move(network), std::move(flows)};
}

PlacementOptions options_for(Index stations, Metric metric, Seconds step = 10s) {
  return {.stations = stations,
          .objective = {.metric = metric, .model = {.quality_step = step}},
          .strategy = Strategy::weighted};
}

Index controllable_windows(const Placement& placement) {
  return std::ranges::count_if(
      placement.windows, [](const auto& window) -> bool { return window.controllable.back(); });
}

void three_nodes(const Network& network) {
  std::cout << "Three nodes, two stations\n";
  const Scenario day = one_day("", network);
  const Index tank = NodeLookup{network}.at("TK1");
  for (const Metric metric : both_metrics) {
    const Placement placement = place({&day, 1}, options_for(2, metric));
    std::map<std::string, int> hours;
    for (std::size_t k = 0; k < placement.windows.size(); ++k) {
      const bool filling = day.hydraulics.states[k].demand[tank] > 0;
      ++hours[(filling ? "filling, " : "draining, ") + ids(day, placement.windows[k].own.items)];
    }
    for (const auto& [picks, count] : hours)
      std::cout << name_of(metric) << picks << " in " << count << " h\n";
  }
}

/// The file as it is, a quiet day, a busy day, and one whose peak comes twelve hours later.
Scenarios net1_scenarios(const Network& network, Seconds window = 1h) {
  const auto variant = [&](const char* name, double demand, Seconds shift) {
    Network changed = network;
    changed.hydraulics.demand_multiplier = demand;
    changed.times.pattern_start = shift;
    return one_day(name, std::move(changed), window);
  };
  return {variant("usual", 1, 0h), variant("quiet", 0.7, 0h), variant("busy", 1.3, 0h),
          variant("late", 1.1, 12h)};
}

/// The windows whose best sets of 1, 3 and 5 stations are nested. Greedy's always are.
Index nested_windows(const Scenarios& scenarios, Metric metric) {
  std::vector<Placement> best;
  for (const Index count : {1, 3, 5}) {
    PlacementOptions options = options_for(count, metric);
    options.search = Search::exact;
    best.push_back(place(scenarios, options));
  }
  Index nested = 0;
  for (std::size_t k = 0; k < best[0].windows.size(); ++k) {
    const auto set = [&](std::size_t i) {
      return std::set(best[i].windows[k].own.items.begin(), best[i].windows[k].own.items.end());
    };
    if (std::ranges::includes(set(1), set(0)) && std::ranges::includes(set(2), set(1))) ++nested;
  }
  return nested;
}

void net1_sets(const Scenarios& scenarios) {
  std::cout << "\nNet1: of 96 windows, those controllable with 1, 3, 5 and 11 stations\n";
  for (const Metric metric : both_metrics) {
    std::cout << name_of(metric);
    for (const Index count : {1, 3, 5, 11})
      std::cout << controllable_windows(place(scenarios, options_for(count, metric))) << ' ';
    std::cout << "(the best sets nest in " << nested_windows(scenarios, metric) << ")\n";
  }
  std::cout << "\nNet1, three stations: WS#1 | WS#2 | WS#3\n";
  for (const Metric metric : both_metrics) {
    const Placement first = place(scenarios, options_for(3, metric));
    const Index nodes = std::ssize(scenarios[0].network.nodes);
    const Placement second = vote(first.windows, nodes, {.mu = {1, 0, 1, 0}});
    const Placement third =
        vote(first.windows, nodes, {.stations = 3, .strategy = Strategy::frequent});
    std::cout << name_of(metric) << ids(scenarios[0], first.stations) << " | "
              << ids(scenarios[0], second.stations) << " | " << ids(scenarios[0], third.stations)
              << '\n';
  }
}

void net1_against_random(const Scenario& scenario) {
  std::cout << "\nNet1, " << scenario.name << ": relative controllability\n";
  for (const Metric metric : both_metrics) {
    for (const Index count : {3, 5}) {
      const Comparison result = compare({&scenario, 1}, options_for(count, metric));
      double mean = 0;
      Index wins = 0;
      for (const SetValue& set : result.random) {
        mean += set.value / static_cast<double>(result.random.size());
        for (std::size_t k = 0; k < set.by_window.size(); ++k)
          wins += set.by_window[k] > result.greedy.by_window[k] * (1 + 1e-9);
      }
      std::cout << name_of(metric) << count << " stations, greedy "
                << 100 * result.greedy.value / result.all.value << "%, random "
                << 100 * mean / result.all.value << "%; a random set wins " << wins << " of "
                << result.random.size() * result.windows.size() << " times\n";
    }
  }
}

void net1_steps(const Scenarios& hourly) {
  std::cout << "\nNet1, three stations: time steps, each set scored on the base case\n";
  const Scenarios halved = net1_scenarios(hourly[0].network, 30min);
  const std::array<StepCase, 4> cases{{{"base", hourly, 10s, 1h},
                                       {"WQ30", hourly, 30s, 1h},
                                       {"H30", halved, 10s, 30min},
                                       {"WQH30", halved, 30s, 30min}}};
  for (const Metric metric : both_metrics) {
    const auto outcomes = sensitivity(cases, options_for(3, metric));
    for (std::size_t i = 0; i < cases.size(); ++i) {
      std::cout << name_of(metric) << cases[i].name << ": "
                << ids(hourly[0], outcomes[i].placement.stations) << ", "
                << 100 * outcomes[i].base_value / outcomes[0].base_value << "%\n";
    }
  }
}

void net1_backup(const Scenarios& scenarios) {
  const PlacementOptions options = options_for(3, Metric::trace);
  const std::vector<Index> stations = place(scenarios, options).stations;
  std::cout << "\nNet1, " << scenarios[1].name << ", trace: backups from hour 12\n";
  const BackupPlan plan = plan_backups(
      {&scenarios[1], 1}, {.stations = stations, .from = 12h, .objective = options.objective});
  for (const auto& [station, loss, best] : plan.outages) {
    std::cout << "  " << ids(scenarios[1], {&best.node, 1}) << " stands in for "
              << ids(scenarios[1], {&station, 1}) << " and adds " << best.gain << " of the " << loss
              << " lost\n";
  }
}

void net1_doses([[maybe_unused]] const Scenarios& scenarios) {
  std::cout << "\nNet1, three stations: doses for 0.2 to 4 mg/L over 96 h\n";
#ifdef CBSP_HAS_DOSING
  for (const Metric metric : both_metrics) {
    const std::vector<Index> stations = place(scenarios, options_for(3, metric)).stations;
    for (const Scenario& scenario : scenarios) {
      const Hydraulics flows =
          solve_hydraulics(scenario.network, {.duration = 96h, .purpose = Purpose::events});
      const DosingPlan plan = plan_doses(scenario.network, flows, stations);
      std::cout << name_of(metric) << scenario.name << ", " << plan.mass_per_day
                << " kg a day; demand under 0.2 falls from " << 100 * plan.before.share_low
                << "% to " << 100 * plan.after.share_low << "%\n";
    }
  }
#else
  std::cout << "  skipped: this build has no Clp\n";
#endif
}

/// The file has no pattern. Both days get one, and each draws most of its water on another side.
Scenario fos_scenario(Network network, bool west) {
  const Index pattern = std::ssize(network.patterns);
  network.patterns.push_back({"day", {0.4, 0.4, 0.7, 1.4, 1.2, 1.0, 1.1, 1.0, 1.2, 1.4, 1.0, 0.6}});
  network.times.pattern_step = 2h;
  double middle = 0;
  for (const Node& node : network.nodes)
    middle += node.position.value().x / static_cast<double>(network.nodes.size());
  for (Node& node : network.nodes) {
    const double factor = (node.position.value().x < middle) == west ? 1.5 : 0.5;
    for (Demand& demand : node.demands) demand = {factor * demand.base, pattern};
  }
  return one_day(west ? "west" : "east", std::move(network));
}

void fos(const Network& network) {
  std::cout << "\nFOS, five stations\n";
  const std::array days{fos_scenario(network, true), fos_scenario(network, false)};
  for (const Metric metric : both_metrics) {
    const PlacementOptions options = options_for(5, metric);
    const std::array own{place({&days[0], 1}, options), place({&days[1], 1}, options)};
    for (const int i : {0, 1}) {
      const double swapped =
          evaluate({&days[i], 1}, {&own[1 - i].stations, 1}, options.objective)[0].value;
      std::cout << name_of(metric) << days[i].name << ": " << ids(days[i], own[i].stations)
                << ", controllable in " << controllable_windows(own[i])
                << " h; the other day's set scores " << 100 * swapped / own[i].value << "%\n";
    }
  }
}

void net3(const Network& network) {
  std::cout << "\nNet3, 13 stations\n";
  const Scenario day = one_day("", network);
  for (const Metric metric : both_metrics) {
    for (const Structure structure : {Structure::controllable, Structure::dimension}) {
      PlacementOptions options = options_for(13, metric, 30s);
      options.structure = structure;
      const Placement placement = place({&day, 1}, options);
      std::cout << name_of(metric)
                << (structure == Structure::dimension ? "by dimension: " : "by verdict: ")
                << ids(day, placement.stations) << "; z = " << 100 * placement.ranking[0].terms[1]
                << "%, value " << placement.value << ", controllable in "
                << controllable_windows(placement) << " h\n";
    }
  }
}

void c_town(const Network& network) {
  const Scenario day = one_day("", network);
  const std::vector<District> districts = districts_between_pumps(network);
  std::cout << "\nC-Town, 20 stations in " << districts.size() << " districts\n";
  for (const Metric metric : both_metrics) {
    for (const Strategy strategy : {Strategy::weighted, Strategy::joint}) {
      PlacementOptions options = options_for(20, metric, 30s);
      options.strategy = strategy;
      const DistrictPlacement split = place_by_district({&day, 1}, districts, options);
      std::cout << name_of(metric) << (strategy == Strategy::joint ? "joint" : "weighted")
                << ", split " << split.combined.value << ", whole " << split.whole.value
                << ", so the split loses " << 100 * split.loss() << "%\n";
    }
  }
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 2) {
    std::cerr << "Name the folder with the paper's five networks.\n";
    return 2;
  }
  const std::filesystem::path folder = argv[1];
  std::cout << std::fixed << std::setprecision(1);
  three_nodes(read_inp(folder / "three-node.inp"));
  const Scenarios net1 = net1_scenarios(read_inp(folder / "Net1.inp"));
  net1_sets(net1);
  net1_against_random(net1[0]);
  net1_steps(net1);
  net1_backup(net1);
  net1_doses(net1);
  fos(read_inp(folder / "FOS.inp"));
  net3(read_inp(folder / "Net3.inp"));
  c_town(read_inp(folder / "C-Town.inp"));
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
