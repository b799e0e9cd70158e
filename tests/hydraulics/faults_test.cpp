#include "networks.hpp"

#include <fuzz/exercise.hpp>
#include <fuzz/mutate.hpp>

#include <support/errors.hpp>

#include <cbsp/water/epanet_out.hpp>

#include <algorithm>
#include <filesystem>
#include <random>
#include <utility>

using namespace cbsp::test;
using namespace cbsp::water;

TEST_CASE("a wrong line is refused with its file, number and cause") {
  for (const auto& [lines, cause] : std::initializer_list<std::pair<const char*, std::string>>{
           {"[PIPES]\nQ R j 1 1 1",
            R"(pipe Q ends at node "j", which is not defined. Did you mean "J"?)"},
           {"[PIPES]\nP R J 1 1 1", "duplicate ID: link \"P\" is already defined on line 9"},
           {"[RESERVOIRS]\nJ 3", "duplicate ID: node \"J\" is already defined on line 5"},
           {"[PIPES]\nQ R J 1,5 1 1",
            "the length of pipe Q is \"1,5\": a comma in a number is ambiguous"},
           {"[PATTERNS]\nA 1 0,5", "the factor of pattern A is \"0,5\": a comma"},
           {"[TIMES]\nDuration 1,5", "the time is \"1,5\": a comma"},
           {"[PIPES]\nQ R J 0 1 1", "pipe Q needs a length above zero"},
           {"[PIPES]\nQ R J NaN 1 1",
            "the length of pipe Q is \"NaN\": it must be a finite number"},
           {"[PIPES]\nQ R J inf 1 1", "the length of pipe Q is \"inf\""},
           {"[PIPES]\nQ R J 1e999 1 1", "the length of pipe Q is \"1e999\""},
           {"[PIPES]\nQ R J 10m 1 1", "the length of pipe Q is \"10m\""},
           {"[PIPES]\nQ R J 1 -1 1", "pipe Q needs a diameter above zero"},
           {"[PIPES]\nQ J J 1 1 1", "pipe Q starts and ends at the same node"},
           {"[PIPES]\nQ J", "the node of pipe Q is missing"},
           {"[JUNCTIONS]\nK 1 1 Day", "junction K uses pattern \"Day\", which is not defined"},
           {"[JUNCTIONS]\nK 1", "junction K is not connected to any link"},
           {"[TANKS]\nT 1 9 0 5 3", "tank T needs an initial level between"},
           {"[TANKS]\nT 1 1 0 5 3 0 C\n[CURVES]\nC 0 0\nC 4 9",
            "tank T needs a volume curve that covers"},
           {"[TANKS]\nT 1 1 0 5 1e200", "tank T needs a finite volume"},
           {"[PUMPS]\nM R J SPEED 1", "pump M needs a HEAD curve or a POWER"},
           {"[PUMPS]\nM R J HEAD C\n[CURVES]\nC 1 5\nC 2 6",
            "pump M needs a curve whose head falls"},
           {"[PUMPS]\nM R J HEAD C\n[CURVES]\nC 2 6\nC 1 5",
            "pump M needs a curve whose x values rise"},
           {"[PUMPS]\nM R J 1 2 3", "pump M has 3 values in place of keywords"},
           {"[VALVES]\nV R J 100 XYZ 1",
            "the type of valve V is \"XYZ\": it must be one of PRV, PSV"},
           {"[VALVES]\nV R J 100 PRV 1", "valve V cannot regulate next to reservoir R"},
           {"[VALVES]\nV K L 9 PRV 1\nW J K 9 PRV 1\n[JUNCTIONS]\nK\nL",
            "valve V conflicts with valve W"},
           {"[STATUS]\nQ CLOSED\n[PIPES]\nQ R J 1 1 1 CV", "pipe Q has a check valve"},
           {"[CONTROLS]\nLINK P OPEN AT CLOCKTIME 18 AM", "the time \"18 AM\" is unclear"},
           {"[CONTROLS]\nLINK P SHUT AT TIME 1", "the status is \"SHUT\""},
           {"[TIMES]\nDuration 1:30 MIN", "the time \"1:30 MIN\" is unclear"},
           {"[RULES]\nTHEN LINK P STATUS IS OPEN", "\"THEN\" is out of place"},
           {"[OPTIONS]\nUnits gallons", "the flow unit is \"gallons\""},
           {"[OPTIONS]\nRequired Pressure 5\nMinimum Pressure 9\nDemand Model PDA",
            "pressure-driven demand needs"},
           {"\n[PIPES", "the section header \"[PIPES\" lacks"}}) {
    const std::string text = one_pipe + lines;
    check_throws([&] { return parse_inp(text, "a.inp"); }, "a.inp:11: " + cause);
  }
}

TEST_CASE("a file that holds no network says so") {
  const auto refused = [](const std::string& bytes, std::string_view cause) {
    check_throws([&] { return parse_inp(bytes, "a.inp"); }, cause);
  };
  refused("", "a.inp:1: the file is empty");
  refused("\xef\xbb\xbf \r\n", "a.inp:1: the file is empty");
  refused("id,x,y\n1,2,3\n", "a.inp:1: the file has no section");
  refused(features("out"), "the file holds binary data");
  refused("[JUNCTIONS]\nA\nB\n[PIPES]\nP A B 1 1 1", "a.inp:2: the network has no source");
  refused("[RESERVOIRS]\nR 1", "a.inp:2: the network has no pipe");

  const Scratch scratch;
  check_throws([&] { return read_inp(scratch.path("absent.inp")); }, "absent.inp: cannot open");
  check_throws([&] { return read_inp(scratch.path("")); }, "a folder");
  std::filesystem::resize_file(scratch.write("huge.inp", one_pipe), 1ULL << 32);
  check_throws([&] { return read_inp(scratch.path("huge.inp")); }, "the limit of 256 MiB");
}

TEST_CASE("one run reports up to twenty faults in the order of their lines, without echoes") {
  const auto report = [](const std::string& text) -> std::string {
    try {
      parse_inp(text, "a");
    } catch (const cbsp::InputError& error) {
      return error.what();
    }
    return {};
  };
  const std::string two =
      report("[PIPES]\nQ J K 0 1 1\nS J K 1 1 1\n[JUNCTIONS]\nK x\n" + one_pipe);
  CHECK(two.starts_with("a:2: "));
  check_contains(two, "\na:5: ");
  CHECK(std::ranges::count(two, '\n') == 1);

  std::string text = one_pipe;
  for (int i = 0; i < 50; ++i) text += "P R J 1 1 1\r\n";
  const std::string many = report(text);
  CHECK(std::ranges::count(many, '\n') == 20);
  check_contains(many, "a:29: ");
  check_contains(many, "there are more faults");
}

TEST_CASE("EPANET's binary results are read in SI, and agree with the solver") {
  const Network network = parse_inp(features());
  const Hydraulics theirs = read_epanet_out(project("tests/hydraulics/data/features.out"), network);
  const Hydraulics ours = solve_hydraulics(network);
  REQUIRE(theirs.states.size() == 13);
  for (std::size_t t = 0; t < theirs.states.size(); ++t) {
    const HydraulicState &a = ours.states.at(t), &b = theirs.states[t];
    const auto within = [](double limit) {
      return [limit](double x, double y) { return std::abs(x - y) < limit; };
    };
    CHECK(a.time == b.time);
    CHECK(std::ranges::equal(a.flow, b.flow, within(2e-6)));
    CHECK(std::ranges::equal(a.demand, b.demand, within(2e-6)));
    CHECK(std::ranges::equal(a.head, b.head, within(5e-3)));
    CHECK(std::ranges::equal(a.volume, b.volume, within(5e-2)));
  }
}

TEST_CASE("binary results that are cut short or of another network are refused") {
  const std::string out = features("out"), inp = features();
  const auto refused = [](const std::string& bytes, const std::string& text,
                          std::string_view cause) {
    check_throws([&] { return parse_epanet_out(bytes, parse_inp(text), "a.out"); }, cause);
  };
  const auto with_word = [&](std::size_t word, char value) {
    return std::string{out}.replace(4 * word, 1, 1, value);
  };
  refused(inp, inp, "a.out: this is no binary .out file");
  for (const std::size_t size : {4UL, 900UL, out.size() - 4, out.size() - 1})
    refused(out.substr(0, size), inp, "cut short");
  refused(std::string{out}.erase(5000, 400), inp, "its size does not fit its 13 report times");
  refused(out, one_pipe, "it has 13 nodes, and the network 2");
  refused(out, replaced(inp, "Lake", "Pond"), "no node \"Lake\"");
  refused(out, replaced(inp, "3 B     C", "3 C B"),
          "link 3 runs from B to C, and the network's from C to B");
  refused(with_word(11, 1), inp, "STATISTIC NONE");
  refused(with_word(12, 60), inp, "REPORT START 0");
  refused(replaced(out, std::string{"\0\0\x80\x42", 4}, std::string{"\0\0\xc0\x7f", 4}), inp,
          "not finite");
}

TEST_CASE("seeded mutations of a file give a result or an error, and nothing worse") {
  const std::string inp = features(), out = features("out");
  const Network network = parse_inp(inp);
  std::mt19937 random{1};
  int read_inps = 0, read_outs = 0;
  constexpr int rounds = 1500;
  for (int round = 0; round < rounds; ++round) {
    read_inps += exercise_inp(mutated(inp, random));
    read_outs += exercise([&] { return parse_epanet_out(mutated(out, random), network); });
  }
  for (const int read : {read_inps, read_outs}) {
    CHECK(read > rounds / 50);
    CHECK(read < rounds - rounds / 50);
  }
}
