#include "placing.hpp"
#include "selecting.hpp"
#include "support/errors.hpp"
#include "support/files.hpp"
#include "support/process.hpp"

#include <doctest/doctest.h>
#include <nlohmann/json.hpp>

#include <cmath>
#include <string>
#include <tuple>
#include <vector>

namespace cbsp::test {
namespace {

std::string system_file(const std::string& name) { return shared("systems/" + name + ".mtx"); }

}  // namespace

TEST_CASE("select gives the published and the oracle's values of the public systems") {
  if (!has_shared()) return;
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
                                   "--search",
                                   "greedy",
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
                "--search", "greedy", "--count", "3", "--outputs", system_file("iss_C")});
  CHECK(outputs["items"] == nlohmann::json{1, 25, 28});
  CHECK(outputs["value"].get<double>() == ten_digits(8.9716935374));
  const auto energy =
      selected({system_file("grid39_A"), system_file("grid39_sites"), "--continuous", "--epsilon",
                "1e-9", "--count", "10", "--metric", "energy", "--search", "greedy"});
  CHECK(energy["items"] == nlohmann::json{13, 10, 23, 26, 9, 5, 24, 21, 18, 27});
  CHECK(std::abs(energy["value"].get<double>() - 68619.1) <= 0.05);
  CHECK(energy["upper_bound"].is_null());
}

TEST_CASE("select agrees with stored runs of SciPy, in both kinds of time and at any horizon") {
  const nlohmann::json runs = stored_runs("scipy-selections.json");
  REQUIRE(runs.size() == 8);
  for (const nlohmann::json& own : runs) {
    CAPTURE(own["command"]);
    auto flags = own["flags"].get<std::vector<std::string>>();
    flags.insert(flags.begin(), {stored("ring-a.mtx"), stored("ring-b.mtx"), "--search", "greedy"});
    const nlohmann::json ours = selected(flags);
    CHECK(ours["items"] == own["items"]);
    CHECK(ours["value"].get<double>() == ten_digits(own["value"]));
  }
}

TEST_CASE("select agrees with SciPy over a finite time") {
  if (!has_shared()) return;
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
    const auto ours = selected(flags + Words{"--search", "greedy"});
    flags.insert(flags.begin(), shared("tools/linear.py"));
    CHECK(ours["value"].get<double>() == ten_digits(run(flags).json()["value"].get<double>()));
  }
}

TEST_CASE("on a neural network that grows, log det is that of exact integers or is refused") {
  if (!has_shared()) return;
  const Scratch scratch;
  const auto at = [&](int state, const char* horizon) {
    const auto b =
        scratch.write("b.mtx", "%%MatrixMarket matrix coordinate pattern general\n297 1 1\n" +
                                   std::to_string(state + 1) + " 1\n");
    return run_cbsp({"select", system_file("celegans_A"), b, "--count", "1", "--horizon", horizon,
                     "--epsilon", "1", "--json"});
  };
  CHECK(at(95, "10").json()["value"].get<double>() == ten_digits(134.149239119));
  for (const auto& outcome : {at(59, "20"), at(204, "50")}) {
    CHECK(outcome.status == 1);
    check_contains(outcome.err, "rounding would swamp log det");
  }
  check_contains(run_cbsp({"select", system_file("gnutella04_A"), "--count", "1"}).err,
                 "it has the eigenvalue");
  CHECK(run_cbsp({"drivers", system_file("celegans_A"), "--json"}).json()["count"] == 49);
  CHECK(run_cbsp({"drivers", system_file("gnutella04_A"), "--json"}).json()["count"] == 6004);
}

TEST_CASE("select takes every state without B, a target, and sensors") {
  const Scratch scratch;
  // The states' Gramians are 1/2, 1/8 and 1/4, each in its own direction.
  const std::string a = scratch.write("a.csv", "-1,0,0\n0,-4,0\n0,0,-2\n");
  const auto picks = selected({a, "--continuous", "--count", "2", "--epsilon", "1"});
  CHECK(picks["items"] == nlohmann::json{0, 2});
  CHECK(picks["gains"][1].get<double>() == ten_digits(std::log(1.25)));
  CHECK(picks["value"].get<double>() == ten_digits(std::log(1.5 * 1.25)));
  CHECK(picks["upper_bound"] >= picks["value"]);
  CHECK(picks["settings"]["horizon"] == "inf");

  const auto enough = selected({a, "--continuous", "--metric", "trace", "--target", "0.7"});
  CHECK((enough["items"].size() == 2 && enough["lower_bound"] == 2 && enough["reached"] == true));
  const auto cheap = selected({a, "--continuous", "--metric", "energy", "--target", "14"});
  CHECK((cheap["reached"] == true && cheap["value"].get<double>() == ten_digits(2 + 8 + 4)));
  for (const char* metric : {"trace", "energy"}) {
    const auto missed = selected({a, "--continuous", "--metric", metric, "--target", "1"});
    CHECK((missed["reached"] == false && missed["warnings"].size() == 1));
  }

  const std::string c = scratch.write("c.csv", "1,0,0\n0,4,0\n");
  const auto text =
      run_cbsp({"select", a, c, "--continuous", "--sensors", "--count", "1", "--metric", "trace"});
  check_contains(text.out, "2 candidate sensors");
  check_contains(text.out, "The trace is 2. No set of as many has more.");
}

TEST_CASE("select and drivers name what is wrong") {
  const Scratch scratch;
  const std::string a = scratch.write("a.csv", "-30,1\n1,-30\n");
  const std::string bad =
      scratch.write("bad.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 1\n3 1 1\n");
  select_fails(2, {"select", a, "--count", "1"}, "the eigenvalue -31,");
  select_fails(1, {"select", a, "--count", "1", "--horizon", "200"}, "Is A continuous?");
  select_fails(2, {"select", a, "--count", "1", "--horizon", "0.5"}, "add --continuous");
  select_fails(2, {"select", a, "--continuous"}, "--count K or --target");
  select_fails(2, {"select", a, "--continuous", "--count", "3"}, "3");
  select_fails(2, {"select", bad, "--count", "1"}, "bad.mtx:3: ");
  select_fails(2, {"drivers", scratch.write("wide.csv", "1.5,2,3\n")}, "must be square");
}

TEST_CASE("select gives the expected values of a brain, a list of e-mails and a rail") {
  if (!has_shared()) return;
  const auto brain = selected({shared("systems/cortex68.csv"), "--normalize", "--count", "5",
                               "--epsilon", "1", "--search", "greedy"});
  CHECK(brain["items"] == nlohmann::json{61, 60, 26, 27, 33});
  CHECK(brain["value"].get<double>() == ten_digits(6.578197415));
  const std::string email = shared("systems/email.txt");
  CHECK(run_cbsp({"drivers", email, "--edges", "--json"}).json()["count"] == 139);
  for (const auto& [metric, items, value] :
       {std::tuple{"trace", nlohmann::json{3, 2, 0}, 4.179218166e-4},
        {"logdet", nlohmann::json{2, 3, 1}, 28.58429714}}) {
    const auto rail = selected({system_file("rail_A"), system_file("rail_B"), "--mass",
                                system_file("rail_E"), "--continuous", "--epsilon", "1e-6",
                                "--count", "3", "--metric", metric, "--search", "greedy"});
    CHECK(rail["items"] == items);
    CHECK(rail["value"].get<double>() == ten_digits(value));
  }
}

TEST_CASE("a target for the energy holds where that is below the rounding of what is saved") {
  const Scratch scratch;
  // With W = k after k picks, the energy falls from 1e18 to 1/k.
  const std::vector<std::string> files{scratch.write("a.csv", "0\n"),
                                       scratch.write("b.csv", "1,1,1,1,1,1\n")};
  const auto picks = selected(
      {files[0], files[1], "--metric", "energy", "--epsilon", "1e-18", "--target", "0.26"});
  CHECK((picks["items"].size() == 4 && picks["reached"] == true));
  CHECK(picks["value"].get<double>() == ten_digits(0.25));
}

TEST_CASE("a normalised graph has the values of its closed form") {
  const Scratch scratch;
  // Both ways, A has the eigenvalues ±3, and one way only 0.
  const std::string pair = scratch.write("pair.txt", "a b 3\n");
  const auto trace = [&](std::vector<std::string> flags) {
    flags.insert(flags.end(), {pair, "--edges", "--normalize", "--metric", "trace", "--at", "a"});
    return selected(flags)["value"].get<double>();
  };
  CHECK(trace({}) == ten_digits(1 + 9));
  CHECK(trace({"--undirected"}) == ten_digits(1 / (1 - 0.75 * 0.75)));
  CHECK(trace({"--undirected", "--continuous"}) == ten_digits((1 / 0.5 + 1 / 3.5) / 2));
  select_fails(2, {"select", pair, "--edges", "--undirected", "--count", "1"}, "--normalize");
}

TEST_CASE("flags name items by label, even by one that is a number or holds a comma") {
  const Scratch scratch;
  const std::string numbered = scratch.write("numbered.txt", "30 1\n1 2\n");
  const auto picks = selected({numbered, "--edges", "--at", "30,1", "--metric", "trace"});
  CHECK(picks["items"] == nlohmann::json{2, 0});
  CHECK(picks["gains"][0].get<double>() == ten_digits(3));
  CHECK(picks["labels"] == nlohmann::json::array({"30", "1"}));
  select_fails(2, {"select", numbered, "--edges", "--at", "0"}, "not by their numbers from 0");

  const std::string named = scratch.write("named.txt", "@a\tb, \"c\"\nb, \"c\"\tdelta\n");
  const auto at = [&](const std::string& list) {
    return selected({named, "--edges", "--at", list})["items"];
  };
  CHECK(at("@a") == nlohmann::json{0});
  CHECK(at(R"("b, ""c""", @a)") == nlohmann::json{1, 0});
  CHECK(at('@' + scratch.write("list", "delta\r\n@a\r\n").string()) == nlohmann::json{2, 0});
  select_fails(2, {"select", named, "--edges", "--at", "Delta"}, "Did you mean \"delta\"?");
  const std::string growing = scratch.write("growing.csv", ",a\na,1e100\n");
  select_fails(1, {"select", growing, "--at", "a", "--horizon", "9"}, "column 0 (\"a\")");
}

TEST_CASE("sensors and outputs are matched to the states by label") {
  const Scratch scratch;
  // The states' Gramians are 1/2 and 1/8.
  const std::string a = scratch.write("a.csv", ",x,y\nx,-1,0\ny,0,-4\n");
  const std::string c = scratch.write("c.csv", ",y,x\nfast,1,0\nslow,0,3\n");
  const auto sensor =
      selected({a, c, "--sensors", "--continuous", "--metric", "trace", "--count", "1"});
  CHECK(sensor["labels"] == nlohmann::json::array({"slow"}));
  CHECK(sensor["value"].get<double>() == ten_digits(4.5));
  CHECK(selected({a, "--outputs", c, "--continuous", "--metric", "trace", "--at", "y"})["value"]
            .get<double>() == ten_digits(0.125));
  select_fails(2, {"select", a, scratch.write("b.csv", ",u\nx,1\nz,1\n"), "--count", "1"},
               "b.csv: the row \"z\" is no state of A");
  const std::string pandas = scratch.write("pandas.csv", ",0,1\n0,0.5,0.1\n1,0.0,0.5\n");
  const auto plain = selected({pandas, "--count", "1"});
  CHECK((!plain.contains("labels") && plain["warnings"].empty()));
}

}  // namespace cbsp::test
