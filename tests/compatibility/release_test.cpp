// The folder of a release holds its example programs, and what they and its commands printed. Those
// files never change. A later release adds a folder of its own.
#include "support/errors.hpp"
#include "support/files.hpp"
#include "support/process.hpp"

#include <cbsp/gramian/trace.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/set_values.hpp>

#include <doctest/doctest.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <iterator>
#include <set>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::test {
namespace {

using Words = std::vector<std::string>;

constexpr std::array releases{"1.0", "2"};

std::filesystem::path released(const std::string& release, const std::string& name) {
  return project("tests/compatibility") / release / name;
}

std::vector<Words> lines_of(const std::filesystem::path& file) {
  std::vector<Words> lines;
  std::istringstream text{read_file(file)};
  for (std::string line; std::getline(text, line);) {
    std::istringstream words{line};
    lines.emplace_back(std::istream_iterator<std::string>{words},
                       std::istream_iterator<std::string>{});
  }
  return lines;
}

Outcome run_in(const std::string& release, const std::filesystem::path& executable,
               Words arguments) {
  arguments.insert(arguments.begin(), {"env", "-C", released(release, ""), executable});
  return run(arguments);
}

/// Releases 1.0 and 2 took shares of the demand at whole hours, and not of all the water. So these
/// keys have moved where chlorine is judged: the shares, and the doses that were fitted to them.
bool rests_on_shares(const std::string& path) {
  return std::ranges::any_of(
      Words{"demand_share_", "out_of_band", "lowest_", "dose_mg_l", "mass_kg", "objective_kg",
            "/rivals/ids", "value", "gains", "upper_bound", "evaluations"},
      [&](const std::string& key) { return path.find(key) != std::string::npos; });
}

/// Such a key keeps its form, and a share moves by at most so much.
void check_moved(const nlohmann::json& then, const nlohmann::json& now, const std::string& path,
                 double most) {
  CAPTURE(path);
  REQUIRE(std::string{now.type_name()} == then.type_name());
  if (then.is_object()) {
    for (const auto& [key, value] : then.items())
      check_moved(value, now.at(key), std::string{path}.append("/").append(key), most);
  } else if (then.is_array()) {
    if (path.find("out_of_band") == std::string::npos) REQUIRE(now.size() == then.size());
    for (std::size_t i = 0; i < std::min(then.size(), now.size()); ++i)
      check_moved(then[i], now[i], path, most);
  } else if (then.is_number() && path.find("demand_share_") != std::string::npos) {
    CHECK(std::abs(now.get<double>() - then.get<double>()) <= most);
  }
}

/// Keys and warnings may be added, and numbers may move by the rounding of another processor. If
/// chlorine is judged, shares may have `moved` by so much.
void check_kept(const nlohmann::json& then, const nlohmann::json& now, const std::string& path,
                double moved) {
  if (moved > 0 && !path.starts_with("/settings") && rests_on_shares(path))
    return check_moved(then, now, path, moved);
  CAPTURE(path);
  if (then.is_object()) {
    for (const auto& [key, value] : then.items()) {
      REQUIRE_MESSAGE(now.contains(key), key, " is gone");
      check_kept(value, now[key], std::string{path}.append("/").append(key), moved);
    }
  } else if (path == "/warnings") {
    for (const nlohmann::json& warning : then) {
      // Release 1.0 guessed this one from the duration, and release 2 gave a share by the hour.
      if (warning.get<std::string>().find("warming up") != std::string::npos) {
        check_contains(now.dump(), "warming up");
      } else {
        CHECK(std::ranges::count(now, warning) == 1);
      }
    }
  } else if (then.is_array()) {
    REQUIRE(now.size() == then.size());
    for (std::size_t i = 0; i < then.size(); ++i) check_kept(then[i], now[i], path, moved);
  } else if (then.is_number_float()) {
    CHECK(now.get<double>() == doctest::Approx{then.get<double>()}.epsilon(1e-6));
  } else {
    CHECK(now == then);
  }
}

void add_included(const std::string& header, std::set<std::string>& all) {
  if (!all.insert(header).second) return;
  for (const Words& line : lines_of(project("include/cbsp/" + header))) {
    // Users of cbsp::compiled do not see the definitions, nor what those include.
    if (line.size() == 2 && line[1].starts_with("CBSP_DEFINE")) break;
    if (line.size() < 2 || line[0] != "#include" || !line[1].starts_with("<cbsp/")) continue;
    add_included(line[1].substr(6, line[1].size() - 7), all);
  }
}

/// A program that a release did not change is kept, and run, with the release before.
void check_example(const std::string& release, const std::string& name,
                   const Words& arguments = {}) {
  CAPTURE(release);
  const Outcome outcome = run_in(
      release, program().parent_path() / "tests" / ("release_" + release + "_" + name), arguments);
  CHECK(outcome.status == 0);
  std::string expected = read_file(released(release, name + ".txt"));
  // The shares without stations in the paper's studies were by the hour, and are now by volume.
  for (const auto& [then, now] : {std::pair{"from 16.7%", "from 15.7%"},
                                  {"from 34.5%", "from 32.6%"},
                                  {"from 5.4%", "from 4.8%"},
                                  {"from 11.7%", "from 10.7%"}}) {
    for (std::size_t at = 0; (at = expected.find(then)) != std::string::npos;)
      expected.replace(at, std::string{then}.size(), now);
  }
  CHECK(outcome.out == expected);
}

TEST_CASE("each command of a release prints all that it did, and reads what it stored") {
  for (const std::string release : releases) {
    for (const Words& line : lines_of(released(release, "commands"))) {
      CAPTURE(release);
      CAPTURE(line[0]);
      if ((line[1] == "dose" || line[1] == "plan") && !has_clp()) continue;
      Words arguments{line.begin() + 1, line.end()};
      arguments.emplace_back("--json");
      const bool judges = line[1] == "chlorine" || line[1] == "dose" || line[1] == "plan" ||
                          line[0] == "place-coverage.json";
      // The imported flows last 3 h, in which the pipes fill, so three samples said little.
      const double moved = line[0] == "chlorine-imported.json" ? 0.2 : 0.035;
      check_kept(nlohmann::json::parse(read_file(released(release, line[0]))),
                 run_in(release, program(), arguments).json(), "", judges ? moved : 0);
    }
  }
}

TEST_CASE("a Gramian's header brings Eigen's decompositions, as in release 2") {
  const Eigen::MatrixXd b = Eigen::MatrixXd::Identity(2, 2);
  const Eigen::Matrix2d w = TraceGramian{0.5 * b, b, {.horizon = 2}}.gramian({0, 1});
  CHECK(w.determinant() == doctest::Approx{1.25 * 1.25});
  CHECK(w.llt().matrixLLT()(1, 1) == doctest::Approx{std::sqrt(1.25)});
  CHECK(Eigen::SelfAdjointEigenSolver<Eigen::Matrix2d>{}.computeDirect(w).eigenvalues()[0] ==
        doctest::Approx{1.25});
}

TEST_CASE("each public header of a release is there, and brings the headers that it did") {
  for (const std::string release : releases) {
    for (const Words& line : lines_of(released(release, "headers"))) {
      std::set<std::string> included;
      add_included(line[0], included);
      for (const std::string& header : line)
        CHECK_MESSAGE(included.contains(header), line[0], " lacks ", header);
    }
  }
}

TEST_CASE("records that have grown since release 1.0 still unpack into its members") {
  water::HydraulicState state{.demand = {1}, .flow = {2}};
  auto& [time, demand, head, volume, flow] = state;
  flow = demand;
  CHECK(state.flow == std::vector{1.0});
  const auto [stations, by_window, value] = water::SetValue{{3}, {4, 6}, 5};
  CHECK(by_window == std::vector{4.0, 6.0});
  CHECK(value == 5);
}

TEST_CASE("the example programs of each release print what they did") {
  check_example("1.0", "custom_metric");
  check_example("1.0", "linear_system");
  check_example("1.0", "network", {"town.inp"});
  check_example("2", "demand_weighted", {"town.inp"});
  check_example("2", "power_grid");
}

TEST_CASE("the paper's studies of each release print what they did") {
  if (!has_shared() || !has_clp()) return;
  for (const std::string release : releases)
    check_example(release, "paper_studies", {shared("networks/paper")});
}

}  // namespace
}  // namespace cbsp::test
