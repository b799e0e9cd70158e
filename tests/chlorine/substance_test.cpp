#include "cases.hpp"

#include <support/errors.hpp>

#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/chlorine.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/dosed_inp.hpp>
#include <cbsp/water/inp.hpp>
#include <cbsp/water/solver.hpp>

#include <doctest/doctest.h>

#include <cmath>
#include <string>
#include <vector>

namespace cbsp::test {
namespace {

/// Node S feeds junction J through a pipe that takes an hour.
std::string hour_line(const std::string& supply, const std::string& more) {
  return "[JUNCTIONS]\nJ 0 1\n" + supply +
         "[PIPES]\nP S J 458.366 100 100\n[OPTIONS]\nUnits LPS\n" + more;
}

const std::string from_reservoir = "[RESERVOIRS]\nS 50\n";

struct Judged {
  double chlorine;  ///< At the first junction, at the end.
  Compliance compliance;
  std::string warnings{};
};

/// Also checks that the file written with that chemistry gives the same.
Judged judged(const std::string& inp, const Chemistry& chemistry = {}) {
  Network network = parse_inp(inp);
  apply_chemistry(network, chemistry);
  const Hydraulics flows = solve_hydraulics(network, {.duration = 30h, .purpose = Purpose::events});
  const ChlorineSeries series = simulate_chlorine(network, flows);
  CHECK(series.balance.ratio() == near(1, 1e-6));
  const Network written = parse_inp(dosed_inp(inp, {}, {chemistry}));
  CHECK(simulate_chlorine(written, flows).chlorine.back()[0] == near(series.chlorine.back()[0]));
  Judged result{series.chlorine.back()[0], assess_compliance(network, flows, series)};
  for (const Warning& warning : series.warnings) result.warnings += warning.text() + '\n';
  return result;
}

TEST_CASE("an age or a tracer is no chlorine") {
  for (const std::string kind : {"Age", "Trace S"}) {
    const std::string inp = hour_line(from_reservoir, "Quality " + kind + "\n[QUALITY]\nS 12\n");
    CHECK(judged(inp).chlorine == 0);
    check_contains(judged(inp).warnings, "is for age or a tracer");
    CHECK(judged(inp, {.source_chlorine = 0.7}).chlorine == near(0.7));
  }
}

TEST_CASE("micrograms stay micrograms when the analysis is off") {
  const std::string inp = hour_line(from_reservoir, "Quality None ug/L\n[QUALITY]\nS 300\n");
  CHECK(judged(inp).chlorine == near(0.3));
  CHECK(judged(inp, {.source_chlorine = 0.5}).chlorine == near(0.5));
}

TEST_CASE("another substance is named, and its growth and sources end with a supply of chlorine") {
  const auto tracking = [](const std::string& name) {
    return hour_line(
        from_reservoir,
        "Quality " + name +
            " ug/L\n[QUALITY]\nS 30\n[SOURCES]\nJ FLOWPACED 50\n[REACTIONS]\nGlobal Bulk 2\n");
  };
  for (const std::string name :
       {"THM", "Chloride", "Fluoride", "Chloroform", "Chloramine", "NH2Cl", "ClO2"}) {
    check_contains(judged(tracking(name)).warnings, "tracks " + name + " and not chlorine");
    const Judged supplied = judged(tracking(name), {.source_chlorine = 0.3});
    CHECK(supplied.chlorine == near(0.3));
    check_contains(supplied.warnings, name);
  }
  CHECK(judged(tracking("THM"), {per_day, 0, 0.3}).warnings.empty());
  for (const char* name : {"Chlorine", "CL2", "Cloro", "Chemical"}) {
    const std::string warnings = judged(tracking(name)).warnings;
    CHECK(warnings.find("not chlorine") == std::string::npos);
    check_contains(warnings, "chlorine grows, first in pipe P");
  }
}

TEST_CASE("a supply of chlorine reaches wells, and tanks where there is nothing else") {
  const Chemistry chemistry{.bulk_decay = 2.4 * per_day, .source_chlorine = 1};
  const Judged well =
      judged(hour_line("S 0 -1.001\n[TANKS]\nT 40 3 0 9 20 0\n", "[PIPES]\nQ J T 10 100 100\n"),
             chemistry);
  CHECK(well.chlorine == near(std::exp(-0.1), 1e-3));
  CHECK(well.warnings.empty());
  const Judged tank = judged(hour_line("[TANKS]\nS 40 3 0 9 20 0\n", ""), chemistry);
  CHECK(tank.chlorine == near(std::exp(-3), 1e-3));
  CHECK(tank.warnings.find("`source_chlorine`") == std::string::npos);
}

TEST_CASE("a network without demand has no share to judge") {
  const Judged idle = judged(hour_line(from_reservoir, "[DEMANDS]\nJ 0\n"));
  CHECK_FALSE(idle.compliance.has_demand);
  check_contains(idle.warnings, "no junction has a demand");
}

TEST_CASE("junctions that are cut off are reported apart, and keep the mass balance") {
  const Judged split = judged(
      hour_line(
          "K 0 1\nL 0 2\n" + from_reservoir,
          "[PIPES]\nQ J K 100 100 100\nW K L 100 100 100\n[CONTROLS]\nLINK Q CLOSED AT TIME 5\n"),
      {per_day, 0, 1});
  CHECK(split.compliance.share_cut_off == near(0.75));
  CHECK(split.compliance.cut_off == std::vector<Index>{1, 2});
  check_contains(
      split.warnings,
      "75% of the judged demand is at junctions that are cut off from every source: K, L");
  CHECK(split.compliance.share_low + split.compliance.share_high == 0);
  CHECK(split.compliance.excursions.empty());
}

}  // namespace
}  // namespace cbsp::test
