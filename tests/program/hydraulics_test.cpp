#include "random_network.hpp"

#include <fuzz/mutate.hpp>
#include <support/errors.hpp>
#include <support/files.hpp>
#include <support/process.hpp>

#include <doctest/doctest.h>
#include <nlohmann/json.hpp>

#include <filesystem>
#include <string>
#include <vector>

namespace cbsp::test {
namespace {

std::string features_path(const std::string& extension) {
  return project("tests/hydraulics/data/features." + extension);
}

Outcome run_features(std::vector<std::string> flags) {
  flags.insert(flags.begin(), {"hydraulics", features_path("inp")});
  return run_cbsp(flags);
}

void check_hydraulics_refused(const Outcome& outcome, std::string_view cause) {
  CHECK(outcome.status == 2);
  CHECK(outcome.out.empty());
  check_contains(outcome.err, cause);
}

void check_agreement(const std::vector<std::string>& networks) {
  std::vector<std::string> command{shared("tools/agree.py"), program()};
  command.insert(command.end(), networks.begin(), networks.end());
  const Outcome outcome = run(command);
  CHECK_MESSAGE(outcome.status == 0, outcome.out, outcome.err);
}

}  // namespace

TEST_CASE("hydraulics agree with EPANET on every public network") {
  if (!has_shared()) return;
  std::vector<std::string> networks{project("examples/town.inp")};
  for (const auto& entry : std::filesystem::recursive_directory_iterator{shared("networks")}) {
    if (entry.is_regular_file()) networks.push_back(entry.path());
  }
  CHECK(networks.size() > 50);
  check_agreement(networks);
}

TEST_CASE("hydraulics agree with EPANET on seeded networks in every unit and formula") {
  if (!has_shared()) return;
  const Scratch scratch;
  std::vector<std::string> networks(11);
  for (unsigned seed = 0; seed < networks.size(); ++seed) {
    networks[seed] = scratch.write(std::to_string(seed) + ".inp", RandomNetwork{seed}.text());
  }
  check_agreement(networks);
}

TEST_CASE("the hydraulics document has every key and value of EPANET's") {
  const nlohmann::json ours = run_features({"--json"}).json();
  CHECK(ours["format"] == 1);
  CHECK(ours["settings"]["duration_s"] == 12 * 3600);
  CHECK(ours["settings"]["window_s"] == 3600);
  const nlohmann::json flat = ours.flatten();
  const nlohmann::json theirs = nlohmann::json::parse(read_file(features_path("json"))).flatten();
  for (const auto& entry : theirs.items()) {
    INFO(entry.key());
    if (!entry.value().is_number()) {
      CHECK(flat.at(entry.key()) == entry.value());
      continue;
    }
    const bool flow = entry.key().find("_m3s") != std::string::npos;
    CHECK(flat.at(entry.key()).get<double>() ==
          doctest::Approx{entry.value()}.epsilon(2e-4).scale(flow ? 0.01 : 1e-12));
  }
}

TEST_CASE("the hydraulics summary of the example town is readable and free of warnings") {
  const Outcome outcome = run_cbsp({"hydraulics", project("examples/town.inp")});
  CHECK(outcome.status == 0);
  CHECK(outcome.err.empty());
  check_contains(outcome.out, "37 junctions, 1 reservoir, 2 tanks, 52 pipes, 2 pumps");
  check_contains(outcome.out, "24:00:00");
}

TEST_CASE("the duration is the file's, or 24 h where that is shorter than a window") {
  const auto times = [](std::vector<std::string> flags) {
    flags.emplace_back("--json");
    return run_features(flags).json()["times_s"].get<std::vector<int>>();
  };
  CHECK(times({"--window", "5h"}) == std::vector{0, 18'000, 36'000, 43'200});
  CHECK(times({"--window", "13h"}) == std::vector{0, 46'800, 86'400});
  CHECK(times({"--duration", "30min"}) == std::vector{0, 1800});
  for (const char* extension : {"json", "out"}) {
    CHECK(times({"--hydraulics", features_path(extension), "--window", "2h", "--duration", "3h"}) ==
          std::vector{0, 7200, 10'800});
  }
}

TEST_CASE("--hydraulics reads back what hydraulics prints, in any order") {
  const Scratch scratch;
  const nlohmann::json solved = run_features({"--json", "--duration", "3h"}).json();
  nlohmann::json shuffled = solved;
  std::swap(shuffled["nodes"][0], shuffled["nodes"][12]);
  std::swap(shuffled["links"][1], shuffled["links"][5]);
  const Outcome outcome = run_features(
      {"--json", "--hydraulics", scratch.write("h.json", "\xef\xbb\xbf" + shuffled.dump())});
  check_contains(outcome.err, "ends after 3 h");
  for (const char* key : {"times_s", "nodes", "links"}) CHECK(outcome.json()[key] == solved[key]);
}

TEST_CASE("--hydraulics takes EPANET's results for a file in a legacy code page") {
  if (!has_shared()) return;
  const Scratch scratch;
  const std::string network = shared("networks/quirks/latin1_nbsp_ids.inp");
  const std::string json =
      run({shared("tools/epanet"), network, "--out", scratch.path("h.out")}).out;
  for (const std::string results : {scratch.write("h.json", json), scratch.path("h.out")}) {
    const nlohmann::json read =
        run_cbsp({"hydraulics", network, "--hydraulics", results, "--json"}).json();
    CHECK(read["nodes"][0]["id"] == "Pré");
    CHECK(read["links"][0]["flow_m3s"][0].get<double>() == doctest::Approx{0.009}.scale(0));
  }
}

TEST_CASE("--hydraulics refuses results that do not fit, with the reason") {
  const Scratch scratch;
  const std::string text = read_file(features_path("json"));
  const auto refused = [&](const std::string& bytes, std::string_view cause) {
    check_hydraulics_refused(run_features({"--hydraulics", scratch.write("h.json", bytes)}), cause);
  };
  const auto with = [&](const char* pointer, const nlohmann::json& value) {
    nlohmann::json document = nlohmann::json::parse(text);
    document[nlohmann::json::json_pointer{pointer}] = value;
    return document.dump();
  };
  refused("", "h.json: the file is empty");
  refused(text.substr(0, 5000), "cut short");
  refused(read_file(features_path("out")).substr(0, 5000), "cut short");
  refused(std::string(100'000, '[') + std::string(100'000, ']'), "lacks the list \"nodes\"");
  refused(with("/format", 2), "\"format\" is not 1");
  refused(with("/nodes/0/id", "Z"), "no node \"Z\"");
  refused(with("/nodes/0/id", "B"), "node \"B\" twice");
  refused(with("/nodes/0/kind", "tank"), "A is a junction");
  refused(with("/nodes/12/volume_m3/3", -100), "tank Cone has a negative volume");
  refused(with("/links/0/to", "B"), "link 1 runs from Lake to B");
  refused(with("/links/0/flow_m3s", {1, 2}), "pipe 1 has 2 values in \"flow_m3s\" for 13 times");
  refused(with("/links/0/flow_m3s/4", nullptr), "no number");
  refused(with("/times_s/2", 60), "see its entry 3");
  const std::string out = features_path("out");
  check_hydraulics_refused(run_features({"--hydraulics", out, "--duration", "13h"}),
                           "ends at 12:00:00");
  check_hydraulics_refused(run_features({"--hydraulics", out, "--window", "30min"}),
                           "no results at 0:30:00");
}

TEST_CASE("seeded mutations of a JSON file give a result or a refusal") {
  const Scratch scratch;
  const std::string text = read_file(features_path("json"));
  std::mt19937 random{1};
  for (int round = 0; round < 60; ++round) {
    const Outcome outcome =
        run_features({"--hydraulics", scratch.write("h.json", mutated(text, random))});
    CHECK_MESSAGE((outcome.status == 0 || outcome.status == 2), outcome.err);
  }
}

TEST_CASE("--exclude takes IDs of a legacy code page, from a list or a file") {
  const Scratch scratch;
  const std::string network =
      scratch.write("a.inp",
                    "[RESERVOIRS]\nR 99\n[JUNCTIONS]\nPr\xe9 0 9\n\"Hill A\" 0 9\nK 0 9\n[PIPES]\n"
                    "1 R Pr\xe9 900 6 99\n2 R \"Hill A\" 900 6 99\n3 R K 9 6 99\n");
  const auto place = [&](const std::string& ids) {
    return run_cbsp(
        {"place", network, "--stations", "1", "--duration", "1h", "--json", "--exclude", ids});
  };
  const auto file = [&](const char* name, const char* bytes) {
    return '@' + scratch.write(name, bytes).string();
  };
  for (const std::string& ids :
       std::vector<std::string>{"R,Pré, Hill A", "Pr\xe9,R,R,\"Hill A\"",
                                file("ansi.txt", "R\r\nPr\xe9\r\n\r\nHill A \r\n\x1a"),
                                file("table.csv", "owner,Node\nK,R\nus,Pré\n,Hill A\n"),
                                file("utf8.txt", "\xef\xbb\xbfPré;R\n\"Hill A\"")}) {
    CHECK(place(ids).json()["stations"] == nlohmann::json::array({"K"}));
  }
  check_hydraulics_refused(place("R,Pre"), R"(no node "Pre". Did you mean "Pré"?)");
  check_hydraulics_refused(place(file("empty.txt", "\n")), "holds no ID");
}

TEST_CASE("a faulty network exits with 2, and warnings go to standard error and the JSON") {
  const Scratch scratch;
  const std::string start = "[RESERVOIRS]\nR 10\n[JUNCTIONS]\nJ 50 1\n[PIPES]\n";
  check_hydraulics_refused(run_cbsp({"hydraulics", scratch.write("a.inp", start + "P R K 9 9 99")}),
                           "a.inp:6: pipe P");
  check_hydraulics_refused(run_features({"--duration", "365000000d"}), "limit");
  const Outcome low =
      run_cbsp({"hydraulics", scratch.write("a.inp", start + "P R J 9 9 99"), "--json"});
  check_contains(low.err, "warning: junction J has a negative pressure");
  CHECK(low.json()["warnings"].size() == 1);
}

}  // namespace cbsp::test
