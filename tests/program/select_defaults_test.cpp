#include "placing.hpp"
#include "selecting.hpp"

#include <algorithm>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

namespace cbsp::test {

// The figures are those of the oracle best_set.py: its epsilon, exchanges and lower bound of the
// two.
TEST_CASE("with no flags, the public systems get the oracle's exchanges and bounds") {
  if (!has_shared()) return;
  for (const auto& [name, count, epsilon, exchanged, bound] :
       {std::tuple{"building", "4", 6.3059702e-7, 353.9573, 364.2493},
        {"grid39", "5", 1.3157476e-6, 671.0709, 722.3806},
        {"grid39", "12", 1.3157476e-6, 780.0842, 790.6209},
        {"cdplayer", "5", 2.0538800e-5, 95.0683, 111.7757},
        {"heat", "5", 6.2187515e-8, 291.7946, 393.3581},
        {"grid118", "10", 1.4895317e-6, 1847.4923, 2188.8240},
        {"iss", "5", 2.8652291e-4, 118.5545, 118.5545}}) {
    const std::string stem = shared("systems") / name;
    CAPTURE(stem);
    const auto picks =
        selected({stem + "_A.mtx", stem + "_sites.mtx", "--continuous", "--count", count});
    CHECK(picks["epsilon"].get<double>() == within(epsilon, 1e-7));
    CHECK(picks["value"] >= 0.998 * exchanged);
    CHECK(picks["upper_bound"].get<double>() == within(bound, 1e-3));
  }
}

TEST_CASE("the least energy and the best least eigenvalue of 1,820 sets are found and proven") {
  if (!has_shared()) return;
  for (const auto& [metric, value] : {std::pair{"energy", 38590.08}, {"lambda-min", 5.580784e-5}}) {
    const auto picks = selected({shared("cases/linear/random16_A.csv"), "--continuous", "--count",
                                 "4", "--metric", metric});
    auto items = picks["items"].get<std::vector<int>>();
    std::ranges::sort(items);
    CHECK((items == std::vector{1, 3, 14, 15} && picks["optimal"] == true && picks["rank"] == 16));
    CHECK(picks["value"].get<double>() == within(value, 2e-7));
  }
}

TEST_CASE("select says which epsilon it took, whatever the limits, and what cannot be steered") {
  const Scratch scratch;
  // The states' Gramians are 1/2, 1/8 and 1/4.
  const Words system{scratch.write("a.csv", "-1,0,0\n0,-4,0\n0,0,-2\n"), "--continuous"};
  for (const Words& limits : {Words{"--count", "1", "--exclude", "0"}, Words{"--at", "1"},
                              Words{"--count", "1", "--existing", "0"}}) {
    const auto picks = selected(system + limits);
    CHECK(picks["epsilon"].get<double>() == ten_digits(0.5e-6));
    CHECK(picks["settings"]["epsilon"] == picks["epsilon"]);
    CHECK((picks["rank"] < 3 && picks["lambda_min"] == 0 && picks["energy"].is_null()));
  }
  const auto said = [&](const char* count) {
    return run_cbsp(Words{"select"} + system + Words{"--count", count}).out;
  };
  check_contains(said("2"), "with epsilon 5e-07");
  check_contains(said("2"), "Of 3 directions, 1 cannot be steered");
  check_contains(said("3"), "the least eigenvalue 0.125 and the energy 14.");
}

TEST_CASE("a consensus network is refused with the flag that scores it") {
  const Scratch scratch;
  const Words flags{
      scratch.write("a.csv", "-1,1\n1,-1\n"), "--continuous", "--count", "1", "--metric", "trace"};
  const Outcome refusal = run_cbsp(Words{"select"} + flags);
  check_contains(refusal.err, "--ignore-drift");
  CHECK((refusal.status == 2 && refusal.err.find("normalize") == std::string::npos));
  // Half of the pulse is in the mode at −2.
  const auto picks = selected(flags + Words{"--ignore-drift"});
  CHECK(picks["value"].get<double>() == ten_digits(0.5 / 4));
  CHECK((picks["directions"] == 1 && picks["energy"].get<double>() == ten_digits(8)));
}

}  // namespace cbsp::test
