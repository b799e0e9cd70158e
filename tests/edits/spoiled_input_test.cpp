// Users may edit any struct that the library takes. Whatever they leave in a field, an entry must
// throw an InputError or give the result that it gives for the sound value, if it does not read it.
#include "edits/fields.hpp"
#include "support/files.hpp"

#include <cbsp/water.hpp>
#include <cbsp/water/calibration.hpp>
#ifdef CBSP_HAS_DOSING
#include <cbsp/water/dosing.hpp>
#include <cbsp/water/planning.hpp>
#endif

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::test {
namespace {

using namespace water;
using namespace std::chrono_literals;
using Nodes = std::vector<Index>;

/// The numbers of a result, in a row.
struct Digest {
  std::vector<double> numbers{};

  template <class... Parts>
  Digest& add(const Parts&... parts) {
    (add_one(parts), ...);
    return *this;
  }

  template <class Part>
  void add_one(const Part& part) {
    if constexpr (std::is_arithmetic_v<Part>) {
      numbers.push_back(static_cast<double>(part));
    } else {
      for (const auto& element : part) add_one(element);
    }
  }
};

Digest digest(const Hydraulics& hydraulics) {
  Digest all;
  for (const HydraulicState& state : hydraulics.states)
    all.add(state.time.count(), state.demand, state.head, state.volume, state.flow);
  return all;
}

Digest digest(const Placement& placement) {
  return Digest{}.add(placement.stations, placement.value, placement.upper_bound, placement.cost);
}

Digest digest(const Compliance& compliance) {
  return Digest{}.add(compliance.share_low, compliance.share_high, compliance.lowest);
}

/// Valid values for which a spoiled one may stand: limits that are never reached, and what is only
/// handed on.
bool may_be_valid(std::string_view path) {
  constexpr std::array ends{".priority",    ".limit",  ".most_exact_columns", ".max_evaluations",
                            ".upper_bound", ".states", ".dimension"};
  // A sample may be from the start of the run, or from before it. A bottle's clock has any zero.
  return path == ".time" || path == ".readings.time" ||
         std::ranges::any_of(ends, [&](const char* end) { return path.ends_with(end); });
}

/// Spoils each field of the inputs in turn, and runs the entry on them.
template <class... Inputs>
void check_entry(const std::function<Digest()>& entry, Inputs&... inputs) {
  const std::vector<double> sound = entry().numbers;
  std::set<std::string> faults;
  Index refused = 0;
  Spoiler spoiler{1, [&](const std::string& path, bool invalid) {
                    invalid = invalid && !may_be_valid(path);
                    try {
                      const std::vector<double> numbers = entry().numbers;
                      if (invalid && numbers != sound) faults.insert(path + " changes the result");
                      if (std::ranges::any_of(numbers, [](double x) { return std::isnan(x); }))
                        faults.insert(path + " gives NaN");
                    } catch (const InputError&) {
                      ++refused;
                    } catch (const ComputationError& error) {
                      if (invalid) faults.insert(path + " fails later: " + error.what());
                    }
                  }};
  (spoiler.spoil("", inputs), ...);
  for (const std::string& fault : faults) FAIL_CHECK(fault);
  CHECK(refused > 0);
  CHECK(entry().numbers == sound);
}

std::string features_file(const char* extension) {
  return read_file(project(std::string{"tests/hydraulics/data/features."} + extension));
}

/// A network with every feature, and two windows of its flows with all their events.
struct Sound {
  Scenario scenario = [] {
    Scenario own{.network = parse_inp(features_file("inp"))};
    own.network.times.duration = 2h;
    own.hydraulics = solve_hydraulics(own.network, {.purpose = Purpose::events});
    return own;
  }();
  Network& network = scenario.network;
  Hydraulics& flows = scenario.hydraulics;
  std::span<const Scenario> scenarios{&scenario, 1};
  Objective objective{.model = {.quality_step = 20min}, .existing = {1}};
  PlacementOptions options{.stations = 2,
                           .objective = objective,
                           .limits = {.candidates = {0, 2, 3, 4, 9, 11},
                                      .excluded = {4},
                                      .costs = std::vector<double>(network.nodes.size(), 2),
                                      .budget = 5,
                                      .quotas = {{{0, 2}, 1}}},
                           .critical = {.clock = {{6h, 7h}}, .peak = true},
                           .threads = 1};
};

TEST_CASE_FIXTURE(Sound, "the solver refuses what it cannot use") {
  HydraulicsOptions period;
  check_entry([&] { return digest(solve_hydraulics(network, period)); }, network, period);
}

TEST_CASE_FIXTURE(Sound, "imported hydraulics refuse what they cannot use") {
  const std::string out = features_file("out");
  check_entry([&] { return digest(parse_epanet_out(out, network)); }, network);

  HydraulicsOptions period{.duration = 2h, .purpose = Purpose::chlorine};
  const auto kept = [&] {
    return Digest{}.add(fit_hydraulics(flows, network, period).states.size());
  };
  check_entry(kept, network, flows, period);

  HydraulicsTable table{.times_s = {0, 60}};
  for (const Node& node : network.nodes)
    table.nodes.push_back({node.id, "", {1, 2}, {3, 4}, {5, 6}});
  for (const Link& link : network.links) {
    table.links.push_back(
        {link.id, "", network.nodes[link.from].id, network.nodes[link.to].id, {7, 8}});
  }
  check_entry([&] { return digest(match_hydraulics(table, network)); }, network, table);
}

TEST_CASE_FIXTURE(Sound, "patterns, rates and chemistry refuse what they cannot use") {
  std::optional<Index> pattern = 0;
  Seconds time = 3h;
  check_entry([&] { return Digest{}.add(pattern_factor(network, pattern, time)); }, network,
              pattern, time);

  double speed = 0.01;
  Link pipe = network.links[0];
  Node tank = network.nodes.back();
  const auto rates = [&] {
    return Digest{}.add(pipe_decay(network, pipe, speed), tank_decay(network, tank));
  };
  check_entry(rates, network, pipe, tank, speed);

  ScenarioRecipe recipe{.chemistry = {1e-5, 1e-6, 1}};
  const auto applied = [&] {
    Network changed = network;
    apply_recipe(changed, recipe);
    return Digest{}.add(changed.hydraulics.demand_multiplier, changed.links[0].bulk_decay,
                        changed.links[0].wall_decay, changed.nodes[9].initial_quality);
  };
  check_entry(applied, recipe.chemistry, recipe.demand_multiplier);
}

TEST_CASE_FIXTURE(Sound, "a window's model refuses what it cannot use") {
  HydraulicState state = flows.states[0];
  ModelOptions model{.quality_step = 20min, .booster_flow = 0.001, .district = {0, 1, 2, 11}};
  Index asked = 2;
  const auto entry = [&] {
    const QualityModel built{network, state, model};
    // Eigen's own sum rounds by where the entries lie in memory.
    const auto sum = [](const Eigen::SparseMatrix<double>& x) {
      return std::accumulate(x.valuePtr(), x.valuePtr() + x.nonZeros(), 0.0);
    };
    return Digest{}.add(sum(built.a()), sum(built.b()), built.place_of(asked).index());
  };
  check_entry(entry, network, state, model, asked);
}

TEST_CASE_FIXTURE(Sound, "districts and reach refuse what they cannot use") {
  const auto districts = [&] {
    Digest all;
    for (const District& district : districts_between_pumps(network)) all.add(district.nodes);
    return all;
  };
  check_entry(districts, network);

  Nodes stations{0, 9};
  ReachOptions limit;
  const auto reached = [&] {
    Digest all;
    for (const LinkReach& link : reach(scenarios, stations, limit))
      all.add(link.station.value_or(-1), link.share, link.travel_time.count());
    return all;
  };
  check_entry(reached, scenario, stations, limit);
}

TEST_CASE_FIXTURE(Sound, "chlorine and compliance refuse what they cannot use") {
  ChlorineOptions steps{.quality_step = 20min};
  const auto simulated = [&] {
    const ChlorineSeries series = simulate_chlorine(network, flows, steps);
    return Digest{}.add(series.chlorine, series.balance.ratio());
  };
  check_entry(simulated, network, flows, steps);

  ChlorineSeries series = simulate_chlorine(network, flows, steps);
  Band band{0.5, 0.9};
  check_entry([&] { return digest(assess_compliance(network, flows, series, band)); }, network,
              flows, series, band);
}

TEST_CASE_FIXTURE(Sound, "reactants and bottles refuse what they cannot use") {
  const Reactants water{1, 4e-5, 3, 1e-6};
  InpOverrides overrides{{.reactants = water,
                          .thm_yield = 30,
                          .temperature = 10,
                          .activation_energy = 6000,
                          .source_water = {{network.nodes[9].id, water}}}};
  // EPANET-MSX has neither the PCV nor the leakage of the features' file.
  const std::string text = "[JUNCTIONS]\nJ 0 1\n[RESERVOIRS]\nLake 50\n[PIPES]\nP Lake J 90 9 99\n";
  check_entry([&] { return Digest{}.add(dosed_msx(text, {1h}, overrides)); }, overrides.chemistry);

  apply_chemistry(network, overrides.chemistry);
  const auto simulated = [&] {
    const ChlorineSeries series = simulate_chlorine(network, flows, {.quality_step = 20min});
    return Digest{}.add(series.chlorine, series.thm);
  };
  check_entry(simulated, network.quality, network.nodes[9].reactants);

  ChlorineSeries series = simulate_chlorine(network, flows, {.quality_step = 20min});
  double limit = 1;
  const auto judged = [&] {
    return Digest{}.add(assess_compliance(network, flows, series, {}, limit).highest_thm);
  };
  check_entry(judged, series.thm, limit);

  std::vector<Bottle> bottles{{"A", {{0h, 2}, {4h, 1.2, Bound::exact, 1}, {24h, 1.4}}}};
  std::optional<double> energy = 6000;
  check_entry([&] { return Digest{}.add(fit_bottles(bottles, energy).rms_error); }, bottles,
              energy);
}

TEST_CASE_FIXTURE(Sound, "settling and the age refuse what they cannot use") {
  SettlingOptions settling;
  check_entry([&] { return digest(solve_settled(network, settling)); }, settling);
  AgeOptions steps{.quality_step = 20min};
  check_entry([&] { return Digest{}.add(water_age(network, flows, steps).age); }, network, flows,
              steps);
}

TEST_CASE_FIXTURE(Sound, "the check of a replay refuses what it cannot use") {
  Band band{0.5, 0.9};
  check_entry([&] { return Digest{}.add(replay_warnings(network, flows, band, 1).size()); }, band);
}

TEST_CASE_FIXTURE(Sound, "coverage refuses what it cannot use") {
  CoverageOptions own{
      .quality_step = 20min, .floor = 2, .candidates = {0, 2}, .existing = {1}, .threads = 1};
  Nodes set{0, 2};
  const auto entry = [&] {
    const Coverage f{network, flows, own};
    return Digest{}.add(f(set), f.share_low(set));
  };
  check_entry(entry, network, flows, own, set);
}

TEST_CASE_FIXTURE(Sound, "schedules refuse what they cannot use") {
  DoseSchedule schedule{1h, {{0, {1, 2}}, {9, {0.5, 0}}, {10, {1, 1}}}};
  const auto dosed = [&] {
    const Network changed = with_doses(network, schedule);
    Digest all;
    for (const StationSchedule& station : schedule.stations)
      all.add(changed.patterns[*changed.nodes[station.node].source->pattern].factors);
    return all.add(default_dose_interval(network).count());
  };
  check_entry(dosed, network, schedule);

  const std::string text = features_file("inp");
  InpOverrides overrides{{1e-5, 1e-6, 1}, 5h};
  check_entry([&] { return Digest{}.add(dosed_inp(text, schedule, overrides)); }, schedule,
              overrides);
}

TEST_CASE_FIXTURE(Sound, "dosing refuses what it cannot use") {
  if (!has_clp()) return;
#ifdef CBSP_HAS_DOSING
  Nodes stations{0, 9};
  DosingOptions own{
      .band = {0.6, 4}, .interval = 1h, .check_step = 1h, .quality_step = 20min, .threads = 1};
  const auto entry = [&] {
    const DosingPlan plan = plan_doses(network, flows, stations, own);
    return digest(plan.after).add(plan.mass, plan.before.share_low);
  };
  check_entry(entry, network, flows, stations, own);
#endif
}

TEST_CASE_FIXTURE(Sound, "calibration refuses what it cannot use") {
  std::vector<Sample> samples{
      {0, 1h, 0.5}, {2, 90min, 0.1, Timing::elapsed, Bound::below}, {3, 7h, 0.3, Timing::clock}};
  CalibrationOptions own{.groups = {{"first", {0}}}, .quality_step = 20min, .threads = 1};
  const auto entry = [&] {
    const Calibration fit = calibrate(network, flows, samples, own);
    return Digest{}.add(fit.before.rms_error, fit.rates[0].value, fit.rates[0].high);
  };
  check_entry(entry, samples, own);
  own.groups.clear();
  check_entry(entry, network, flows);
  const auto grouped = [&] {
    return Digest{}.add(group_pipes(network, PipeTrait::diameter).size());
  };
  check_entry(grouped, network);
}

TEST_CASE_FIXTURE(Sound, "planning refuses what it cannot use") {
  if (!has_clp()) return;
#ifdef CBSP_HAS_DOSING
  PlanOptions own{.stations = 1,
                  .existing = {1},
                  .limits = options.limits,
                  .band = {0.6, 4},
                  .blocks = 2,
                  .quality_step = 20min,
                  .rivals = false,
                  .threads = 1};
  const auto entry = [&] {
    const StationPlan plan = plan_stations({scenario}, own);
    return digest(plan.scenarios[0].after).add(plan.stations, plan.objective, plan.cost);
  };
  check_entry(entry, own);
  own = {.at = {0}, .band = own.band, .duration = 2h, .quality_step = 20min, .threads = 1};
  check_entry(entry, scenario);
#endif
}

TEST_CASE_FIXTURE(Sound, "placing refuses what it cannot use, under every metric") {
  const auto entry = [&] { return digest(place(scenarios, options)); };
  check_entry(entry, scenario, options);
  options.objective.metric = Metric::trace;
  options.strategy = Strategy::frequent;
  options.search = Search::exact;
  check_entry(entry, options);
  options.objective.metric = Metric::coverage;
  options.objective.floor = 2;
  options.strategy = Strategy::joint;
  check_entry(entry, scenario, options);
}

TEST_CASE_FIXTURE(Sound, "limits and costs refuse what they cannot use") {
  CostTable table{.costs = options.limits.costs, .unpriced = {3}};
  const auto entry = [&] {
    PlacementOptions own = options;
    const std::size_t warnings = apply_costs(own, table).size();
    return Digest{}.add(warnings, open_nodes(network, own));
  };
  check_entry(entry, options, table);
}

TEST_CASE_FIXTURE(Sound, "a vote and its finish refuse what they cannot use") {
  options.structure = Structure::dimension;
  std::vector<WindowPlacement> windows = place(scenarios, options).windows;
  std::vector<double> probabilities{1};
  std::vector<std::string> ids;
  ids.reserve(network.nodes.size());
  for (const Node& node : network.nodes) ids.push_back(node.id);
  const auto voted = [&] { return vote(windows, std::ssize(ids), options, probabilities); };
  check_entry([&] { return digest(voted()); }, windows, options, probabilities);
  check_entry([&] { return digest(vote(windows, std::ssize(ids), options)); }, windows);

  Placement placement = voted();
  const auto finished = [&] {
    return digest(finish_vote(placement, ids, objective, [&](Index s) {
      REQUIRE(s == 0);
      return scenario;
    }));
  };
  check_entry(finished, placement.windows, placement.stations, ids, objective);
}

TEST_CASE_FIXTURE(Sound, "the other studies refuse what they cannot use") {
  std::vector<Nodes> sets{{0, 2}, {3}};
  check_entry([&] { return Digest{}.add(evaluate(scenarios, sets, objective, 1).at(0).by_window); },
              scenario, objective, sets[0]);

  ComparisonOptions others{.sets = sets, .random_sets = 2};
  const auto compared = [&] {
    const Comparison comparison = compare(scenarios, options, others);
    Digest all;
    for (const auto* list : {&comparison.named, &comparison.random}) {
      for (const SetValue& set : *list) all.add(set.value);
    }
    return all.add(comparison.greedy.value, comparison.all.value);
  };
  check_entry(compared, options, others);

  BackupOptions outage{.stations = {0, 2},
                       .failed = 2,
                       .objective = objective,
                       .candidates = {3, 4, 5},
                       .excluded = {4},
                       .threads = 1};
  const auto backups = [&] {
    Digest all;
    for (const auto& [station, loss, best] : plan_backups(scenarios, outage).outages)
      all.add(station, loss, best.node, best.gain);
    return all;
  };
  check_entry(backups, scenario, outage);

  StepCase steps{.scenarios = scenarios, .quality_step = 20min};
  check_entry([&] { return digest(sensitivity({&steps, 1}, options)[0].placement); }, options,
              steps.quality_step, steps.window);

  std::vector<District> districts{{.nodes = {0, 1, 2, 3, 9, 10}, .stations = 1},
                                  {.nodes = {4, 5, 6, 7, 8, 11, 12}}};
  PlacementOptions split{.stations = 2, .objective = objective, .threads = 1};
  check_entry([&] { return digest(place_by_district(scenarios, districts, split).combined); },
              network.links, districts, split);
}

}  // namespace
}  // namespace cbsp::test
