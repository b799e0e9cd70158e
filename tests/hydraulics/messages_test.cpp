#include "networks.hpp"

#include <support/errors.hpp>

#include <cbsp/message.hpp>
#include <cbsp/water/chemistry.hpp>

#include <doctest/doctest.h>

#include <string>
#include <vector>

namespace cbsp::test {
namespace {

using Subjects = std::vector<Subject>;

Subjects subjects_in(const Message& message) {
  return {message.subjects().begin(), message.subjects().end()};
}

TEST_CASE("the reader's warnings and faults name their lines and IDs") {
  const std::vector<Warning> warnings =
      water::parse_inp(one_pipe + "Q R J\n[COORDINATES]\nK7 1 2\n", "town.inp").warnings;
  REQUIRE(warnings.size() == 2);
  CHECK(warnings[0].code() == "pipe_with_default_sizes");
  CHECK(warnings[0].severity() == Severity::major);
  CHECK(subjects_in(warnings[0]) ==
        Subjects{{Subject::Kind::place, "town.inp:10"}, {Subject::Kind::link, "Q"}});
  CHECK(warnings[1].code() == "node_point_undefined");
  CHECK(warnings[1].severity() == Severity::minor);
  CHECK(subjects_in(warnings[1]) ==
        Subjects{{Subject::Kind::place, "town.inp:12"}, {Subject::Kind::node, "K7"}});

  CHECK(subjects_in(thrown([] { water::parse_inp(one_pipe + "Q R K7 9 99 99\n", "town.inp"); })) ==
        Subjects{{Subject::Kind::place, "town.inp:10"},
                 {Subject::Kind::link, "Q"},
                 {Subject::Kind::node, "K7"}});
}

TEST_CASE("the count of many alike warnings has a code of its own") {
  std::string text = one_pipe + "[COORDINATES]\n";
  for (int i = 0; i < 6; ++i) text += "K7 1 2\n";
  const Warning count = water::parse_inp(text, "town.inp").warnings.at(5);
  CHECK(count.code() == "many_map_points_are_skipped");
  CHECK(count.severity() == Severity::minor);
  CHECK(subjects_in(count) == Subjects{{Subject::Kind::place, "town.inp"}});
}

TEST_CASE("each junction under a negative pressure is the subject of a minor warning") {
  std::string hills = one_pipe;
  for (int i = 0; i < 22; ++i)
    hills += detail::message("[JUNCTIONS]\nH", i, " 90 1\n[PIPES]\nP", i, " R H", i, " 9 99 99\n");
  const Warning last = simulate(hills).warnings.at(19);
  CHECK(last.code() == "negative_pressure");
  CHECK(last.severity() == Severity::minor);
  CHECK(subjects_in(last) == Subjects{{Subject::Kind::node, "H19"},
                                      {Subject::Kind::node, "H20"},
                                      {Subject::Kind::node, "H21"}});
}

TEST_CASE("what is wrong with a chemistry names the options that mend it") {
  water::Network network = water::parse_inp(one_pipe);
  const std::vector<Warning> warnings = water::missing_chemistry_warnings(network);
  REQUIRE(warnings.size() == 2);
  CHECK(warnings[0].code() == "no_decay");
  CHECK(options_in(warnings[0]) == std::vector<Option>{{"bulk_decay"}, {"wall_decay"}});
  CHECK(warnings[1].code() == "no_supply");
  CHECK(options_in(warnings[1]) == std::vector<Option>{{"source_chlorine"}});

  CHECK(options_in(thrown([&] { water::apply_chemistry(network, {.thm_yield = 30}); })) ==
        std::vector<Option>{
            {"thm_yield"}, {"reactants"}, {.command = "bottle", .in_cpp = "fit_bottles"}});
}

}  // namespace
}  // namespace cbsp::test
