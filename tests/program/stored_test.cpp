// Files that users have stored with a release. Those in a format's folder never change.
#include "placing.hpp"

#include <cmath>
#include <string>

namespace cbsp::test {
namespace {

nlohmann::json run_among_stored(const Words& command) {
  return run(Words{"env", "-C", stored("format-1"), program()} + command + Words{"--json"}).json();
}

/// The command must place as it did when it wrote that result.
void check_as_stored(const std::string& result, const Words& command) {
  const auto then = nlohmann::json::parse(read_file(stored("format-1/" + result)));
  const auto now = run_among_stored(command);
  CHECK(now["stations"] == then["stations"]);
  CHECK(now["value"].get<double>() == within(then["value"], 1e-6));
  CHECK(now["windows"].size() == then["windows"].size());
}

}  // namespace

TEST_CASE("stored results, hydraulics and scenario tables of format 1 give what they did") {
  check_as_stored("weigh.json", {"weigh", "place-summer.json", "place-winter.json"});
  check_as_stored("place-trace.json", {"place", "town.inp", "--stations", "2", "--metric", "trace",
                                       "--hydraulics", "hydraulics.json", "--critical", "1-2",
                                       "--structure", "dimension", "--booster-flow", "0.001"});
  check_as_stored("place-budget.json", {"place", "town.inp", "year.csv", "--duration", "2h",
                                        "--wq-step", "2min", "--costs", "costs.csv", "--budget",
                                        "7", "--quota", "H3,H7=1", "--strategy", "frequent"});
}

TEST_CASE("a scenario table in UTF-16 opens after the changelog's conversion") {
  const Scratch scratch;
  const std::string plain = read_file(stored("format-1/year.csv"));
  std::string wide = "\xff\xfe";
  for (const char c : plain) wide += {c, '\0'};
  const auto scenarios = [&](const std::string& bytes) {
    return run_cbsp({"place", stored("format-1/town.inp"), scratch.write("year.csv", bytes),
                     "--duration", "1h", "--stations", "1", "--json"});
  };
  check_contains(scenarios(wide).err, "year.csv:1: the file is in UTF-16");
  const Outcome converted =
      run({"iconv", "-f", "UTF-16", "-t", "UTF-8", scratch.write("old.csv", wide)});
  CHECK(scenarios(converted.out).json()["scenarios"] == scenarios(plain).json()["scenarios"]);
}

TEST_CASE("a network that a release wrote with its doses opens with them") {
  constexpr double share_in_epanet = 0.019986;
  const double share = run_among_stored({"chlorine", "dosed.inp"})["demand_share_low"];
  CHECK(std::abs(share - share_in_epanet) < 0.01);
}

TEST_CASE("a stored result of format 1 still opens, and without its network it has no value") {
  const auto kept = nlohmann::json::parse(read_file(stored("format-1/place.json")));
  const Outcome outcome = run_cbsp({"weigh", stored("format-1/place.json"), "--json"});
  const auto merged = outcome.json();
  for (const char* key : {"stations", "ranking", "upper_bound"}) CHECK(merged[key] == kept[key]);
  CHECK(merged["value"].is_null());
  check_contains(outcome.err, "is not here or has changed");
}

TEST_CASE("no value of a stored result, however wrong, crashes weigh") {
  const Scratch scratch;
  const auto kept = nlohmann::json::parse(read_file(stored("format-1/place.json")));
  const auto leaves = kept.flatten();
  const auto wrong = R"([null, -1, 1e300, "x", [], {"a": 1}, 0])"_json;
  std::size_t turn = 0;
  for (const auto& [pointer, value] : leaves.items()) {
    auto damaged = kept;
    damaged[nlohmann::json::json_pointer{pointer}] = wrong[turn++ % wrong.size()];
    const int status = run_cbsp({"weigh", scratch.write("run.json", damaged.dump())}).status;
    CHECK_MESSAGE((status == 0 || status == 2), pointer);
  }
}

}  // namespace cbsp::test
