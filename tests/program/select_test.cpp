#include "placing.hpp"
#include "support/errors.hpp"
#include "support/files.hpp"
#include "support/process.hpp"

#include <cbsp/detail/message.hpp>

#include <doctest/doctest.h>
#include <nlohmann/json.hpp>

#include <Eigen/Core>
#include <Eigen/LU>

#include <algorithm>
#include <bit>
#include <cmath>
#include <random>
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

void select_fails(int status, const std::vector<std::string>& arguments, const char* part) {
  const auto outcome = cbsp::test::run_cbsp(arguments);
  CHECK((outcome.status == status && outcome.out.empty()));
  cbsp::test::check_contains(outcome.err, part);
}

/// E x' = A x + B u over six steps, with three states and the inputs "u0" to "u7", in files whose
/// states are each in another order. A set has a bit for each input.
class SmallSystem {
 public:
  explicit SmallSystem(unsigned seed) {
    std::mt19937 random{seed};
    const auto draw = [&] { return static_cast<double>(random() % 2001) / 1000 - 1; };
    for (double& entry : a_.reshaped()) entry = draw();
    for (double& entry : b_.reshaped()) entry = draw();
    for (double& entry : e_.reshaped()) entry = draw();
    e_.diagonal().setConstant(2.5);
    std::string costs = "item,cost\n";
    for (int item = 7; item >= 0; --item) {
      costs_[item] = 1 + static_cast<double>(random() % 5);
      costs += cbsp::detail::message('u', item, ',', costs_[item], '\n');
    }
    cost_file = scratch_.write("costs.csv", costs);
    flags_ = {
        table("a.csv", a_, 0, 's', 1), table("b.csv", b_, 1, 'u', 0), "--horizon", "6", "--mass",
        table("e.csv", e_, 2, 's', 0)};
  }

  nlohmann::json select(const std::string& metric, std::vector<std::string> flags) const {
    flags.insert(flags.begin(), flags_.begin(), flags_.end());
    flags.insert(flags.end(), {"--metric", metric});
    return selected(flags);
  }

  /// From the Gramian's definition.
  double score(const std::string& metric, unsigned set) const {
    Eigen::Matrix3d m = Eigen::Matrix3d::Identity();
    for (int item = 0; item < 8; ++item) {
      Eigen::Vector3d state = e_.inverse() * b_.col(item);
      for (int step = 0; step < 6 && (set >> item & 1U) != 0; ++step) {
        m += state * state.transpose();
        state = e_.inverse() * (a_ * state);
      }
    }
    if (metric == "energy") return m.inverse().trace();
    return metric == "trace" ? m.trace() - 3 : std::log(m.determinant());
  }

  double cost(unsigned set) const {
    double sum = 0;
    for (int item = 0; item < 8; ++item) sum += (set >> item & 1U) * costs_[item];
    return sum;
  }

  std::string cost_file;

 private:
  /// The rows and the columns start at those offsets, and go round.
  std::string table(const char* name, const Eigen::MatrixXd& matrix, int down, char letter,
                    int across) const {
    const auto column = [&](int j) { return (j + across) % matrix.cols(); };
    std::string text;
    for (int j = 0; j < matrix.cols(); ++j) text += cbsp::detail::message(',', letter, column(j));
    for (int i = down; i < down + 3; ++i) {
      text += cbsp::detail::message("\ns", i % 3);
      for (int j = 0; j < matrix.cols(); ++j) {
        text += cbsp::detail::message(',', matrix(i % 3, column(j)));
      }
    }
    return scratch_.write(name, text);
  }

  cbsp::test::Scratch scratch_;
  Eigen::Matrix3d a_;
  Eigen::Matrix3d e_;
  Eigen::Matrix<double, 3, 8> b_;
  Eigen::Matrix<double, 8, 1> costs_;
  std::vector<std::string> flags_;
};

/// The picks of a SmallSystem, whose labels must be theirs.
unsigned picked_set(const nlohmann::json& result) {
  unsigned set = 0;
  for (std::size_t i = 0; i < result["items"].size(); ++i) {
    CHECK(result["labels"][i] == 'u' + result["items"][i].dump());
    set |= 1U << result["items"][i].get<int>();
  }
  return set;
}

/// The input u1 exists, and u2 and u7 cannot be picked.
void check_limited_search(const SmallSystem& system, const std::string& metric, bool budgeted) {
  constexpr unsigned existing = 0b10;
  const auto allowed = [&](unsigned set) {
    return (set & 0b1000'0110U) == 0 && std::popcount(set) <= 3 &&
           (!budgeted || system.cost(set) <= 7);
  };
  const double before = system.score(metric, existing);
  const auto value = [&](unsigned set) {
    return system.score(metric, set | existing) - (metric == "energy" ? 0 : before);
  };
  std::vector<std::string> flags{"--existing", "u1", "--exclude",    "u2",
                                 "--count",    "3",  "--candidates", "u0,u1,u2,u3,u4,u5,u6"};
  if (budgeted) flags.insert(flags.end(), {"--costs", system.cost_file, "--budget", "7"});
  const auto greedy = system.select(metric, flags);
  CHECK(allowed(picked_set(greedy)));
  CHECK(greedy["value"].get<double>() == ten_digits(value(picked_set(greedy))));
  CHECK(greedy["before"].get<double>() == ten_digits(before));
  if (budgeted) CHECK(greedy["cost"] == system.cost(picked_set(greedy)));
  if (metric == "energy") return;

  double best = 0;
  for (unsigned set = 0; set < 256; ++set) best = std::max(best, allowed(set) ? value(set) : 0);
  CHECK(greedy["upper_bound"].get<double>() >= best * (1 - 1e-9));
  flags.insert(flags.end(), {"--search", "exact"});
  const auto exact = system.select(metric, flags);
  CHECK((allowed(picked_set(exact)) && exact["optimal"] == true));
  CHECK(value(picked_set(exact)) == ten_digits(best));
  CHECK(exact["value"].get<double>() == ten_digits(best));
}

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

TEST_CASE("select agrees with stored runs of SciPy, in both kinds of time and at any horizon") {
  using cbsp::test::stored;
  const nlohmann::json runs = cbsp::test::stored_runs("scipy-selections.json");
  REQUIRE(runs.size() == 8);
  for (const nlohmann::json& own : runs) {
    CAPTURE(own["command"]);
    auto flags = own["flags"].get<std::vector<std::string>>();
    flags.insert(flags.begin(), {stored("ring-a.mtx"), stored("ring-b.mtx")});
    const nlohmann::json ours = selected(flags);
    CHECK(ours["items"] == own["items"]);
    CHECK(ours["value"].get<double>() == ten_digits(own["value"]));
  }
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
  select_fails(2, {"select", a, "--count", "1"}, "the eigenvalue -31,");
  select_fails(1, {"select", a, "--count", "1", "--horizon", "200"}, "Is A continuous?");
  select_fails(2, {"select", a, "--count", "1", "--horizon", "0.5"}, "add --continuous");
  select_fails(2, {"select", a, "--continuous"}, "--count K or --target");
  select_fails(2, {"select", a, "--continuous", "--count", "3"}, "3");
  select_fails(2, {"select", bad, "--count", "1"}, "bad.mtx:3: ");
  select_fails(2, {"drivers", scratch.write("wide.csv", "1.5,2,3\n")}, "must be square");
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

TEST_CASE("select gives the expected values of a brain, a list of e-mails and a rail") {
  if (!cbsp::test::has_shared()) return;
  const auto brain =
      selected({cbsp::test::shared("systems/cortex68.csv"), "--normalize", "--count", "5"});
  CHECK(brain["items"] == nlohmann::json{61, 60, 26, 27, 33});
  CHECK(brain["value"].get<double>() == ten_digits(6.578197415));
  const std::string email = cbsp::test::shared("systems/email.txt");
  CHECK(cbsp::test::run_cbsp({"drivers", email, "--edges", "--json"}).json()["count"] == 139);
  for (const auto& [metric, items, value] :
       {std::tuple{"trace", nlohmann::json{3, 2, 0}, 4.179218166e-4},
        {"logdet", nlohmann::json{2, 3, 1}, 28.58429714}}) {
    const auto rail =
        selected({system_file("rail_A"), system_file("rail_B"), "--mass", system_file("rail_E"),
                  "--continuous", "--epsilon", "1e-6", "--count", "3", "--metric", metric});
    CHECK(rail["items"] == items);
    CHECK(rail["value"].get<double>() == ten_digits(value));
  }
}

TEST_CASE("within any limits, select has the values and the optimum of brute force") {
  for (unsigned seed = 0; seed < 4; ++seed) {
    const SmallSystem system{seed};
    for (const std::string metric : {"logdet", "trace", "energy"}) {
      CAPTURE(seed);
      CAPTURE(metric);
      check_limited_search(system, metric, false);
      check_limited_search(system, metric, true);

      const bool energy = metric == "energy";
      const double before = energy ? 0 : system.score(metric, 0b10);
      const auto at =
          system.select(metric, {"--at", "u5,u0", "--existing", "u1", "--costs", system.cost_file});
      CHECK((at["items"] == nlohmann::json{5, 0} && at["cost"] == system.cost(0b10'0001)));
      CHECK(at["value"].get<double>() == ten_digits(system.score(metric, 0b10'0011) - before));
      CHECK(at["gains"][0].get<double>() ==
            ten_digits(std::abs(system.score(metric, 0b10'0010) - system.score(metric, 0b10))));

      const std::string target = at["value"].dump();
      const auto few = system.select(metric, {"--target", target, "--existing", "u1"});
      const auto slack = [&](unsigned set) {
        const double over = system.score(metric, set | 0b10U) - before - at["value"].get<double>();
        return energy ? -over : over;
      };
      CHECK((few["reached"] == true && slack(picked_set(few)) >= -1e-12));
      CHECK(slack(picked_set(few) & ~(1U << few["items"].back().get<int>())) < 1e-12);
    }
  }
}

TEST_CASE("a target for the energy holds where that is below the rounding of what is saved") {
  const cbsp::test::Scratch scratch;
  // With W = k after k picks, the energy falls from 1e18 to 1/k.
  const std::vector<std::string> files{scratch.write("a.csv", "0\n"),
                                       scratch.write("b.csv", "1,1,1,1,1,1\n")};
  const auto picks = selected(
      {files[0], files[1], "--metric", "energy", "--epsilon", "1e-18", "--target", "0.26"});
  CHECK((picks["items"].size() == 4 && picks["reached"] == true));
  CHECK(picks["value"].get<double>() == ten_digits(0.25));
}

TEST_CASE("an exact search that gives up says so, and keeps its bound") {
  const SmallSystem system{1};
  const auto picks =
      system.select("logdet", {"--count", "3", "--search", "exact", "--max-evaluations", "1"});
  CHECK((picks["optimal"] == false && picks["upper_bound"] > picks["value"]));
  cbsp::test::check_contains(picks["warnings"].dump(), "A higher --max-evaluations");
}

TEST_CASE("a normalised graph has the values of its closed form") {
  const cbsp::test::Scratch scratch;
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
  const cbsp::test::Scratch scratch;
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
  const cbsp::test::Scratch scratch;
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

TEST_CASE("costs come by item or in order, and an item without one is not picked") {
  const cbsp::test::Scratch scratch;
  // The states' Gramians are 1/2, 1/8 and 1/4.
  const std::string a = scratch.write("a.csv", "-1,0,0\n0,-4,0\n0,0,-2\n");
  const auto within_3 = [&](const char* costs) {
    return selected({a, "--continuous", "--metric", "trace", "--budget", "3", "--costs",
                     scratch.write("costs.csv", costs)});
  };
  for (const char* costs :
       {"4\n1\n2\n", "cost\n4\n1\n2\n", "0,4\n1,1\n2,2\n", ",0\n0,4\n1,1\n2,2\n",
        "Offers;;\nitem;year;cost\n2;2020;2,0\n1;2020;1,0\n0;2021;4,5\n"}) {
    CAPTURE(costs);
    const auto picks = within_3(costs);
    CHECK((picks["items"].size() == 2 && picks["cost"] == 3 && picks["warnings"].empty()));
  }
  const auto picks = within_3("item,cost\n1,1\n");
  CHECK(picks["items"] == nlohmann::json{1});
  cbsp::test::check_contains(picks["warnings"][0], "has no cost for 2 candidates");
}

TEST_CASE("select refuses flags that do not go together, and limits that no set meets") {
  const cbsp::test::Scratch scratch;
  const std::string a = scratch.write("a.csv", "0.5,0\n0,0.25\n");
  const std::string costs = scratch.write("costs.csv", "item,cost\n0,2\n");
  const auto refused = [&](std::vector<std::string> flags, const char* part) {
    flags.insert(flags.begin(), {"select", a});
    select_fails(2, flags, part);
  };
  refused({"--at", "0", "--count", "1"}, "--at scores a given set");
  refused({"--at", "0", "--existing", "0"}, "in both --at and --existing");
  refused({"--at", "1", "--costs", costs}, "has no cost for item \"1\"");
  refused({"--at", "2"}, "--at: item 2 is out of range");
  refused({"--at", "x"}, "they go by numbers from 0");
  refused({"--budget", "1"}, "--budget needs --costs");
  refused({"--budget", "1", "--costs", costs}, "no item fits the budget of 1");
  refused({"--budget", "1", "--costs", scratch.write("few", "1\n")}, "1 cost for 2 items");
  refused({"--budget", "1", "--costs", scratch.write("free", "1\n0\n")}, "must be above 0");
  refused({"--budget", "1", "--costs", scratch.write("swapped", "cost,item\n1,1\n")},
          "first column");
  refused({"--target", "1", "--costs", costs}, "takes no --costs");
  refused({"--target", "1", "--search", "exact"}, "takes no --target");
  refused({"--count", "1", "--search", "exact", "--metric", "energy"}, "needs a submodular metric");
  refused({"--count", "1", "--exclude", "0", "--existing", "1"}, "no item is left");
  refused({"--count", "1", "--normalize", "--mass", a}, "exclude each other");
  refused({"--count", "1", "--undirected"}, "--undirected needs --edges");
}

TEST_CASE("drivers reads graphs as graph tools save them") {
  const cbsp::test::Scratch scratch;
  const std::string star = scratch.write("star.txt", "# FromNodeId\tToNodeId\n0\t1\n0\t2\n0\t3\n");
  CHECK(cbsp::test::run_cbsp({"drivers", star, "--edges", "--json"}).json()["count"] == 3);
  select_fails(2, {"drivers", star}, "--edges");
  const std::string fork = scratch.write("fork.csv", "1,2,0.5\n2,3,0.5\n2,4,0.5\n");
  cbsp::test::check_contains(cbsp::test::run_cbsp({"drivers", fork, "--edges"}).out,
                             "4 states\nStructural controllability takes 2 inputs");
  cbsp::test::check_contains(cbsp::test::run_cbsp({"drivers", fork}).err, "--edges");
  const std::string table = scratch.write("table.csv", ",a,b\na,0,1\nb,0,0\n");
  const auto drivers = cbsp::test::run_cbsp({"drivers", table, "--json"}).json();
  CHECK((drivers["states"] == nlohmann::json{1} && drivers["labels"][0] == "b"));
  cbsp::test::check_contains(drivers["warnings"][0], R"(an edge from "b" to "a")");
}
