#include "networks.hpp"

#include <support/errors.hpp>

#include <cbsp/water/node_lookup.hpp>

#include <algorithm>
#include <cctype>
#include <locale>
#include <tuple>
#include <utility>
#include <vector>

using namespace cbsp::test;
using namespace cbsp::water;
using namespace std::chrono_literals;

namespace {

void check_same_as_features(const std::string& bytes) {
  static const Hydraulics clean = simulate(features());
  const Network network = parse_inp(bytes);
  CHECK(network.warnings.empty());
  const Hydraulics result = solve_hydraulics(network);
  REQUIRE(result.states.size() == clean.states.size());
  CHECK(std::ranges::equal(result.states, clean.states, {}, &HydraulicState::flow,
                           &HydraulicState::flow));
}

/// ASCII text as UTF-16 or UTF-32.
std::string widened(std::string_view text, std::size_t width, bool big_endian) {
  std::string bytes;
  for (const char c : text) {
    const std::string zeros(width - 1, '\0');
    bytes += big_endian ? zeros + c : c + zeros;
  }
  return bytes;
}

Network read_with_warning(const std::string& text, std::string_view warning) {
  Network network = parse_inp(text, "a.inp");
  REQUIRE(network.warnings.size() == 1);
  check_contains(network.warnings[0], warning);
  return network;
}

}  // namespace

TEST_CASE("encodings, line ends and padding do not change the result") {
  using namespace std::string_literals;
  const std::string text = features(), endless = replaced(text, "[END]\n", "");
  for (const std::string& bytes :
       {"\xef\xbb\xbf" + text.substr(text.find("[JUNCTIONS]")), replaced(text, "\n", "\r\n"),
        replaced(text, "\n", "\r"), replaced(text, " ", "\t"), endless, endless + "\x1a",
        endless + std::string(5000, '\0'), text + "\0\x01 junk [PIPES]"s,
        "Notes before the first header\n" + text}) {
    check_same_as_features(bytes);
  }
}

TEST_CASE("keywords may be in any letter case") {
  for (const auto change :
       {+[](int c) { return std::tolower(c); }, +[](int c) { return std::toupper(c); }}) {
    std::string text = features();
    std::ranges::transform(text, text.begin(),
                           [&](char c) { return static_cast<char>(change(c)); });
    check_same_as_features(text);
  }
}

TEST_CASE("sections may come in any order, and more than once") {
  const std::string text = replaced(features(), "[END]\n", "");
  const auto controls = text.find("[DEMANDS]"), pipes = text.find("[PIPES]"),
             options = text.find("[OPTIONS]");
  check_same_as_features(text.substr(options) + text.substr(controls, options - controls) +
                         text.substr(pipes, controls - pipes) + text.substr(0, pipes));
  check_same_as_features(replaced(text, "\nE 8", "\n[TAGS]\nNODE A x\n[junctions]\nE 8"));

  const Network mixed = parse_inp("[TANKS]\nT 1 1 0 2 5\n[PUMPS]\nM J T POWER 1\n" + one_pipe);
  CHECK(mixed.nodes[0].id + mixed.nodes[1].id + mixed.nodes[2].id == "JTR");
  CHECK(mixed.links[0].id + mixed.links[1].id == "MP");
}

TEST_CASE("the global locale does not change the numbers") {
  struct Comma : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
  };
  const std::locale before = std::locale::global({std::locale::classic(), new Comma});
  const Network network = parse_inp(one_pipe + "[DEMANDS]\nMULTIPLY 1.5\n");
  std::locale::global(before);
  CHECK(network.hydraulics.demand_multiplier == 1.5);
  check_contains(network.warnings.at(0), "1.5");
}

TEST_CASE("a legacy code page becomes UTF-8, and its IDs are found in either") {
  const Network network =
      read_with_warning("[TITLE]\nCaf\xe9 \x80\n" +
                            replaced(replaced(one_pipe, "J ", "Pr\xe9\xa0H "), "R ", "\x8aiv "),
                        "Windows-1252");
  CHECK(network.title == "Café €");
  CHECK(network.nodes[0].id == "Pré\u00a0H");
  const NodeLookup lookup{network};
  CHECK(lookup.at("Šiv") == 1);
  CHECK(lookup.at("\x8aiv") == 1);
  check_throws([&] { return lookup.at("Siv"); }, "no node \"Siv\". Did you mean \"Šiv\"?");
}

TEST_CASE("UTF-16 and UTF-32, which EPANET does not read, are refused by name") {
  using namespace std::string_literals;
  for (const std::string& bytes :
       {"\xff\xfe" + widened(one_pipe, 2, false), "\xfe\xff" + widened(one_pipe, 2, true),
        widened(one_pipe, 2, false), widened(one_pipe, 2, true), widened(one_pipe, 4, false),
        "\0\0\xfe\xff"s + widened(one_pipe, 4, true)}) {
    check_throws([&] { return parse_inp(bytes, "a.inp"); }, "a.inp:1: the file is in UTF-16 or");
    check_throws([&] { return decode_text(bytes); }, "Save it as UTF-8");
  }
}

TEST_CASE("bytes that only resemble UTF-8 are a code page's") {
  CHECK(decode_text("a💧") == "a💧");
  for (const char* broken : {"\xc0\xaf", "\xed\xa0\x80", "\xf4\x90\x80\x80", "\xe2\x82", "\x80"}) {
    CHECK(cbsp::detail::characters_of(decode_text(broken)).size() == std::string{broken}.size());
  }
}

TEST_CASE("IDs may be quoted or long, and so may lines") {
  const std::string id(300, 'x');
  std::string factors;
  for (int i = 0; i < 1000; ++i) factors += " 1.25";
  const Network network =
      parse_inp(one_pipe + "[JUNCTIONS]\n\"Hill A\" 1 2 \"my day\"\n[PIPES]\n" + id +
                " J \"Hill A\" 10 100 100\n[PATTERNS]\n\"my day\"" + factors);
  CHECK(network.nodes[1].id == "Hill A");
  CHECK(network.links[1].id == id);
  CHECK(network.links[1].to == 1);
  CHECK(network.patterns.at(network.nodes[1].demands.at(0).pattern.value()).factors.size() == 1000);
}

TEST_CASE("trailing columns may be left out") {
  const Network network = read_with_warning(
      one_pipe +
          "[JUNCTIONS]\nK\n[PIPES]\nA J K 1 9 9 2.5\nB J K 1 9 9 Closed\nC J K 1 9 9 CV\nD J K\n",
      "a.inp:16: pipe D lacks columns");
  CHECK(network.nodes[1].elevation == 0);
  CHECK(network.links[1].minor_loss == 2.5);
  CHECK(network.links[2].status == LinkStatus::closed);
  CHECK(network.links[3].check_valve);
  CHECK(network.links[4].length == 100);
  CHECK(network.links[4].diameter == about(0.254));
}

TEST_CASE("every spelling of a time is read") {
  for (const char* time :
       {"1.5", "1:30", "1:30:00", "90 MIN", "90 minutes", "5400 SEC", "1.5 Hours", "0.0625 days",
        "1.5 HRS", "1:30 HOURS", "90min", "1:30 AM", "1:30am"}) {
    CHECK(parse_inp(one_pipe + "[TIMES]\nDuration " + time).times.duration == 90min);
  }
  for (const auto& [time, clock] : {std::pair{"12 AM", 0min},
                                    {"12:45 am", 45min},
                                    {"12 PM", 720min},
                                    {"8:30 p.m.", 1230min},
                                    {"25:00", 60min}}) {
    CHECK(parse_inp(one_pipe + "[TIMES]\nStart ClockTime " + time).times.start_clock == clock);
  }
  const Times times =
      parse_inp(one_pipe + "[TIMES]\nHydraulic Timestep 2\nReport Timestep 0:20").times;
  CHECK(times.hydraulic_step == 20min);
  CHECK(times.rule_step == 2min);
}

TEST_CASE("each flow unit brings its own lengths") {
  constexpr double gallon = 3.785411784e-3, day = 86400;
  for (const auto& [unit, flow, length] : {std::tuple{"CFS", 0.0283168, 0.3048},
                                           {"GPM", gallon / 60, 0.3048},
                                           {"MGD", 1e6 * gallon / day, 0.3048},
                                           {"IMGD", 4546.09 / day, 0.3048},
                                           {"AFD", 1233.48 / day, 0.3048},
                                           {"LPS", 1e-3, 1},
                                           {"SI", 1e-3, 1},
                                           {"LPM", 1e-3 / 60, 1},
                                           {"MLD", 1e3 / day, 1},
                                           {"CMH", 1 / 3600.0, 1},
                                           {"CMD", 1 / day, 1},
                                           {"CMS", 1, 1}}) {
    const Network network = parse_inp(replaced(one_pipe, "LPS", unit));
    CHECK(network.nodes[0].demands[0].base == about(10 * flow, 2e-4));
    CHECK(network.links[0].length == about(1000 * length));
    CHECK(network.links[0].diameter == about(length == 1 ? 0.15 : 150 * 0.0254));
  }
}

TEST_CASE("a pressure is in the pressure unit, and depends on gravity unless it is a head") {
  const std::string valve =
      one_pipe +
      "[JUNCTIONS]\nK 0\n[VALVES]\nV J K 100 PRV 1\n[OPTIONS]\nSpecific Gravity 2\nPressure ";
  for (const auto& [unit, metres] : {std::pair{"PSI", 0.7031 / 2},
                                     {"KPA", 0.10197 / 2},
                                     {"BAR", 10.197 / 2},
                                     {"METERS", 1},
                                     {"FEET", 0.3048}}) {
    CHECK(parse_inp(valve + unit).links[1].setting == about(metres, 1e-3));
  }
}

TEST_CASE("DEMANDS replaces a junction's demand, and only the PATTERN option gives a default") {
  const std::string text = one_pipe + "[DEMANDS]\nJ 2\nJ 3 Shift\n[PATTERNS]\nShift 2\n1 10\n";
  CHECK(simulate(text).states[0].demand[0] == about(26 * lps));
  CHECK(simulate(text + "[OPTIONS]\nPattern Shift").states[0].demand[0] == about(10 * lps));
  CHECK(simulate(text + "[OPTIONS]\nPattern Absent").states[0].demand[0] == about(8 * lps));
}

TEST_CASE("water quality data arrive in SI, with decay positive") {
  const Network network = parse_inp(features());
  const NodeLookup nodes{network};
  CHECK(network.links[0].bulk_decay == about(0.5 / 86400));
  CHECK(network.links[2].bulk_decay == about(1.0 / 86400));  // in the range from 2 to 4
  CHECK(network.links[9].bulk_decay == about(0.5 / 86400));  // pipe 10 is not, by number
  CHECK(network.links[0].wall_decay == about(0.1 / 86400));
  CHECK(network.nodes[nodes.at("Cone")].tank.bulk_decay == about(0.2 / 86400));
  CHECK(network.nodes[nodes.at("Round")].tank.mixing == Mixing::two_compartments);
  CHECK(network.nodes[nodes.at("B")].initial_quality == 0.4);
  CHECK(network.nodes[nodes.at("C")].source->strength == about(1));
  CHECK(network.nodes[nodes.at("Well")].source->pattern == 0);
  CHECK(network.nodes[nodes.at("B")].position->x == 400);
  CHECK(network.links[1].vertices.at(0).y == 50);

  const std::string micro =
      one_pipe + "[OPTIONS]\nQuality Cl2 ug/L\n[QUALITY]\nR 500\n[SOURCES]\nJ SETPOINT 700\n";
  CHECK(parse_inp(micro).nodes[1].initial_quality == about(0.5));
  CHECK(parse_inp(micro).nodes[0].source->strength == about(0.7));
  const std::string later_global =
      "[REACTIONS]\nBulk P -2\n[REACTIONS]\nGlobal Bulk -1\nRoughness Correlation -12\n";
  CHECK(parse_inp(one_pipe + later_global).links[0].bulk_decay == about(2.0 / 86400));
  CHECK(parse_inp(one_pipe + later_global).links[0].wall_decay == about(12.0 / 120 / 86400));
}

TEST_CASE("forms that EPANET 2.3 refuses are read with a warning") {
  read_with_warning(one_pipe + "[NOTES]\nJ is new\n", "a.inp:10: the unknown section [NOTES]");
  read_with_warning(one_pipe + "[OPTIONS]\nColour blue\n",
                    "a.inp:11: the unknown option \"Colour\"");
  CHECK(read_with_warning(one_pipe + "[CONTROL]\nLINK P CLOSED AT TIME 2", "[CONTROLS]")
            .controls.size() == 1);
  CHECK(read_with_warning(one_pipe + "[Reaction]\nGlobal Bulk -1", "[REACTIONS]")
            .links[0]
            .bulk_decay > 0);
  CHECK(read_with_warning(one_pipe + "[TIMES]\nStart ClockTime 18 PM", "18 PM").times.start_clock ==
        18h);
  const std::string multiply = one_pipe + "[DEMANDS]\nMULTIPLY 1.2\n[OPTIONS]\nDemand Multiplier ";
  CHECK(read_with_warning(multiply + "1.0", "is read as").hydraulics.demand_multiplier == 1.2);
  CHECK(read_with_warning(multiply + "3", "gives way").hydraulics.demand_multiplier == 3);
}

TEST_CASE("an old pump line is the pump that its numbers describe") {
  const auto head = [](const std::string& pump) {
    return simulate(replaced(one_pipe, "[PIPES]\nP R J 1000 150 120", "[PUMPS]\nM R J " + pump))
        .states[0]
        .head[0];
  };
  CHECK(head("5") == head("POWER 5"));
  CHECK(head("40 12") == head("HEAD C\n[CURVES]\nC 12 40"));
  CHECK(head("60 40 12 10 20") == head("HEAD C\n[CURVES]\nC 0 60\nC 12 40\nC 20 10"));
  CHECK(head("60 40 12 10 20 22") == head("60 40 12 10 20"));
  read_with_warning(one_pipe + "[PUMPS]\nM R J 40 12",
                    "a.inp:11: pump M has numbers in place of keywords");
}

TEST_CASE("a line that EPANET passes over is skipped with a warning, if no value is lost") {
  for (const char* lines :
       {"[QUALITY]\nJ", "[SOURCES]\nJ MASS", "[OPTIONS]\nDemand Multiplier", "[COORDINATES]\nX 1 2",
        "[COORDINATES]\nJ nan nan", "[PUMPS]\nM R J POWER 5 SPEED"}) {
    read_with_warning(one_pipe + lines, "a.inp:11: ");
  }
  std::string many = one_pipe + "[VERTICES]\n";
  for (int i = 0; i < 100; ++i) many += "Q 1 2\n";
  CHECK(parse_inp(many).warnings.size() == 6);
}
