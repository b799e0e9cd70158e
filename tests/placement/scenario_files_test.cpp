// What the program prints, a C++ caller gets in a few lines.
#include "program/placing.hpp"

#include <cbsp/water.hpp>

#include <string>
#include <vector>

namespace cbsp::test {
namespace {

/// A junction too high for its reservoir, and no chemistry.
constexpr const char* bare_network =
    "[OPTIONS]\nUnits LPS\nFlavour mint\n[JUNCTIONS]\nLow 0 1\nHigh 60 2\n[RESERVOIRS]\nR 50\n"
    "[PIPES]\n1 R Low 100 500 100\n2 Low High 100 100 100\n";

Words ids_of(const water::Network& network, const std::vector<Index>& nodes) {
  Words ids;
  ids.reserve(nodes.size());
  for (const Index node : nodes) ids.push_back(network.nodes[node].id);
  return ids;
}

TEST_CASE("the library gives the program's placement and warnings for a table of scenarios") {
  const Scratch scratch;
  const std::string network = scratch.write("bare.inp", bare_network);
  const std::string table = scratch.write("year.csv", "name,weight,demand\nwet,1,1\ndry,2,1.5\n");
  const auto printed = run_cbsp({"place", network, table, "--stations", "1", "--metric", "coverage",
                                 "--duration", "20h", "--bulk-decay", "0", "--json"})
                           .json();

  const water::PlacementOptions options{.stations = 1,
                                        .objective = {.metric = water::Metric::coverage}};
  water::ScenarioSet year =
      water::read_scenarios({.files = {network, table}, .chemistry = {.bulk_decay = 0}});
  water::solve_scenarios(year, water::hydraulics_for(options.objective, std::chrono::hours{20}), 2);
  const water::Placement placement = water::place(year.scenarios, options);

  CHECK(printed["stations"].get<Words>() == ids_of(year.scenarios[0].network, placement.stations));
  CHECK(placement.value == within(printed["value"], 1e-9));
  std::vector<Warning> warnings = year.warnings;
  warnings.insert(warnings.end(), placement.warnings.begin(), placement.warnings.end());
  // The program spells the options in its own way.
  const auto alike = [](const std::string& text, const Warning& warning) {
    if (warning.options().empty()) return text == warning.text();
    return text.starts_with(warning.text().substr(0, warning.options().front().begin)) &&
           text.ends_with(warning.text().substr(warning.options().back().end));
  };
  const Words texts = printed["warnings"].get<Words>();
  CHECK(texts.size() == warnings.size());
  for (const Warning& warning : warnings)
    CHECK(std::ranges::count_if(texts, [&](const auto& text) { return alike(text, warning); }) ==
          1);
  for (const char* cause :
       {"sum to 3", "unknown option", "dry: junction High has a negative pressure",
        "supplies chlorine", "warming up"}) {
    check_contains(printed["warnings"].dump(), cause);
  }
}

TEST_CASE("a search's warning spoils the vote's bounds only if it says that one is broken") {
  const auto vote_with = [](const char* code) {
    const Selection own{.items = {0}, .value = 1, .warnings = {Warning{code, {"mind"}}}};
    return water::vote({{.window = {.probability = 1}, .own = own}}, 2, {.stations = 1});
  };
  CHECK_FALSE(vote_with("broken_bound").bounds_hold);
  CHECK(vote_with("idle_picks").bounds_hold);
  CHECK(vote_with("idle_picks").warnings.size() == 1);
}

TEST_CASE("separate runs vote and finish to the placement of one run") {
  const Scratch scratch;
  const std::string table =
      scratch.write("s.csv", "name,probability,demand\na,0.25,0.8\nb,0.75,1.2\n");
  const water::PlacementOptions options{
      .stations = 2,
      .objective = {.model = {.quality_step = std::chrono::minutes{5}}, .existing = {4}},
      .strategy = water::Strategy::weighted};
  water::ScenarioSet both = water::read_scenarios({.files = {town_file(), table}});
  water::solve_scenarios(both, water::hydraulics_for(options.objective, std::chrono::hours{3}));

  std::vector<water::WindowPlacement> windows;
  for (const Index s : {0, 1}) {
    for (water::WindowPlacement& own : water::place({&both.scenarios[s], 1}, options).windows) {
      own.window.scenario = s;
      windows.push_back(own);
    }
  }
  Words ids;
  ids.reserve(both.scenarios[0].network.nodes.size());
  for (const water::Node& node : both.scenarios[0].network.nodes) ids.push_back(node.id);
  const water::Placement voted =
      water::vote(windows, std::ssize(ids), options, std::vector{1.0, 3.0});
  const auto load = [&](Index s) { return both.scenarios[s]; };
  const water::Placement merged = water::finish_vote(voted, ids, options.objective, load);
  const water::Placement whole = water::place(both.scenarios, options);
  CHECK(merged.stations == whole.stations);
  CHECK(merged.value == within(whole.value, 1e-12));
  CHECK(merged.upper_bound == within(whole.upper_bound, 1e-12));

  CHECK(water::vote(windows, std::ssize(ids), options).upper_bound ==
        doctest::Approx{
            water::vote(windows, std::ssize(ids), options, std::vector{1.0, 1.0}).upper_bound});
  water::Placement shifted = voted;
  shifted.windows[1].window.time /= 2;
  check_throws([&] { return water::finish_vote(shifted, ids, options.objective, load); },
               "every 3600 s");
  both.scenarios[1].hydraulics.states.pop_back();
  check_throws([&] { return water::finish_vote(voted, ids, options.objective, load); },
               "the windows of scenario \"b\" do not fit");
  both.scenarios[1].network.links[0].to = 999;
  check_throws([&] { water::solve_scenarios(both, {}); }, "b: link P1's node 999");
}

}  // namespace
}  // namespace cbsp::test
