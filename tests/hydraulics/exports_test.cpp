#include "networks.hpp"

#include <support/errors.hpp>

#include <initializer_list>
#include <string>
#include <utility>

using namespace cbsp::test;
using namespace cbsp::water;
using namespace std::chrono_literals;

namespace {

/// Lines 1 to 19, with a value for each keyword that another program's line could be taken for.
const std::string exported =
    one_pipe +
    "[OPTIONS]\nQuality Chlorine ug/L\n[TIMES]\nDuration 4\n[REACTIONS]\nGlobal Bulk -0.5\n"
    "[PATTERNS]\n1 2\n[QUALITY]\nJ 300\n";

/// Checks that the last line costs one warning, and changes nothing.
void check_skipped(const std::string& lines, std::string_view cause) {
  CAPTURE(lines);
  const Network network = parse_inp(exported + lines, "a.inp");
  REQUIRE(network.warnings.size() == 1);
  check_contains(network.warnings[0], "a.inp:21: ");
  check_contains(network.warnings[0], cause);
  CHECK(network.nodes.size() + network.links.size() + network.patterns.size() == 4);
  CHECK(network.nodes[0].initial_quality == about(0.3));
  CHECK(network.links[0].bulk_decay == about(0.5 / 86400));
  CHECK(network.links[0].wall_decay == 0);
  CHECK(network.quality.chemical == "Chlorine");
  CHECK(network.hydraulics.emitter_exponent == 0.5);
  CHECK(network.times.duration == 4h);
  CHECK(network.times.hydraulic_step == 1h);
  CHECK(network.times.start_clock + network.times.pattern_start == 0h);
  CHECK(solve_hydraulics(network).states[0].flow[0] == about(20 * lps, 1e-6));
}

using LinesAndCauses = std::initializer_list<std::pair<const char*, const char*>>;

}  // namespace

TEST_CASE("another program's line is skipped in any section") {
  for (const std::string section :
       {"JUNCTIONS", "RESERVOIRS", "TANKS",   "PIPES",       "PUMPS",    "VALVES",    "CONTROLS",
        "RULES",     "DEMANDS",    "SOURCES", "EMITTERS",    "LEAKAGE",  "PATTERNS",  "CURVES",
        "QUALITY",   "STATUS",     "ENERGY",  "ROUGHNESS",   "MIXING",   "REACTIONS", "REPORT",
        "TIMES",     "OPTIONS",    "LABELS",  "COORDINATES", "VERTICES", "BACKDROP",  "TAGS"}) {
    check_skipped('[' + section + "]\nGLOBAL NewBulk 0 0", "GLOBAL NewBulk");
    check_skipped('[' + section + "]\nExported YES", "unknown");
  }
}

TEST_CASE("EPANET 3's names for units and head loss are read, and other such options refused") {
  const std::string bare = replaced(one_pipe, "Units LPS", "") +
                           "[VALVES]\nV J K 100 PRV 200\n[JUNCTIONS]\nK 0\n[OPTIONS]\n";
  const Network network =
      parse_inp(bare + "flow_units LPS\nHEADLOSS_MODEL D-W\nPRESSURE_UNITS KPA");
  CHECK(network.nodes[0].demands.at(0).base == about(10 * lps));
  CHECK(network.hydraulics.head_loss == HeadLoss::darcy_weisbach);
  CHECK(network.links[1].setting == about(20.4, 1e-3));
  CHECK(network.warnings.size() == 3);
  for (const auto& [option, cause] :
       LinesAndCauses{{"Flow Units CMH", "like \"Units CMH\""},
                      {"Flow Units L/s", "the units of every number"},
                      {"Units=MLD", "like \"Units MLD\""},
                      {"UNIT_SYSTEM SI", "the units of every number"},
                      {"HEADLOSS_FORMULA Darcy-Weisbach", "like \"Headloss D-W\""},
                      {"FrictionLaw C-M", "like \"Headloss C-M\""},
                      {"QUALITY_UNITS ug/L", "the unit of chlorine"},
                      {"FLOW_UNITS pints", "it must be one of"}}) {
    const std::string text = bare + option;
    check_throws([&] { return parse_inp(text); }, cause);
  }
  check_skipped("[OPTIONS]\nFLOW_UNITS GPM", "unknown option");
  for (const char* harmless : {"Flow Units gpm", "Drawing Units Meters", "FrictionLaw H-W"})
    CHECK(parse_inp(bare + harmless).warnings.size() == 1);
}

TEST_CASE("a line that only begins like a keyword is not taken for it") {
  for (const std::string option :
       {"Demand Charge 0", "Quality Tolerance 0.01", "Quality Solver Lagrangian", "PatternFile a",
        "Pattern Interpolation YES", "Units Pressure PSI", "UNITS_PRESSURE kPa", "Emitter Limit 2",
        "Headloss Limit 5", "Specific Heat 4", "Trials Max 5", "Pressure Units kPa"}) {
    check_skipped("[OPTIONS]\n" + option, "unknown option");
  }
  for (const std::string time : {"Start Date 1/2/2020", "DurationMax 9", "Hydraulic Retries 0.5",
                                 "Pattern Start Year 2020", "Report Detailed"}) {
    check_skipped("[TIMES]\n" + time, "unknown time");
  }
  for (const char* lines :
       {"[REACTIONS]\nGLOBAL BULK2 -9", "[REACTIONS]\nWALLTYPE P 1", "[REACTIONS]\nOrder Species 2",
        "[REACTIONS]\nGlobal Bulk Max 9", "[REACTIONS]\nWall Decay Type 1", "[RULES]\nORIGIN x",
        "[DEMANDS]\nMULTISPECIES 2", "[REPORT]\nSTATUSBAR NO", "[CURVES]\nVersion 2"}) {
    check_skipped(lines, "unknown line");
  }
}

TEST_CASE("abbreviations and slips that EPANET reads keep their meaning") {
  const Network network = parse_inp(
      one_pipe +
      "[OPTIONS]\nDemand Mult 2\nEmit Expon 0.6\nViscocity 2\nTrial 7\nHeadl C-M\nUnbal Cont 3\n"
      "[TIMES]\nDura 5\nHYDRAULIC_TIMESTEP 0:10\nPattern Time Step 2\nPatt Star 3\nStart 4 PM\n"
      "[REACTIONS]\nGlob Bulk = -1\nLimit Pot 0.2\n");
  CHECK(network.warnings.empty());
  CHECK(network.hydraulics.demand_multiplier == 2);
  CHECK(network.hydraulics.emitter_exponent == 0.6);
  CHECK(network.viscosity == about(2 * Network{}.viscosity));
  CHECK(network.hydraulics.trials == 7);
  CHECK(network.hydraulics.head_loss == HeadLoss::chezy_manning);
  CHECK(network.hydraulics.extra_trials == 3);
  CHECK(network.times.duration == 5h);
  CHECK(network.times.hydraulic_step == 10min);
  CHECK(network.times.pattern_step == 2h);
  CHECK(network.times.pattern_start == 3h);
  CHECK(network.times.start_clock == 16h);
  CHECK(network.links[0].bulk_decay == about(1.0 / 86400));
  CHECK(network.quality.limiting_potential == 0.2);
}

TEST_CASE("a fault in data does not pass as another program's line") {
  for (const auto& [lines, cause] : LinesAndCauses{
           {"[REACTIONS]\nGlobal Bluk -1", "the kind of reaction is \"Bluk\""},
           {"[REACTIONS]\nWal P -1", "the reaction keyword is \"Wal\""},
           {"[OPTIONS]\nHeadloss Darcy Weisbach", "the head loss formula is \"Darcy\""},
           {"[TIMES]\nDuration two days", "the time is"},
           {"[DEMANDS]\nHospital 5", "node \"Hospital\", which is not defined"},
           {"[JUNCTIONS]\nHill high\n[PIPES]\nQ J Hill 1 1 1", "the elevation of junction Hill"},
           {"[PIPES]\nMain Hill Dale 1 1 1", "node \"Hill\", which is not defined"},
           {"[PATTERNS]\nDay 1\nDay x 2", "the factor of pattern Day"},
           {"[STATUS]\nP Shut", "the status is \"Shut\""},
           {"[RULES]\nRULE 1\nIF SYSTEM TIME > 1\nTHN PIPE P STATUS IS OPEN", "\"THN\""},
           {"[RULES]\nRULE 1 IF TNK J LEVEL > 1 THEN PIPE P STATUS IS OPEN", "\"TNK\""}}) {
    const std::string text = one_pipe + lines;
    check_throws([&] { return parse_inp(text); }, cause);
  }
}

TEST_CASE("a fault that no result depends on is a warning") {
  for (const auto& [lines, cause] :
       LinesAndCauses{{"[COORDINATES]\nJ 120,5 40,25", "node J has a comma"},
                      {"[VERTICES]\nP 1 2,5", "link P has a comma"},
                      {"[LABELS]\n1,5 2 \"Works\"", "[LABELS] lacks the numbers"},
                      {"[BACKDROP]\nDIMENSIONS 0 0 9", "[BACKDROP] lacks the numbers"},
                      {"[TAGS]\nNODE Gone old", "node \"Gone\", which is not defined"},
                      {"[ENERGY]\nGlobal Price 0,12", "the price is \"0,12\""},
                      {"[ENERGY]\nPump P Price 1", "it must be a pump"},
                      {"[REPORT]\nNodes J Gone", "node \"Gone\""},
                      {"[TIMES]\nStatistic Median", "the statistic is \"Median\""},
                      {"[OPTIONS]\nTolerance 0,01", "the quality tolerance"}}) {
    check_skipped(lines, cause);
  }
}

TEST_CASE("a rule on one line acts") {
  const Hydraulics result =
      simulate(one_pipe +
               "Q R J 1000 150 120\n[TIMES]\nDuration 3\n"
               "[RULES]\nRULE 1 IF SYSTEM TIME >= 2 THEN PIPE Q STATUS IS CLOSED");
  CHECK(result.states[1].flow[1] == about(5 * lps, 1e-4));
  CHECK(result.states[2].flow[1] == 0);
}

TEST_CASE("clauses may share lines, and their IDs may look like keywords") {
  const Network network =
      parse_inp(one_pipe +
                "THEN R OR 1 99 99\nELSE OR J 1 99 99\n[JUNCTIONS]\nOR\n[RULES]\n"
                "rule IF if system clocktime > 2 PM and node OR pressure < 9 or link THEN flow > 1 "
                "then pipe ELSE status is closed and pipe THEN status is open\n"
                "else pipe ELSE status is open priority 3\n"
                "RULE on and off\nIF SYSTEM TIME > 1 THEN PIPE P STATUS IS OPEN\n"
                "RULE 3 IF SYSTEM TIME > 1 THEN PIPE P STATUS IS OPEN DISABLED");
  CHECK(network.warnings.empty());
  REQUIRE(network.rules.size() == 2);
  const Rule& rule = network.rules[0];
  CHECK(rule.id == "IF");
  REQUIRE(rule.premises.size() == 3);
  CHECK(rule.premises[0].value == 14 * 3600);
  CHECK(network.nodes[rule.premises[1].element].id == "OR");
  CHECK(rule.premises[2].alternative);
  REQUIRE(rule.then_actions.size() == 2);
  CHECK(network.links[rule.then_actions[1].link].id == "THEN");
  CHECK(network.links[rule.else_actions.at(0).link].id == "ELSE");
  CHECK(rule.priority == 3);
}

TEST_CASE("the unit outlives a switched-off analysis, but means nothing for an age or a trace") {
  for (const auto& [option, unit] :
       {std::pair{"None ug/L", 1e-3}, {"None mg/L", 1}, {"Age ug/L", 1}, {"Trace ug", 1}}) {
    const Network network = parse_inp(one_pipe + "[QUALITY]\nR 300\n[OPTIONS]\nQuality " + option);
    CHECK(network.quality.mass_unit_mg == unit);
    CHECK(network.nodes[1].initial_quality == about(300 * unit));
  }
}
