#include "support/errors.hpp"
#include "support/files.hpp"
#include "support/process.hpp"

#include <doctest/doctest.h>
#include <nlohmann/json.hpp>

#include <cmath>
#include <string>
#include <tuple>
#include <vector>

namespace {

std::string system_file(const std::string& name) {
  return cbsp::test::shared("systems/" + name + ".mtx");
}

nlohmann::json selected(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), {"select", "--json"});
  return cbsp::test::run_cbsp(arguments).json();
}

doctest::Approx ten_digits(double value) { return doctest::Approx{value}.epsilon(2e-9).scale(0); }

}  // namespace

TEST_CASE("select gives the published and the oracle's values of the public systems") {
  if (!cbsp::test::has_shared()) return;
  for (const auto& [name, count, trace, log_det] :
       {std::tuple{"building", "4", 2.321145899, 331.3885255},
        {"grid39", "5", 6.530068356, 684.6332025},
        {"cdplayer", "5", 45.61428518, 125.289201},
        {"heat", "5", 0.3108760054, 184.0730701},
        {"grid118", "10", 12.96677528, 1934.577765},
        {"iss", "5", 602.1745305, 175.1326149}}) {
    const std::string stem = name;
    CAPTURE(stem);
    std::vector<std::string> flags{system_file(stem + "_A"),
                                   system_file(stem + "_sites"),
                                   "--continuous",
                                   "--epsilon",
                                   "1e-6",
                                   "--count",
                                   count};
    CHECK(selected(flags)["value"].get<double>() == ten_digits(log_det));
    flags.insert(flags.end(), {"--metric", "trace"});
    CHECK(selected(flags)["value"].get<double>() == ten_digits(trace));
  }
  for (const auto& [name, count, trace] : {std::tuple{"building", "1", 1.183006736e-4},
                                           {"cdplayer", "2", 2324299.592},
                                           {"heat", "1", 0.05527915976},
                                           {"iss", "3", 72.04702432}}) {
    const std::string stem = name;
    CHECK(selected({system_file(stem + "_A"), system_file(stem + "_B"), "--continuous", "--metric",
                    "trace", "--count", count})["value"]
              .get<double>() == ten_digits(trace));
  }
  const auto outputs =
      selected({system_file("iss_A"), system_file("iss_sites"), "--continuous", "--epsilon", "1e-6",
                "--count", "3", "--outputs", system_file("iss_C")});
  CHECK(outputs["items"] == nlohmann::json{1, 25, 28});
  CHECK(outputs["value"].get<double>() == ten_digits(8.9716935374));
  const auto energy =
      selected({system_file("grid39_A"), system_file("grid39_sites"), "--continuous", "--epsilon",
                "1e-9", "--count", "10", "--metric", "energy"});
  CHECK(energy["items"] == nlohmann::json{13, 10, 23, 26, 9, 5, 24, 21, 18, 27});
  CHECK(std::abs(energy["value"].get<double>() - 68619.1) <= 0.05);
  CHECK(energy["upper_bound"].is_null());
}

TEST_CASE("select agrees with SciPy over a finite time") {
  if (!cbsp::test::has_shared()) return;
  for (const char* metric : {"logdet", "trace"}) {
    std::vector<std::string> flags{system_file("grid39_A"),
                                   system_file("grid39_sites"),
                                   "--continuous",
                                   "--horizon",
                                   "2.5",
                                   "--count",
                                   "3",
                                   "--epsilon",
                                   "1e-4",
                                   "--metric",
                                   metric};
    const auto ours = selected(flags);
    flags.insert(flags.begin(), cbsp::test::shared("tools/linear.py"));
    CHECK(ours["value"].get<double>() ==
          ten_digits(cbsp::test::run(flags).json()["value"].get<double>()));
  }
}

TEST_CASE("on a neural network that grows, log det is that of exact integers or is refused") {
  if (!cbsp::test::has_shared()) return;
  const cbsp::test::Scratch scratch;
  const auto at = [&](int state, const char* horizon) {
    const auto b =
        scratch.write("b.mtx", "%%MatrixMarket matrix coordinate pattern general\n297 1 1\n" +
                                   std::to_string(state + 1) + " 1\n");
    return cbsp::test::run_cbsp(
        {"select", system_file("celegans_A"), b, "--count", "1", "--horizon", horizon, "--json"});
  };
  CHECK(at(95, "10").json()["value"].get<double>() == ten_digits(134.149239119));
  for (const auto& outcome : {at(59, "20"), at(204, "50")}) {
    CHECK(outcome.status == 1);
    cbsp::test::check_contains(outcome.err, "rounding would swamp log det");
  }
  cbsp::test::check_contains(
      cbsp::test::run_cbsp({"select", system_file("gnutella04_A"), "--count", "1"}).err,
      "it has the eigenvalue");
  CHECK(cbsp::test::run_cbsp({"drivers", system_file("celegans_A"), "--json"}).json()["count"] ==
        49);
  CHECK(cbsp::test::run_cbsp({"drivers", system_file("gnutella04_A"), "--json"}).json()["count"] ==
        6004);
}

TEST_CASE("select takes every state without B, a target, and sensors") {
  const cbsp::test::Scratch scratch;
  // The states' Gramians are 1/2, 1/8 and 1/4, each in its own direction.
  const std::string a = scratch.write("a.csv", "-1,0,0\n0,-4,0\n0,0,-2\n");
  const auto picks = selected({a, "--continuous", "--count", "2"});
  CHECK(picks["items"] == nlohmann::json{0, 2});
  CHECK(picks["gains"][1].get<double>() == ten_digits(std::log(1.25)));
  CHECK(picks["value"].get<double>() == ten_digits(std::log(1.5 * 1.25)));
  CHECK(picks["upper_bound"] >= picks["value"]);
  CHECK(picks["settings"]["horizon"] == "inf");

  const auto enough = selected({a, "--continuous", "--metric", "trace", "--target", "0.7"});
  CHECK((enough["items"].size() == 2 && enough["lower_bound"] == 2 && enough["reached"] == true));
  const auto cheap = selected({a, "--continuous", "--metric", "energy", "--target", "2.5"});
  CHECK(cheap["value"].get<double>() == ten_digits(1 / 1.5 + 1 + 1 / 1.25));
  for (const char* metric : {"trace", "energy"}) {
    const auto missed = selected({a, "--continuous", "--metric", metric, "--target", "1"});
    CHECK((missed["reached"] == false && missed["warnings"].size() == 1));
  }

  const std::string c = scratch.write("c.csv", "1,0,0\n0,4,0\n");
  const auto text = cbsp::test::run_cbsp(
      {"select", a, c, "--continuous", "--sensors", "--count", "1", "--metric", "trace"});
  cbsp::test::check_contains(text.out, "2 candidate sensors");
  cbsp::test::check_contains(text.out, "The trace is 2. No set of as many has more.");
}

TEST_CASE("select and drivers name what is wrong") {
  const cbsp::test::Scratch scratch;
  const std::string a = scratch.write("a.csv", "-30,1\n1,-30\n");
  const std::string bad =
      scratch.write("bad.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 1\n3 1 1\n");
  const auto fails = [](int status, const std::vector<std::string>& arguments, const char* part) {
    const auto outcome = cbsp::test::run_cbsp(arguments);
    CHECK((outcome.status == status && outcome.out.empty()));
    cbsp::test::check_contains(outcome.err, part);
  };
  fails(2, {"select", a, "--count", "1"}, "the eigenvalue -31,");
  fails(1, {"select", a, "--count", "1", "--horizon", "200"}, "Is A continuous?");
  fails(2, {"select", a, "--count", "1", "--horizon", "0.5"}, "add --continuous");
  fails(2, {"select", a, "--continuous"}, "--count K or --target");
  fails(2, {"select", a, "--continuous", "--count", "3"}, "3");
  fails(2, {"select", bad, "--count", "1"}, "bad.mtx:3: ");
  fails(2, {"drivers", scratch.write("wide.csv", "1.5,2,3\n")}, "must be square");
}

TEST_CASE("drivers lists the further states that the inputs must touch") {
  const cbsp::test::Scratch scratch;
  // State 0 feeds 1 and 2, and state 3 only itself.
  const std::string a = scratch.write(
      "a.mtx", "%%MatrixMarket matrix coordinate pattern general\n4 4 3\n2 1\n3 1\n4 4\n");
  const auto drivers = cbsp::test::run_cbsp({"drivers", a, "--json"}).json();
  CHECK((drivers["count"] == 2 && drivers["states"][0] == 0));
  CHECK(drivers["further"] == nlohmann::json{3});
  cbsp::test::check_contains(cbsp::test::run_cbsp({"drivers", a}).out, "takes 2 inputs");
}
