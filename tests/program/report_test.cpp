#include <support/errors.hpp>
#include <support/files.hpp>
#include <support/process.hpp>

#include <doctest/doctest.h>
#include <unistd.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <filesystem>
#include <string>
#include <vector>

namespace cbsp::test {
namespace {

const std::vector<std::string> hostile_ids{"</script>", "=1+1", "<img/src=x>&amp", "@é"};
const std::string hostile_title = "</title></script><script>alert(\"x\")</script> & <!--";

/// Four nodes in a row, without coordinates.
std::string hostile_network() {
  return "[TITLE]\n" + hostile_title + R"(
[JUNCTIONS]
</script>        0 5
=1+1             0 5
<img/src=x>&amp  0 5
[RESERVOIRS]
@é 50
[PIPES]
-P,1    @é        </script>       900 200 100
+P2     </script> =1+1            900 200 100
</svg>  =1+1      <img/src=x>&amp 900 200 100
[REACTIONS]
Global Bulk -1
[TIMES]
Duration 3
[OPTIONS]
Units LPS
)";
}

struct Visit {
  nlohmann::json seen;  ///< What report_probe.js found.
  std::string console;
};

bool has_chromium() {
  if (run({"sh", "-c", "command -v chromium"}).status == 0) return true;
  MESSAGE("SKIPPED: this test needs chromium on the PATH");
  return false;
}

Visit visit_page(const std::string& html) {
  const Scratch scratch;
  const std::string probe = read_file(project("tests/program/report_probe.js"));
  const std::string page = scratch.write("page.html", html + "<script>" + probe + "</script>");
  std::vector<std::string> command{"timeout",
                                   "300",
                                   "chromium",
                                   "--headless",
                                   "--disable-gpu",
                                   "--disable-quic",
                                   "--no-first-run",
                                   "--disable-background-networking",
                                   "--disable-component-update",
                                   "--disable-sync",
                                   "--user-data-dir=" + scratch.path("profile").string(),
                                   "--window-size=1200,900",
                                   "--enable-logging=stderr",
                                   "--dump-dom",
                                   "file://" + page};
  if (geteuid() == 0) command.emplace_back("--no-sandbox");
  const Outcome browser = run(command);
  const std::string mark = "data-seen=\"";
  const std::size_t start = browser.out.find(mark);
  REQUIRE_MESSAGE(start != std::string::npos, browser.err);
  std::string json;
  for (std::size_t i = start + mark.size(); browser.out[i] != '"'; i += 2)
    json += static_cast<char>(std::stoi(browser.out.substr(i, 2), nullptr, 16));
  const std::size_t logged = browser.err.find(":CONSOLE");
  return {nlohmann::json::parse(json),
          logged == std::string::npos ? "" : browser.err.substr(logged)};
}

/// Checks what holds for every report, and gives what the browser saw.
nlohmann::json check_report(const std::filesystem::path& file,
                            const std::vector<std::string>& stations) {
  const Visit visit = visit_page(read_file(file));
  const nlohmann::json& seen = visit.seen;
  CHECK(visit.console == "");
  CHECK(seen["loaded"] == 0);
  CHECK(seen["foreign"] == 0);
  REQUIRE(seen["stations"] == stations);
  for (std::size_t k = 0; k < stations.size(); ++k)
    check_contains(seen["hovered"][k].get<std::string>(), stations[k] + " (");
  CHECK(seen["found"] == seen["hovered"][0]);
  CHECK(seen["zoomed"][2] < seen["whole"][2]);
  CHECK(seen["panned"][0] > seen["zoomed"][0]);
  CHECK(seen["reset"] == seen["whole"]);
  return seen;
}

Outcome place_in_town(std::vector<std::string> flags) {
  flags.insert(flags.begin(),
               {"place", project("examples/town.inp"), "--stations", "3", "--duration", "4h"});
  return run_cbsp(flags);
}

TEST_CASE("a browser shows every station and figure of a placement, without an error") {
  if (!has_chromium()) return;
  const Scratch scratch;
  const auto file = scratch.path("town.html");
  std::vector<std::string> stations =
      place_in_town({"--existing", "H5", "--json", "--report", file}).json()["stations"];
  stations.emplace_back("H5");
  const nlohmann::json seen = check_report(file, stations);
  CHECK(seen["heading"] == "3 booster stations for town");
  for (const char* part : {"would pick", "Tank volumes", "Greedy against", "number of stations"})
    check_contains(seen["figures"].dump(), part);
  for (const char* part : {"Ranking", "Warnings", "Settings"})
    check_contains(seen["sections"].dump(), part);

  // The test itself must be able to hear an error.
  check_contains(visit_page(read_file(file) + "<script>missing()</script>").console, "missing");
}

TEST_CASE("IDs, titles and file names that look like markup stay text in a browser") {
  if (!has_chromium()) return;
  const Scratch scratch;
  const auto file = scratch.path("report.html");
  const auto network = scratch.write("<img src=x>.inp", hostile_network());
  const auto placed = run_cbsp({"place", network, "--stations", "4", "--json", "--report", file});
  const nlohmann::json seen = check_report(file, placed.json()["stations"]);
  CHECK(std::ranges::is_permutation(seen["stations"].get<std::vector<std::string>>(), hostile_ids));
  CHECK(seen["title"] == hostile_title);
  CHECK(seen["heading"] == "4 booster stations for <img src=x>");
  check_contains(read_file(file), "this is a schematic");
}

TEST_CASE("a browser shows a calibration's figures, and marks the site that no decay explains") {
  if (!has_chromium()) return;
  const Scratch scratch;
  const auto file = scratch.path("report.html");
  std::string samples = "node,time_h,chlorine\n";
  for (const char* hour : {",2.5,", ",2.7,", ",3,"})
    samples += hostile_ids[0] + hour + "0.2\n" + hostile_ids[1] + hour + "0.9\n" + hostile_ids[3] +
               hour + ">0.9\n";
  REQUIRE(run_cbsp({"calibrate", scratch.write("n.inp", hostile_network()), "--source-chlorine",
                    "1", "--samples", scratch.write("s.csv", samples), "--report", file})
              .status == 0);
  const nlohmann::json seen = check_report(file, {hostile_ids[0]});
  for (const char* part : {"Observed against computed", "Errors on the map", "Samples and"})
    check_contains(seen["sections"].dump(), part);
  check_contains(seen["figures"].dump(), "</script>: off by");
}

TEST_CASE("IDs that look like formulas stay text in CSV files") {
  const Scratch scratch;
  const auto network = scratch.write("in.inp", hostile_network());
  const auto folder = scratch.path("tables");
  REQUIRE(run_cbsp({"place", network, "--stations", "4", "--csv", folder / ""}).status == 0);
  const std::string stations = read_file(folder / "stations.csv");
  CHECK(stations.starts_with("\xef\xbb\xbfStation,"));
  for (const char* row : {"\n'=1+1,3,", "\n'@é,3,", "\n</script>,3,"})
    check_contains(stations, row);
  CHECK(read_file(folder / "links.csv") ==
        "\xef\xbb\xbfLink,Kind,Station,Time reached,Travel time (h)\n"
        "\"'-P,1\",pipe,'@é,100.0%,0.00\n"
        "'+P2,pipe,</script>,100.0%,0.00\n"
        "</svg>,pipe,'=1+1,100.0%,0.00\n");
  CHECK(std::ranges::count(read_file(folder / "picks.csv"), '\n') == 1 + 3 * 4);
}

TEST_CASE("backup, compare and sensitivity write their tables as CSV") {
  const Scratch scratch;
  const auto lines = [&](const char* file, std::vector<std::string> command) {
    command.insert(command.end(), {project("examples/town.inp"), "--duration", "2h", "--json",
                                   "--metric", "trace", "--csv", scratch.path("tables")});
    CHECK(run_cbsp(command).json()["format"] == 1);
    return std::ranges::count(read_file(scratch.path("tables") / file), '\n');
  };
  CHECK(lines("backups.csv", {"backup", "--at", "J2,H2,Tower"}) == 1 + 3);
  CHECK(lines("comparison.csv", {"compare", "--stations", "2"}) == 1 + 2 + 1);
  CHECK(lines("sensitivity.csv", {"sensitivity", "--stations", "2"}) == 1 + 4);
}

TEST_CASE("GeoJSON has the stations at the file's coordinates, or without a geometry") {
  const Scratch scratch;
  const auto file = scratch.path("stations.geojson");
  const auto features = [&] { return nlohmann::json::parse(read_file(file))["features"]; };
  const Outcome town =
      place_in_town({"--candidates", "J2,J3,J4", "--existing", "Tower", "--geojson", file});
  check_contains(town.out, "a system that it does not name");
  REQUIRE(features().size() == 4);
  CHECK(features()[3]["properties"]["id"] == "Tower");
  CHECK(features()[3]["properties"]["existing"] == true);
  CHECK(features()[3]["geometry"] ==
        nlohmann::json{{"type", "Point"}, {"coordinates", {1480, 1900}}});

  const auto network = scratch.write("in.inp", hostile_network());
  check_contains(run_cbsp({"place", network, "--stations", "1", "--geojson", file}).err,
                 "no coordinates");
  CHECK(features().at(0).at("geometry").is_null());
}

TEST_CASE("an output that cannot be written, or that is an input, is refused before the work") {
  const Scratch scratch;
  const std::string costs = "node,cost\nJ2,1\nJ3,1\nJ4,1\n";
  const auto input = scratch.write("stations.csv", costs);
  const auto refused = [&](const std::vector<std::string>& flags, const char* cause) {
    const Outcome outcome = place_in_town(flags);
    CHECK(outcome.status == 2);
    CHECK(outcome.out == "");
    check_contains(outcome.err, cause);
  };
  refused({"--report", scratch.path("no/report.html")}, "cannot write");
  refused({"--csv", scratch.path("no/tables")}, "cannot write");
  refused({"--csv", input}, "Name a folder");
  refused({"--costs", input, "--geojson", input}, "it is an input");
  refused({"--costs", input, "--csv", input.parent_path()}, "it is an input");
  refused({"--report", scratch.path("same"), "--geojson", scratch.path("same")}, "two outputs");
  CHECK(read_file(input) == costs);
}

TEST_CASE("a report of doses has the maps before and after, and each station's schedule") {
  if (!has_clp()) return;
  const Scratch scratch;
  const auto file = scratch.path("doses.html");
  const auto network = scratch.write("in.inp", hostile_network());
  const Outcome outcome = run_cbsp({"dose", network, "--at", "</script>,=1+1", "--duration", "6h",
                                    "--report", file, "--csv", scratch.path("tables")});
  REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  const std::string schedule = read_file(scratch.path("tables/schedule.csv"));
  CHECK(std::ranges::count(schedule, '\n') == 1 + 2 * 6);
  check_contains(schedule, "\n1,'=1+1,5.00,");
  if (!has_chromium()) return;
  CHECK(check_report(file, {"</script>", "=1+1"})["figures"] ==
        std::vector<std::string>{"Before: without stations", "After: with the doses",
                                 "Station 1: </script>", "Station 2: =1+1"});
}

TEST_CASE("a plan's report has the maps, the settings and the curve, and IDs stay text") {
  if (!has_clp()) return;
  const Scratch scratch;
  const auto file = scratch.path("plan.html");
  const auto network = scratch.write("in.inp", hostile_network());
  const Outcome outcome =
      run_cbsp({"plan", network, "--at", "</script>,=1+1", "--max-dose", "0.1", "--report", file,
                "--csv", scratch.path("tables"), "--geojson", scratch.path("plan.json")});
  REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  check_contains(read_file(scratch.path("tables/settings.csv")),
                 "'=1+1,new,0.100,0.08640,0.20,0.20\n");
  CHECK(nlohmann::json::parse(
            read_file(scratch.path("plan.json")))["features"][1]["properties"]["id"] == "=1+1");
  if (!has_chromium()) return;
  const nlohmann::json seen = check_report(file, {"</script>", "=1+1"});
  for (const char* part : {"Before", "After", "Demand under 0.2 mg/L", "Chlorine dosed"})
    check_contains(seen["figures"].dump(), part);
  for (const char* part : {"Settings for the operator", "Junctions still out of band"})
    check_contains(seen["sections"].dump(), part);
}

TEST_CASE("the report of BWSN_Network_2 is under 10 MB") {
  if (!has_shared()) return;
  const Scratch scratch;
  const auto file = scratch.path("large.html");
  const auto placed = run_cbsp({"place", shared("networks/public/BWSN_Network_2.inp"), "--stations",
                                "5", "--metric", "trace", "--duration", "1h", "--wq-step", "5min",
                                "--json", "--report", file});
  const std::vector<std::string> stations = placed.json()["stations"];
  CHECK(std::filesystem::file_size(file) < 10'000'000);
  const std::string html = read_file(file);
  for (const std::string& id : stations)
    CHECK(html.find('>' + id + "</text>") != std::string::npos);
}

}  // namespace
}  // namespace cbsp::test
