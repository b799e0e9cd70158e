#include "placing.hpp"

#include <string>

namespace cbsp::test {

TEST_CASE("runs made under GNU parallel weigh to the answer of one run") {
  const Scratch scratch;
  const std::string table =
      scratch.write("s.csv", "name,probability,demand,bulk\na,0.2,0.8,\nb,0.5,1,2\nc,0.3,1.15,\n");
  const std::string costs =
      scratch.write("c.csv", "node,cost\nJ2,1\nJ10,2\nJ19,2\nH3,3\nH7,3\nWorks,4\n");
  for (const Words& flags : {Words{"--stations", "3", "--critical", "peak", "--structure",
                                   "dimension", "--existing", "J5"},
                             Words{"--strategy", "frequent", "--costs", costs, "--budget", "8",
                                   "--quota", "H3,H7,J1=1"}}) {
    const Words place =
        Words{"place", town_file(), "--scenarios", table, "--wq-step", "2min", "--json"} + flags;
    const Outcome spread = run(Words{"parallel", "--will-cite", "--quote", "--results",
                                     scratch.path("{}.run"), program()} +
                               place + Words{"--only", "{}", ":::", "a", "b", "c"});
    REQUIRE(spread.status == 0);
    const auto merged = run_cbsp({"weigh", scratch.path("a.run"), scratch.path("b.run"),
                                  scratch.path("c.run"), "--json"})
                            .json();
    const auto whole = run_cbsp(place).json();
    for (const char* key :
         {"stations", "ranking", "shares", "upper_bound", "cost", "settings", "scenarios"})
      CHECK(merged[key] == whole[key]);
    CHECK(merged["value"].get<double>() == within(whole["value"], 1e-12));
  }
}

TEST_CASE("runs without a strategy weigh to the vote of one run, also beside runs of the vote") {
  const Scratch scratch;
  const std::string table = scratch.write("s.csv", "name,demand\na,0.8\nb,1.15\n");
  const Words place{"place", town_file(), table, "--stations", "3", "--duration", "6h", "--json"};
  const Words vote{"--strategy", "weighted"};
  const auto whole = run_cbsp(place + vote).json();
  const std::string a = scratch.write("a.json", run_cbsp(place + Words{"--only", "a"}).out);
  for (const Words& way : {Words{}, vote}) {
    const std::string b = scratch.write("b.json", run_cbsp(place + way + Words{"--only", "b"}).out);
    const auto merged = run_cbsp({"weigh", a, b, "--json"}).json();
    for (const char* key : {"stations", "ranking", "upper_bound", "settings"})
      CHECK(merged[key] == whole[key]);
    CHECK(merged["value"].get<double>() == within(whole["value"], 1e-12));
  }
}

TEST_CASE("weigh refuses runs that do not belong together, and files that are no runs") {
  const Scratch scratch;
  const auto stored = [&](const char* name, const Words& flags) -> std::string {
    return scratch.write(
        name, run_cbsp(Words{"place", town_file(), "--duration", "2h", "--json"} + flags).out);
  };
  const std::string two = stored("two.json", {"--stations", "2"});
  check_usage_error({"weigh", two, stored("three.json", {"--stations", "3"})},
                    "the setting stations is 3");
  check_usage_error({"weigh", two, two}, "is in two of the runs");
  check_usage_error({"weigh", stored("split.json", {"--stations", "2", "--districts", "pumps"})},
                    "districts cannot be merged");
  check_usage_error({"weigh", scratch.write("cut.json", read_file(two).substr(0, 900))},
                    "cut.json: this is no whole result");
  check_usage_error({"weigh", scratch.write("list.json", "[1]")}, "no result of");
  check_usage_error({"weigh", scratch.write("deep.json", std::string(100'000, '['))},
                    "nested too deeply");
}

}  // namespace cbsp::test
