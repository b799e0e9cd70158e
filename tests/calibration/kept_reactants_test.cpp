#include "survey.hpp"

#include <chlorine/reactants.hpp>
#include <support/errors.hpp>

#include <cbsp/water/inp.hpp>

#include <doctest/doctest.h>

#include <string>

namespace cbsp::test {
namespace {

const std::string two_waters =
    "[JUNCTIONS]\nJ 0 1\n[RESERVOIRS]\nR 50\n\"Old Lake\" 50\n[PIPES]\nP R J 100 100 100\n"
    "Q \"Old Lake\" J 100 100 100\n[REACTIONS]\nGlobal Bulk -0.5\n";

const Chemistry summer_water{.reactants = published_water,
                             .thm_yield = 31,
                             .temperature = 26,
                             .activation_energy = 7000,
                             .source_water = {{"Old Lake", {0.5, 1e-4, 2, 1e-6}}}};

std::string written_with(const std::string& bytes, const Chemistry& chemistry) {
  Calibration fit{.network = parse_inp(bytes)};
  apply_chemistry(fit.network, chemistry);
  return calibrated_inp(bytes, fit, chemistry);
}

TEST_CASE("a written file keeps its reactants, and all that goes with them") {
  const std::string written = written_with(two_waters, summer_water);
  const Network back = parse_inp(written);
  CHECK(back.warnings.empty());
  CHECK(back.quality.reactants.value().fast == published_water.fast);
  CHECK(back.quality.reactants.value().slow_rate == near(published_water.slow_rate));
  CHECK(back.quality.thm_yield == 31);
  CHECK(back.quality.temperature == 26);
  CHECK(back.quality.activation_energy == 7000);
  CHECK(back.nodes[2].reactants.value().fast_rate == near(1e-4));
  CHECK(back.links[0].bulk_decay == 0);
  CHECK(written_with(written, {}) == written);
}

TEST_CASE("a further chemistry overrides a file's reactants, also in the next file") {
  const std::string first = written_with(two_waters, summer_water);
  const Network winter = parse_inp(written_with(first, {.temperature = 5}));
  CHECK((winter.quality.temperature == 5 && winter.quality.thm_yield == 31));
  CHECK(winter.nodes[2].reactants.value().slow == 2);
  const Network other = parse_inp(written_with(first, {.reactants = Reactants{9, 0, 0, 0}}));
  CHECK(other.quality.reactants.value().fast == 9);
  const Network plain = parse_inp(written_with(first, {.bulk_decay = 2 * per_day}));
  CHECK((!plain.quality.reactants && !plain.nodes[2].reactants));
  CHECK(plain.links[0].bulk_decay == near(2 * per_day));
}

TEST_CASE("a fault in the comments with reactants is an error of its line") {
  const auto refused = [](const std::string& comment, const char* cause) {
    check_throws([&] { return parse_inp(two_waters + ";cbsp-water: " + comment); }, cause);
  };
  refused("reactants 1 0.1 2", "input:11: reactants are four numbers");
  refused("reactants 1 0,1 2 3", "a comma");
  refused("temperature 12", "needs a line with the reactants");
  refused("temprature 12", "TEMPERATURE");
  refused("reactants 1 1 1 1\n;cbsp-water: source-water Lake 1 1 1 1", "\"Lake\"");
}

}  // namespace
}  // namespace cbsp::test
