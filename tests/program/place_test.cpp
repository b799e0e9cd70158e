#include "placing.hpp"

#include <algorithm>
#include <string>

namespace cbsp::test {
namespace {

Words town_command(const std::string& command, const Words& flags) {
  return Words{command, town_file(), "--wq-step", "2min"} + flags;
}

nlohmann::json on_town(const std::string& command, const Words& flags) {
  return run_cbsp(town_command(command, flags + Words{"--json"})).json();
}

}  // namespace

TEST_CASE("a placement's JSON has the fixed keys and the settings in force") {
  const auto result = run_cbsp({"place", town_file(), "--stations", "3", "--json"}).json();
  CHECK(result["format"] == 1);
  const auto defaults =
      R"({"metric": "logdet", "strategy": "joint", "wq_step_s": 30, "window_s": 3600,
      "duration_s": 86400, "epsilon": 1, "mu": [1, 1, 1, 0], "structure": "controllable"})"_json;
  for (const auto& [key, value] : defaults.items()) CHECK(result["settings"][key] == value);
  CHECK(result["curve"][2]["value"] == result["value"]);
  REQUIRE(result["windows"].size() == 24);
  CHECK(result["windows"][5]["time_s"] == 18000);
  CHECK(result["windows"][5]["scenario"] == "town");
  CHECK(result["windows"][5]["structurally_controllable"].size() == 3);
}

TEST_CASE("each of the vote's flags selects the vote, unless a strategy is named") {
  const Words three{"--stations", "3", "--duration", "6h"};
  for (const Words& flag : {Words{"--mu", "1,1,1,0"}, Words{"--weighting", "ws1"},
                            Words{"--structure", "controllable"}, Words{"--critical", "2-3"}}) {
    const auto result = on_town("place", three + flag);
    CHECK(result["settings"]["strategy"] == "weighted");
    CHECK(result["stations"] == result["ranking"][0]["stations"]);
    if (flag[0] == "--weighting") continue;
    const Words joint{"--strategy", "joint"};
    for (const Words& both : {flag + joint, joint + flag})
      CHECK(on_town("place", three + both)["settings"]["strategy"] == "joint");
  }
}

TEST_CASE("the bound covers the best of all sets, and the summary calls only that one optimal") {
  const Words sites{"J1", "J5", "J10", "J19", "H3", "Works"};
  const Words problem{"--duration", "6h", "--candidates", "J1,J5,J10,J19,H3,Works"};
  Words pairs{"--random", "0"};
  for (std::size_t i = 0; i < sites.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) pairs = pairs + Words{"--at", sites[i] + ',' + sites[j]};
  }
  double optimum = 0;
  for (const auto compared = on_town("compare", problem + pairs);
       const auto& set : compared["sets"])
    optimum = std::max(optimum, set["value"].get<double>());

  int missed = 0;
  for (const Words& way : {Words{"--strategy", "weighted"}, Words{"--strategy", "frequent"},
                           Words{"--strategy", "joint", "--search", "exact"}}) {
    const Words flags = problem + way + Words{"--stations", "2"};
    const auto result = on_town("place", flags);
    CHECK(result["upper_bound"] >= optimum * (1 - 1e-9));
    const bool best = result["value"] >= optimum * (1 - 1e-9);
    const bool called_best =
        run_cbsp(town_command("place", flags)).out.find("proven to be the optimum") !=
        std::string::npos;
    CHECK((best || !called_best));
    if (way.back() == "exact") CHECK(called_best);
    missed += best ? 0 : 1;
  }
  CHECK(missed > 0);  // Otherwise a bound that is only the value would pass.
}

TEST_CASE("the summary names the stations, the bound and the structure, and points to joint") {
  const Words vote{"--stations", "8", "--strategy", "weighted"};
  const Outcome summary = run_cbsp(town_command("place", vote));
  for (const auto& id : on_town("place", vote)["stations"].get<Words>())
    check_contains(summary.out, "\n  " + id + ' ');
  for (const char* part :
       {"Picked in", "bound of", "structurally controllable in", "--strategy joint"})
    check_contains(summary.out, part);
  CHECK(summary.err.empty());
}

TEST_CASE("a set's weight is the sum of its four terms, and critical hours earn the fourth") {
  const auto result =
      on_town("place", {"--stations", "3", "--critical", "6-9,23-1", "--structure", "dimension"});
  CHECK(result["settings"]["mu"] == "[1, 1, 1, 1]"_json);
  const auto& windows = result["windows"];
  for (std::size_t k = 0; k < 24; ++k)
    CHECK(windows[k]["critical"] == ((k >= 6 && k < 9) || k == 23 || k == 0));
  for (const auto& set : result["ranking"]) {
    double z = 0;
    double critical = 0;
    for (const std::size_t k : set["windows"]) {
      z += windows[k]["dimension"].get<double>() / windows[k]["states"].get<double>();
      if (windows[k]["critical"] == true) critical = 1;
    }
    const auto chosen = static_cast<double>(set["windows"].size());
    CHECK(chosen / 24 + z / chosen + set["terms"][2].get<double>() + critical ==
          within(set["weight"], 1e-12));
  }
  CHECK(on_town("place", {"--stations", "3", "--weighting", "ws2"})["settings"]["mu"] ==
        "[1, 0, 1, 0]"_json);
  CHECK(on_town("place", {"--stations", "3", "--weighting", "ws3"})["settings"]["strategy"] ==
        "frequent");
}

TEST_CASE("only candidates that are neither excluded nor built nor unpriced are picked") {
  const Scratch scratch;
  const std::string list = scratch.write("sites.txt", "J2\r\nJ3\r\nJ4\r\nH1\r\n");
  auto picked = on_town("place", {"--stations", "2", "--candidates", '@' + list, "--exclude", "J3",
                                  "--existing", "H1"})["stations"]
                    .get<Words>();
  std::ranges::sort(picked);
  CHECK(picked == Words{"J2", "J4"});

  const std::string costs = scratch.write("costs.csv", "node;cost\nJ2;1,5\nJ3;9\nH3;2\n");
  const auto bought = on_town("place", {"--costs", costs, "--budget", "4", "--strategy", "joint"});
  CHECK(bought["cost"] == 3.5);
  check_contains(bought["warnings"][0], "no cost for 37 candidates");
  CHECK(on_town("place", {"--stations", "2", "--candidates", "H3,H7,J1", "--quota",
                          "H3,H7=1"})["shares"][0]["id"] == "J1");
}

TEST_CASE("a table's scenario equals the same change made by flags or in the file") {
  const Scratch scratch;
  const std::string table = scratch.write(
      "s.csv", "name,probability,demand_multiplier,bulk_decay\nhot,0.75,,3\nlow,0.25,0.8,\n");
  std::string low = read_file(town_file());
  low.insert(low.find("[OPTIONS]") + 10, "Demand Multiplier 0.8\n");
  const auto both = on_town("place", {"--stations", "2", "--scenarios", table})["windows"];
  const auto hot = on_town("place", {"--stations", "2", "--bulk-decay", "3"})["windows"];
  const auto quiet = run_cbsp({"place", scratch.write("low.inp", low), "--stations", "2",
                               "--wq-step", "2min", "--json"})
                         .json()["windows"];
  REQUIRE(both.size() == 48);
  CHECK(both[7]["gains"] == hot[7]["gains"]);
  CHECK(both[31]["gains"] == quiet[7]["gains"]);
  CHECK(both[31]["scenario"] == "low");
  CHECK(both[31]["probability"] == 0.25 / 24);
}

TEST_CASE("compare, backup and sensitivity agree with place on the same sets") {
  const auto placed = on_town("place", {"--stations", "2"});
  const auto ids = placed["stations"].get<Words>();
  const std::string set = ids[0] + ',' + ids[1];
  CHECK(on_town("compare", {"--at", set})["sets"][0]["value"].get<double>() ==
        within(placed["value"], 1e-12));

  const auto backup = on_town("backup", {"--at", set, "--failed", ids[1], "--from", "0h"});
  const auto next = on_town("place", {"--stations", "1", "--existing", ids[0], "--exclude", ids[1],
                                      "--strategy", "joint"});
  CHECK(backup["replacement"] == next["stations"][0]);
  CHECK(backup["ranking"][0]["gain"].get<double>() == within(next["value"], 1e-12));
  CHECK(backup["backups"][1]["loss"].get<double>() == within(placed["gains"][1], 1e-12));

  const auto cases =
      on_town("sensitivity", {"--stations", "2", "--other-wq-step", "5min"})["cases"];
  CHECK(cases[0]["base_value"].get<double>() == within(placed["value"], 1e-12));
  CHECK(cases[3]["name"] == "WQ300H30");
  CHECK(cases[2]["stations"] ==
        on_town("place", {"--stations", "2", "--window", "30min"})["stations"]);
}

TEST_CASE("placing for coverage warms up for four days and is worth less than the floor") {
  const Words flags{"--stations", "2", "--metric", "coverage"};
  const auto greedy = on_town("place", flags);
  CHECK(greedy["settings"]["duration_s"] == 96 * 3600);
  CHECK((greedy["value"] > 0 && greedy["value"] < 0.2));
  const auto exact = on_town("place", flags + Words{"--search", "exact"});
  CHECK(exact["value"].get<double>() >= greedy["value"].get<double>() * (1 - 1e-12));
  CHECK(exact["value"].get<double>() <= greedy["upper_bound"].get<double>() * (1 + 1e-12));
}

TEST_CASE("a scenario that never happens, or that lacks nothing, has no vote") {
  const Scratch scratch;
  const std::string never =
      scratch.write("never.csv", "name,probability,demand\nusual,1,1\nnever,0,1.5\n");
  const Words vote{"--stations", "4", "--critical", "22"};
  CHECK(on_town("place", vote + Words{never})["ranking"] == on_town("place", vote)["ranking"]);
  CHECK(on_town("place", vote + Words{never, "--only", "never"})["scenarios"][0]["probability"] ==
        0);

  const std::string year =
      scratch.write("year.csv", "name,probability,bulk,wall\nwinter,0.75,0,0\nsummer,0.25,,\n");
  const Words coverage{"--stations", "2",       "--metric",     "coverage",
                       "--duration", "10d",     "--candidates", "J20,J21,J24,Works,H9",
                       "--strategy", "weighted"};
  const auto both = on_town("place", coverage + Words{year});
  REQUIRE(both["windows"][0]["value"] == 0);
  CHECK(both["stations"] == both["windows"][1]["stations"]);
}

TEST_CASE("what would otherwise mislead gets a warning") {
  const Scratch scratch;
  const auto check = [](const Words& flags, std::string_view part) {
    check_contains(on_town("place", Words{"--stations", "4"} + flags)["warnings"].dump(), part);
  };
  check({"--metric", "coverage", "--source-chlorine", "0"}, "give --source-chlorine");
  check({"--metric", "coverage", "--duration", "2h"}, "warming up");
  check({"--critical", "17-20", "--duration", "3h"}, "no window lies in them");
  check({"--critical", "peak", "--strategy", "joint"}, "only in the weighted strategy");
  check({"--strategy", "joint", "--search", "exact", "--max-evaluations", "5"}, "gave up");
  check({scratch.write("sum.csv", "name,probability\na,30%\nb,70\n")}, "sum to 70.3");
}

TEST_CASE("the share of demand out of band does not depend on how often chlorine is printed") {
  const auto hourly = on_town("chlorine", {"--duration", "4d"})["demand_share_low"];
  CHECK(on_town("chlorine", {"--duration", "4d", "--window", "24h"})["demand_share_low"]
            .get<double>() == within(hourly, 1e-9));
}

TEST_CASE("the mistakes that people make get status 2 and their cause") {
  const auto check = [](const Words& flags, std::string_view cause) {
    check_usage_error(Words{"place", town_file()} + flags, cause);
  };
  check_usage_error({}, "place");
  check_usage_error({"place", "--stations", "1"}, "name a network");
  check_usage_error({"place", "nowhere.inp", "--stations", "1"}, "nowhere.inp: cannot open");
  check({}, "--stations is required");
  check({"--stations", "0"}, "1 or more");
  check({"--stations", "41"}, "41 stations are asked for, but only 40");
  check({"--stations", "1", "--wq-step", "30"}, "needs a unit");
  check({"--stations", "1", "--wq-step", "1e-9s"}, "limit of 10000");
  check({"--stations", "1", "--duration", "365000000d"}, "limit of ten years");
  check({"--stations", "1", "--exclude", "Towr"}, "Did you mean \"Tower\"?");
  check({"--stations", "1", "--candidates", "J1", "J2"}, "join the IDs with commas");
  check({"--stations", "1", project("examples/./town.inp")}, "is given twice");
  check({"--stations", "1", "--districts", "pump"}, "neither `pumps` nor");
  check({"--stations", "1", "--quota", "J1=x"}, "--quota");
  check({"--stations", "1", "--mu", "1,1"}, "four numbers");
  check({"--stations", "1", "--critical", "6-25"}, "no hour of the clock");
  check({"--stations", "1", "--bulk-decay", "-0.5"}, "decay is positive here");
  check({"--stations", "1", "--metric", "coverage", "--districts", "pumps"}, "cannot be split");
  check_usage_error({"backup", town_file(), "--at", "J1,J2", "--failed", "J3"},
                    "not one of the stations");
}

}  // namespace cbsp::test
