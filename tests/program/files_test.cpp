// No run loses a file, and nothing that it writes names a folder.
#include "placing.hpp"

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::test {
namespace {

Words quick_place(const Words& flags) {
  return Words{"place", town_file(), "--stations", "1", "--duration", "2h"} + flags;
}

Words quick_plan(const Words& flags) {
  return Words{"plan", "--at", "J2", "--no-rivals", "--duration", "4d"} + flags;
}

Words quick_fit(const Words& flags) {
  return Words{"calibrate", town_file(), "--samples", project("examples/town-samples.csv")} + flags;
}

void check_succeeds(const Words& command) {
  const Outcome outcome = run_cbsp(command);
  CHECK_MESSAGE(outcome.status == 0, outcome.err);
}

void check_file_kept(const Words& command, const std::string& file, std::string_view cause) {
  const std::string before = read_file(file);
  check_usage_error(command, cause);
  CHECK(read_file(file) == before);
}

}  // namespace

TEST_CASE("an output replaces a user's own file only with --force") {
  const Scratch scratch;
  const std::string model = scratch.write("a.inp", read_file(town_file()));
  for (const char* flag : {"--report", "--geojson"})
    check_file_kept(quick_place({flag, model}), model, "give --force");
  check_file_kept(quick_fit({"--write-inp", model}), model, "give --force");
  const std::string table = scratch.write("stations.csv", "Station,Share\nJ1,2\n");
  check_file_kept(quick_place({"--csv", scratch.path("")}), table, "give --force");

  const std::string unrelated = scratch.write("districts.csv", "node,district\n");
  check_succeeds(quick_place({"--report", model, "--csv", scratch.path(""), "--force"}));
  CHECK(read_file(model).starts_with("<!DOCTYPE html>"));
  check_contains(read_file(table), "Picked in windows");
  check_succeeds(quick_place({"--csv", scratch.path(""), "--report", scratch.write("empty", "")}));
  CHECK(read_file(unrelated) == "node,district\n");
}

TEST_CASE("every command replaces the files that it wrote") {
  const Scratch scratch;
  const Words tables{"--csv", scratch.path("tables")};
  const Words page = tables + Words{"--report", scratch.path("page.html")};
  const Words map = page + Words{"--geojson", scratch.path("stations.json")};
  const Words network{"--write-inp", scratch.path("out.inp")};
  const Words brief = tables + Words{town_file(), "--duration", "2h"};
  std::vector<Words> commands{quick_place(map + Words{"--districts", "pumps"}),
                              quick_fit(page + network),
                              Words{"backup", "--at", "J1,J2", "--failed", "J1"} + brief,
                              Words{"compare", "--stations", "1", "--random", "0"} + brief,
                              Words{"sensitivity", "--stations", "1"} + brief};
  if (has_clp()) {
    const Words dosed = map + network + Words{town_file()};
    commands.push_back(quick_plan(dosed));
    commands.push_back(quick_plan(dosed + Words{"--blocks", "2", "--reactants", "0.5,1,2,0.02",
                                                "--write-msx", scratch.path("out.msx")}));
    commands.push_back(Words{"dose", "--at", "J2"} + dosed);
  }
  for (const Words& command : commands) {
    CAPTURE(command[0]);
    check_succeeds(command);
    check_succeeds(command);
  }
}

TEST_CASE("a written network is the user's once it is changed, and no report ever replaces it") {
  const Scratch scratch;
  const std::string fitted = scratch.path("fitted.inp");
  const Words fit = quick_fit({"--write-inp", fitted});
  check_succeeds(fit);
  check_file_kept(quick_place({"--report", fitted}), fitted, "is not a report");
  std::string text = read_file(fitted);
  scratch.write("fitted.inp", text.insert(text.find("[JUNCTIONS]"), "With the new main\n"));
  check_file_kept(fit, fitted, "give --force");

  // As EPANET saves a network with a pattern of doses.
  scratch.write("fitted.inp", "[PATTERNS]\n;;ID Multipliers\n;cbsp: added\n dose 1 2\n[END]\n");
  check_file_kept(fit, fitted, "give --force");

  scratch.write("fitted.inp", read_file(stored("format-1/dosed.inp")));
  check_succeeds(fit);
}

TEST_CASE("not even --force replaces an input, such as a scenario that --only leaves out") {
  const Scratch scratch;
  const std::string other = scratch.write("other.inp", read_file(town_file()));
  const std::string table = scratch.write("year.csv", "name,file\nsummer,\nwinter,other.inp\n");
  for (const std::string& input : {other, table}) {
    check_file_kept(quick_place({table, "--only", "summer", "--report", input, "--force"}), input,
                    "it is an input");
  }
}

TEST_CASE("a replaced file keeps its mode, a read-only one is refused, and links are followed") {
  namespace fs = std::filesystem;
  const Scratch scratch;
  const std::string page = scratch.path("page.html");
  const std::string link = scratch.path("link.html");
  fs::create_symlink("page.html", link);
  check_succeeds(quick_place({"--report", link}));
  REQUIRE(fs::exists(page));

  for (const auto mode : {fs::perms{0600}, fs::perms{0664}}) {
    fs::permissions(page, mode);
    check_succeeds(quick_place({"--report", link}));
    CHECK(fs::status(page).permissions() == mode);
    CHECK(fs::is_symlink(link));
  }
  check_usage_error(quick_place({"--report", link, "--geojson", page, "--force"}), "two outputs");
  fs::permissions(page, fs::perms{0444});
  check_file_kept(quick_place({"--report", link, "--force"}), page, "read-only");

  fs::create_symlink("loop", scratch.path("loop"));
  check_usage_error(quick_place({"--report", scratch.path("loop")}), "cannot write");
}

TEST_CASE("the files are written although nobody reads the output or the warnings") {
  const Scratch scratch;
  const std::string table = scratch.write("odd.csv", "name,probability\na,3\nb,4\n");
  const std::string page = scratch.path("page.html");
  // The loop ends once the reader has gone.
  const char* script = R"({ while (echo) 2>/dev/null; do :; done; "$@"; } 2>&1 | true)";
  run(Words{"sh", "-c", script, "sh", program()} +
      quick_place({table, "--json", "--report", page}));
  CHECK(read_file(page).ends_with("</html>\n"));
}

TEST_CASE("no written file names a folder") {
  namespace fs = std::filesystem;
  const Scratch scratch;
  for (const char* folder : {"secret&a", "secret-b", "secret-out"})
    fs::create_directory(scratch.path(folder));
  const std::string warned = "[UNHEARD-OF]\nx\n" + read_file(town_file());
  const std::string one = scratch.write("secret&a/town.inp", warned);
  const std::string two = scratch.write("secret-b/town.inp", warned);
  const std::string sites = '@' + scratch.write("secret-b/sites.txt", "J2\n").string();
  const auto copied = [&](const std::string& name) -> std::string {
    return scratch.write("secret-b/" + name, read_file(project("examples/" + name)));
  };
  const std::string out = scratch.path("secret-out");
  const Words page{"--report", out + "/page.html"};
  const Words all = page + Words{"--csv", out, "--geojson", out + "/map.json"};
  const Words network{"--write-inp", out + "/out.inp"};
  std::vector<Words> commands{
      Words{"place", one, two, "--stations", "1", "--duration", "2h"} + all,
      quick_place(all + Words{scratch.write("secret-b/odd.csv", "name,probability\na,3\nb,4\n")}),
      Words{"bottle", copied("town-bottles.csv")} + page,
      Words{"calibrate", one, "--samples", copied("town-samples.csv")} + page + network};
  if (has_clp()) {
    commands.push_back(quick_plan(Words{one, two} + all + network));
    commands.push_back(Words{"dose", one, "--at", sites} + all + network);
  }
  for (const Words& command : commands) {
    check_succeeds(command);
    for (const fs::path& file : fs::directory_iterator{out}) {
      INFO(command[0], ' ', file.string());
      const std::string text = file.filename().string() + read_file(file);
      CHECK(text.find("secret") == std::string::npos);
    }
    if (command[2] == two) check_contains(read_file(page[1]), "town.inp (2)");
  }
}

}  // namespace cbsp::test
