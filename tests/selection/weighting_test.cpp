#include <cbsp/weighting.hpp>

#include "selection/functions.hpp"
#include "support/errors.hpp"

#include <doctest/doctest.h>

namespace cbsp::test {
namespace {

/// The shares are 1/2 for item 0, 7/8 for item 1, 1/2 for item 2 and 1/8 for item 3.
std::vector<SetRecord> four_records() {
  return {{.set = {1, 0}, .probability = 3, .z = 0},
          {.set = {1, 2}, .probability = 3, .z = 1},
          {.set = {0, 1}, .probability = 1, .z = 1},
          {.set = {3, 2}, .probability = 1, .z = 0.5, .critical = true}};
}

TEST_CASE("a set's weight is the sum of its four terms") {
  const auto ranking = SetWeighting{four_records()}.ranking();
  REQUIRE(ranking.size() == 3);
  CHECK(ranking[0].items == Items{1, 2});
  CHECK(ranking[0].terms == std::array{0.375, 1.0, 0.6875, 0.0});
  CHECK(ranking[0].weight == 2.0625);
  CHECK(ranking[1].terms == std::array{0.125, 0.5, 0.3125, 1.0});
  CHECK(ranking[2].items == Items{1, 0});
  CHECK(ranking[2].terms == std::array{0.5, 0.25, 0.6875, 0.0});
  CHECK(ranking[2].records == Items{0, 2});
}

TEST_CASE("mu decides which set wins") {
  CHECK(SetWeighting{four_records(), {.mu = {1, 0, 1, 0}}}.best().items == Items{1, 0});
  CHECK(SetWeighting{four_records(), {.mu = {1, 1, 1, 2}}}.best().items == Items{3, 2});
}

TEST_CASE("the frequent items are those of the largest shares") {
  const SetWeighting vote{four_records()};
  CHECK(vote.frequent(3) == Items{1, 0, 2});
  CHECK(vote.shares()[0].share == 0.875);
  check_throws([&] { return vote.frequent(5); }, "count is 5");
}

TEST_CASE("the earliest record wins a tie that rounding would break") {
  for (int tenths = 2; tenths < 40; ++tenths) {
    std::vector<SetRecord> records(tenths + 1, {.set = {0}, .probability = 0.1});
    records[0] = {.set = {5}, .probability = tenths / 10.0};
    const SetWeighting vote{records};
    CHECK(vote.best().items == Items{5});
    CHECK(vote.frequent(1) == Items{5});
  }
}

TEST_CASE("bad records are errors that name the value") {
  const auto refused = [](const std::vector<SetRecord>& records, std::string_view part) {
    check_throws([&] { return SetWeighting{records}; }, part);
  };
  refused({}, "no records");
  refused({{.set = {1}, .probability = -1}}, "record 0 is -1");
  refused({{.set = {1}, .probability = 0}}, "sum to 0");
  refused({{.set = {1}, .z = 2}}, "z of record 0 is 2");
  refused({{.set = {1, 1}}}, "item 1 twice");
  refused({{.set = {-4}}}, "item -4");
  check_throws([] { return SetWeighting{four_records(), {.mu = {1, -1, 1, 0}}}; }, "mu holds -1");
}

}  // namespace
}  // namespace cbsp::test
