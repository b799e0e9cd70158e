#include "selecting.hpp"
#include "support/errors.hpp"
#include "support/files.hpp"
#include "support/process.hpp"

#include <cbsp/detail/support.hpp>

#include <doctest/doctest.h>
#include <nlohmann/json.hpp>

#include <Eigen/Dense>

#include <algorithm>
#include <bit>
#include <cmath>
#include <random>
#include <string>
#include <vector>

namespace cbsp::test {
namespace {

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
    flags.insert(flags.end(), {"--metric", metric, "--epsilon", "1"});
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
    m -= Eigen::Matrix3d::Identity();
    if (metric == "true energy") return m.inverse().trace();
    if (metric == "lambda-min") return m.selfadjointView<Eigen::Lower>().eigenvalues().minCoeff();
    return metric == "trace" ? m.trace()
                             : std::log((m + Eigen::Matrix3d::Identity()).determinant());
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

  Scratch scratch_;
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
  auto by_greedy = flags;
  by_greedy.insert(by_greedy.end(), {"--search", "greedy"});
  const auto greedy = system.select(metric, by_greedy);
  CHECK(allowed(picked_set(greedy)));
  CHECK(greedy["value"].get<double>() == ten_digits(value(picked_set(greedy))));
  CHECK(greedy["before"].get<double>() == ten_digits(before));
  if (budgeted) CHECK(greedy["cost"] == system.cost(picked_set(greedy)));

  const double sign = metric == "energy" ? -1 : 1;
  double best = value(0);
  for (unsigned set = 0; set < 256; ++set) {
    if (allowed(set) && sign * value(set) > sign * best) best = value(set);
  }
  if (metric == "logdet" || metric == "trace")
    CHECK(greedy["upper_bound"].get<double>() >= best * (1 - 1e-9));
  flags.insert(flags.end(), {"--search", "exact"});
  const auto exact = system.select(metric, flags);
  CHECK((allowed(picked_set(exact)) && exact["optimal"] == true));
  CHECK(value(picked_set(exact)) == ten_digits(best));
  CHECK(exact["value"].get<double>() == ten_digits(best));
}

}  // namespace

TEST_CASE("within any limits, select has the values and the optimum of brute force") {
  for (unsigned seed = 0; seed < 4; ++seed) {
    const SmallSystem system{seed};
    for (const std::string metric : {"logdet", "trace", "energy", "lambda-min"}) {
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

      CHECK(at["energy"].get<double>() == ten_digits(system.score("true energy", 0b10'0011)));

      const nlohmann::json& target = at[energy ? "energy" : "value"];
      const auto few = system.select(metric, {"--target", target.dump(), "--existing", "u1"});
      const auto slack = [&](unsigned set) {
        const double over = system.score(energy ? "true energy" : metric, set | 0b10U) - before -
                            target.get<double>();
        return energy ? -over : over;
      };
      CHECK((few["reached"] == true && slack(picked_set(few)) >= -1e-9 * target.get<double>()));
      CHECK(slack(picked_set(few) & ~(1U << few["items"].back().get<int>())) < 1e-12);
    }
  }
}

TEST_CASE("an exact search that gives up says so, and keeps its bound") {
  const SmallSystem system{1};
  const auto picks =
      system.select("logdet", {"--count", "3", "--search", "exact", "--max-evaluations", "1"});
  CHECK((picks["optimal"] == false && picks["upper_bound"] > picks["value"]));
  check_contains(picks["warnings"].dump(), "A higher --max-evaluations");
}

TEST_CASE("costs come by item or in order, and an item without one is not picked") {
  const Scratch scratch;
  // The states' Gramians are 1/2, 1/8 and 1/4.
  const std::string a = scratch.write("a.csv", "-1,0,0\n0,-4,0\n0,0,-2\n");
  const auto within_3 = [&](const char* costs) {
    return selected({a, "--continuous", "--metric", "trace", "--budget", "3", "--costs",
                     scratch.write("costs.csv", costs)});
  };
  for (const char* costs :
       {"4\n1\n2\n", "cost\n4\n1\n2\n", "0,4\n1,1\n2,2\n", ",0\n0,4\n1,1\n2,2\n",
        "Offers;;\nitem;Note;cost\n2;2020;2,0\n1;2020;1,0\n0;2021;4,5\n",
        ",Cost ($),Notes,Item\n0,2,new,2\n1,1,,1\n2,4,,0.0\n",
        "Actuator,Cost,Notes\n0,4,a\n1,1,\n2,2,\n", "state,euros\n0,4\n1,1\n2,2\n"}) {
    CAPTURE(costs);
    const auto picks = within_3(costs);
    CHECK((picks["items"].size() == 2 && picks["cost"] == 3 && picks["warnings"].empty()));
  }
  check_contains(within_3("item,cost\n0,4\n1,1\n2,2\nTotal,7\n")["warnings"][0], "a sum");
  const auto picks = within_3("item,cost\n1,1\n");
  CHECK(picks["items"] == nlohmann::json{1});
  check_contains(picks["warnings"][0], "has no cost for 2 candidates");
}

TEST_CASE("select refuses flags that do not go together, and limits that no set meets") {
  const Scratch scratch;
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
  refused({"--target", "1", "--costs", costs}, "takes no --costs");
  refused({"--count", "1", "--exclude", "0", "--existing", "1"}, "no item is left");
  refused({"--count", "1", "--normalize", "--mass", a}, "exclude each other");
  refused({"--count", "1", "--undirected"}, "--undirected needs --edges");
}

}  // namespace cbsp::test
