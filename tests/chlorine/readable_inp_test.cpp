#include <cbsp/water/detail/epanet/editor.hpp>
#include <cbsp/water/dosed_inp.hpp>
#include <cbsp/water/inp.hpp>

#include <support/errors.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <initializer_list>
#include <sstream>
#include <string>
#include <vector>

namespace cbsp::test {
namespace {

const std::string croft =
    "[JUNCTIONS]\nJ 0 1\nK 0 1\n[RESERVOIRS]\nR 50\n[PIPES]\nP R J 100 100 100\n"
    "[VALVES]\nV J K 100 PRV 20\n[OPTIONS]\nUnits LPS\n";

std::string rewritten(const std::string& bytes) { return water::detail::InpEditor{bytes}.bytes(); }

/// The lines that EPANET sees: without comments, and with single blanks.
std::string without_comments(const std::string& text) {
  std::string seen;
  std::istringstream lines{text};
  for (std::string line; std::getline(lines, line);) {
    std::istringstream words{line.substr(0, line.find(';'))};
    std::string joined;
    for (std::string word; words >> word;) joined += (joined.empty() ? "" : " ") + word;
    if (!joined.empty()) seen += joined + '\n';
  }
  return seen;
}

TEST_CASE("a file that EPANET reads keeps its bytes") {
  for (const std::string& bytes :
       {croft, "\xef\xbb\xbf; notes\n" + croft, "[TITLE]\r\r\nA \"big\" caf\xe9\n" + croft,
        croft + "[PIPES]\n\"Old main\" R J 1 1 1 ;     padded\n[LABELS]\n1 2 \"A\"\n",
        croft + "[TANKS]\nT 0 1 0 2 3\n[PIPES]\nQ J T 1 1 1\n[COORDINATES]\nJ 1,5 2\n",
        croft + "[TIMES]\nDura 90 min\nStart 1:30 pm\n[END]\n[NOTES]\n" + std::string(2000, 'x')}) {
    CHECK(rewritten(bytes) == bytes);
  }
}

TEST_CASE("what only cbsp reads is said in EPANET's words, and stays as a comment") {
  for (const auto& [section, line, seen] : std::initializer_list<std::array<std::string, 3>>{
           {"REACTIONS", "GLOBAL NewBulk 0 0", ""},
           {"OPTIONS", "Demand Charge 0", ""},
           {"OPTIONS", "Hydraulics Use old.hyd", ""},
           {"OPTIONS", "Required Pressure 0", ""},
           {"OPTIONS", "Emitter Backflow No", "Backflow Allowed NO\n"},
           {"OPTIONS", "Pres Met", "Pressure Meters\n"},
           {"ENERGY", "Pump Gone Price 1", ""},
           {"TIMES", "Duration 1.5 HRS", "Duration 1:30:00\n"},
           {"TIMES", "Pattern Step 2", "PATTERN TIMESTEP 2:00:00\n"},
           {"CONTROLS", "LINK P OPEN AT CLOCKTIME 18 PM", "LINK P OPEN AT CLOCKTIME 18:00:00\n"},
           {"CONTROLS", "LINK P CLOSED IF NODE J ABOVE 1 DISABLED", ""},
           {"CONTROLS", "LINK P CLOSED IF NODE R ABOVE 1", ""},
           {"RULES", "RULE 1 IF SYSTEM TIME > 90min THEN PIPE P STATUS IS OPEN PRIORITY 2",
            "RULE 1\nIF SYSTEM TIME > 1:30:00\nTHEN PIPE P STATUS IS OPEN\nPRIORITY 2\n"},
           {"STATUS", "V ACTIVE", "V 20\n"},
           {"DEMANDS", "MULTIPLY 1.2", "[OPTIONS]\nDemand Multiplier 1.2\n"},
           {"DEMANDS", "J 2 *", "J 2\n"},
           {"DEMANDS", "\"J\"\f2\xc2\xa0", "J 2\n"},
           {"PATTERNS", "Flat", "Flat 1\n"},
           {"PATTERNS", "\x1a", ""},
           {"LEAKAGE", "P 1", "P 1 0\n"},
           {"PIPES", "Q R J 5", "Q R J 5 254 130\n"},
           {"PUMPS", "M R J 40 12", "M R J HEAD pump3\n[CURVES]\npump3 12 40\n"}}) {
    const std::string before = cbsp::detail::message(croft, '[', section, "]\n");
    const std::string written = rewritten(before + line + '\n');
    CHECK(written.starts_with(cbsp::detail::message(before, ";cbsp: ", line, '\n')));
    CHECK(without_comments(written) == before + seen);
    CHECK(rewritten(written) == written);
  }
}

TEST_CASE("unknown sections become comments, and headers get their full names") {
  CHECK(
      rewritten(croft + "[NOTES]\nJ is new\n;why\n[Demand]\nJ 2\n") ==
      croft +
          ";cbsp: [NOTES]\n;cbsp: J is new\n;why\n;cbsp: [Demand]\n[DEMANDS] ;cbsp: added\nJ 2\n");
}

TEST_CASE("the written file has an encoding and line ends that EPANET reads") {
  CHECK(rewritten("\xef\xbb\xbf" + croft + "; Château\n") == croft + "; Château\n");
  std::string every_byte = croft + ';';
  for (int byte = 0x80; byte < 0x100; ++byte) every_byte += static_cast<char>(byte);
  CHECK(rewritten(every_byte + '\n') == every_byte + '\n');
  CHECK(rewritten("\xef\xbb\xbf; Ch\xe2teau\n" + croft) == "\xef\xbb\xbf; Ch\xe2teau\n" + croft);
  CHECK(rewritten("[TANKS]\rS 9\r" + croft) == "[TANKS]\r\nS 9\r\n" + croft);
}

TEST_CASE("a long pattern is written in short lines, in order, whether or not it is restated") {
  using namespace std::chrono_literals;
  std::string line = "[PATTERNS]\nday 1\nday";
  for (int factor = 2; factor < 400; ++factor) line += ' ' + std::to_string(factor);
  for (const int hours : {1, 2}) {
    const std::string written = water::dosed_inp(
        croft + line + "\nday 400\n[TIMES]\nPattern Timestep " + std::to_string(hours),
        {1h, {{0, {0.5, 0.25}}}});
    std::istringstream lines{written};
    for (std::string one; std::getline(lines, one);) {
      CHECK(one.size() <= 255);
      CHECK(std::ranges::count(without_comments(one), ' ') < 40);
    }
    std::vector<double> expected;
    for (int factor = 1; factor <= 400; ++factor) expected.insert(expected.end(), hours, factor);
    CHECK(water::parse_inp(written).patterns.at(0).factors == expected);
  }
}

TEST_CASE("a long comment goes on in further comments, cut between characters") {
  std::string comment;
  for (int i = 0; i < 200; ++i) comment += "é";
  CHECK(rewritten(croft + "Trials 9 ;" + comment + '\n') ==
        croft + "Trials 9 ;" + comment.substr(0, 254) + "\n;cbsp: " + comment.substr(254) + '\n');
}

TEST_CASE("a quoted line gets the blank comment that EPANET reads on into") {
  check_contains(rewritten(croft + "[PIPES]\n\"A 1\" \"R\" J 1 2 3;old\n"),
                 "\n \"A 1\" R J 1 2 3 ;   old ;cbsp: added\n");
}

TEST_CASE("IDs that EPANET cannot read get new names, the same on every line") {
  const std::string stem(31, 'x'), cut = stem.substr(2) + "~1";
  const std::string file = croft + "[PATTERNS]\n\"my day\" 2\n[JUNCTIONS]\n" + stem +
                           "b 0 1 \"my day\"\n[PIPES]\n" + stem + " J " + stem + "b 1 1 1\n";
  water::detail::InpEditor editor{file};
  editor.add("QUALITY", stem + 'b', "1");
  CHECK(without_comments(editor.bytes()) == croft + "[PATTERNS]\nmy_day 2\n[JUNCTIONS]\n" + cut +
                                                " 0 1 my_day\n[PIPES]\n" + stem + " J " + cut +
                                                " 1 1 1\n[QUALITY]\n" + cut + " 1\n");
}

TEST_CASE("nodes and links move up above the lines that name them") {
  const std::string status = "[STATUS]\nP Closed\n", pipes = "[PIPES]\nP R J 1 1 1\n",
                    nodes = "[JUNCTIONS]\nJ 0\n[RESERVOIRS]\nR 5\n";
  CHECK(without_comments(rewritten(status + pipes + nodes + "[END]\n")) ==
        nodes + pipes + status + "[END]\n");
}

TEST_CASE("an added demand multiplier of 1 overrides MULTIPLY") {
  water::detail::InpEditor editor{croft + "[DEMANDS]\nMULTIPLY 2\n"};
  editor.add("OPTIONS", "Demand Multiplier 1");
  CHECK(water::parse_inp(editor.bytes()).hydraulics.demand_multiplier == 1);
}

}  // namespace
}  // namespace cbsp::test
