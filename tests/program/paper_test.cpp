#include "placing.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

namespace cbsp::test {
namespace {

void check_windows(const nlohmann::json& ours, const nlohmann::json& theirs) {
  REQUIRE(ours.size() == theirs.size());
  for (std::size_t hour = 0; hour < ours.size(); ++hour) {
    CAPTURE(hour);
    CHECK(ours[hour]["value"].get<double>() == within(theirs[hour]["value"], 1e-6));
    for (const char* key : {"time_s", "states", "stations", "structurally_controllable"})
      CHECK(ours[hour][key] == theirs[hour][key]);
  }
}

}  // namespace

TEST_CASE("each window agrees with stored runs of the SciPy reference on EPANET's flows") {
  const nlohmann::json runs = stored_runs("reference-windows.json");
  REQUIRE(runs.size() == 4);
  for (const nlohmann::json& own : runs) {
    CAPTURE(own["command"]);
    const Words place{"place",        project(own["network"].get<std::string>()),
                      "--hydraulics", project(own["flows"].get<std::string>()),
                      "--wq-step",    "30s",
                      "--json"};
    check_windows(run_cbsp(place + own["flags"].get<Words>()).json()["windows"], own["windows"]);
  }
}

TEST_CASE("each window agrees with the SciPy reference on EPANET's flows") {
  if (!has_shared()) return;
  const Scratch scratch;
  for (const auto& [name, stations, step, hours] : {std::tuple{"three-node", "2", "10", "24"},
                                                    {"Net1", "5", "30", "24"},
                                                    {"FOS", "5", "30", "2"},
                                                    {"Net3", "5", "60", "24"},
                                                    {"C-Town", "20", "30", "3"}}) {
    const std::string flows = scratch.write(
        "flows.json", run({shared("tools/epanet"), paper_file(name), "--hours", hours}).out);
    for (const std::string metric : {"trace", "logdet"}) {
      const Words flags{"--stations", stations, "--metric", metric, "--wq-step"};
      const auto theirs =
          run(Words{"env", "OPENBLAS_NUM_THREADS=1", shared("tools/reference.py"), flows} + flags +
              Words{step})
              .json()["windows"];
      const auto ours = run_cbsp(Words{"place", paper_file(name), "--hydraulics", flows, "--json"} +
                                 flags + Words{step + std::string{"s"}})
                            .json()["windows"];
      INFO(std::string{name}, ' ', metric);
      check_windows(ours, theirs);
    }
  }
}

TEST_CASE(
    "on three nodes the source is the first pick while the tank fills, and the tank while it "
    "drains") {
  if (!has_shared()) return;
  const auto inflow = on_paper("hydraulics", "three-node", {})["nodes"][2]["demand_m3s"];
  for (const std::string metric : {"trace", "logdet"}) {
    const auto windows =
        on_paper("place", "three-node",
                 {"--stations", "2", "--wq-step", "10s", "--metric", metric})["windows"];
    REQUIRE(windows.size() == 24);
    for (std::size_t k = 0; k < 24; ++k) {
      const Words filling{"R1", metric == "trace" ? "TK1" : "J1"};
      CHECK(windows[k]["stations"].get<Words>() == (inflow[k] > 0 ? filling : Words{"TK1", "R1"}));
    }
  }
}

TEST_CASE("on Net1 the best sets are nested for trace, and in all but one window for log det") {
  // Greedy's sets nest by construction, so these are the best of all sets, by brute force.
  if (!has_shared()) return;
  const Words ids{"10", "11", "12", "13", "21", "22", "23", "31", "32", "9", "2"};
  Words flags{"--wq-step", "10s", "--random", "0"};
  std::vector<unsigned> masks;
  for (unsigned mask = 1; mask < 1U << ids.size(); ++mask) {
    if (std::popcount(mask) != 1 && std::popcount(mask) != 3) continue;
    masks.push_back(mask);
    flags = flags + Words{"--at", ""};
    for (std::size_t i = 0; i < ids.size(); ++i)
      flags.back() += (mask >> i & 1U) != 0 ? ids[i] + ',' : "";
  }
  for (const auto& [metric, expected] : {std::pair{"trace", 24}, {"logdet", 23}}) {
    const auto sets = on_paper("compare", "Net1", flags + Words{"--metric", metric})["sets"];
    int nested = 0;
    for (std::size_t k = 0; k < 24; ++k) {
      std::map<int, std::pair<double, unsigned>> best;  // By the number of stations.
      for (std::size_t i = 0; i < masks.size(); ++i) {
        auto& own = best[std::popcount(masks[i])];
        own = std::max(own, {sets[i]["values"][k].get<double>(), masks[i]});
      }
      nested += (best[1].second & best[3].second) != 0 ? 1 : 0;
    }
    CHECK(nested == expected);
  }
}

TEST_CASE("on Net1 five stations control the 14 windows that any can") {
  if (!has_shared()) return;
  for (const std::string metric : {"trace", "logdet"}) {
    const auto windows = [&](const char* count) {
      return on_paper("place", "Net1",
                      {"--stations", count, "--wq-step", "10s", "--metric", metric})["windows"];
    };
    const auto five = windows("5");
    const auto all = windows("11");
    int controllable = 0;
    for (std::size_t k = 0; k < 24; ++k) {
      CHECK(five[k]["structurally_controllable"].back() ==
            all[k]["structurally_controllable"].back());
      controllable += five[k]["structurally_controllable"].back().get<bool>();
    }
    CHECK(controllable == 14);
  }
}

TEST_CASE("on Net1 greedy has the paper's relative controllability, and beats random sets") {
  if (!has_shared()) return;
  for (const auto& [metric, count, share] : {std::tuple{"trace", "3", 0.98},
                                             {"trace", "5", 0.99},
                                             {"logdet", "3", 0.53},
                                             {"logdet", "5", 0.77}}) {
    const auto result =
        on_paper("compare", "Net1", {"--stations", count, "--wq-step", "10s", "--metric", metric});
    REQUIRE(result["random"].size() == 25);
    double relative = 0;
    for (std::size_t k = 0; k < 24; ++k) {
      relative += result["greedy"]["relatives"][k].get<double>() / 24;
      double mean = 0;
      double best = 0;
      for (const auto& set : result["random"]) {
        mean += set["values"][k].get<double>() / 25;
        best = std::max(best, set["values"][k].get<double>());
      }
      CHECK(result["greedy"]["values"][k] >=
            (metric == std::string{"trace"} ? best * (1 - 1e-12) : mean));
    }
    CHECK(std::abs(relative - share) < 0.01);
  }
}

TEST_CASE("C-Town is solved whole, to the same bytes on any number of threads") {
  if (!has_shared()) return;
  const Words command{"place",  paper_file("C-Town"), "--stations", "20", "--duration", "24h",
                      "--json", "--threads"};
  const Outcome single = run_cbsp(command + Words{"1"});
  CHECK(single.json()["stations"].size() == 20);
  CHECK(single.out == run_cbsp(command + Words{"5"}).out);
}

TEST_CASE("on C-Town the joint set far outscores the vote, and is proven near the optimum") {
  if (!has_shared()) return;
  const Words trace{"--stations", "8", "--metric", "trace"};
  CHECK(on_paper("place", "C-Town", trace)["value"] >=
        1.5 * on_paper("place", "C-Town", trace + Words{"--strategy", "weighted"})["value"]
                  .get<double>());
  const auto log_det = on_paper("place", "C-Town", {"--stations", "8"});
  CHECK(log_det["value"] >= 0.9 * log_det["upper_bound"].get<double>());
}

TEST_CASE("its pumps cut C-Town into five districts and the source") {
  if (!has_shared()) return;
  const auto result = on_paper("place", "C-Town",
                               {"--stations", "10", "--metric", "trace", "--districts", "pumps"});
  REQUIRE(result["districts"].size() == 6);
  CHECK(result["stations"].size() == 10);
  for (const auto& district : result["districts"]) {
    CHECK((district["name"] == "R1" || !district["stations"].empty()));
    for (const auto& id : district["stations"])
      CHECK(std::ranges::count(district["nodes"].get<Words>(), id.get<std::string>()) == 1);
  }
  CHECK(1 - result["value"].get<double>() / result["whole_network"]["value"].get<double>() ==
        within(result["split_loss"], 1e-9));
}

TEST_CASE("an exact search proves a window of Net3, and finds where greedy misses on Net1") {
  if (!has_shared()) return;
  const auto net3 = run_cbsp({"place", paper_file("Net3"), "--stations", "5", "--duration", "1h",
                              "--search", "exact", "--json"})
                        .json();
  CHECK(net3["upper_bound"].get<double>() == within(net3["value"], 1e-8));

  const auto greedy =
      on_paper("place", "Net1", {"--stations", "3", "--epsilon", "1e-4"})["windows"];
  const auto exact = on_paper("place", "Net1",
                              {"--stations", "3", "--epsilon", "1e-4", "--search", "exact",
                               "--strategy", "weighted"})["windows"];
  int better = 0;
  for (std::size_t k = 0; k < 24; ++k) {
    CHECK(exact[k]["optimal"] == true);
    CHECK(exact[k]["value"] <= greedy[k]["upper_bound"]);
    better += exact[k]["value"] > greedy[k]["value"];
  }
  CHECK(better > 0);
}

}  // namespace cbsp::test
