#include "support/errors.hpp"
#include "support/files.hpp"
#include "support/process.hpp"

#include <doctest/doctest.h>
#include <nlohmann/json.hpp>

#include <string>
#include <vector>

namespace {

void check_refused(const std::vector<std::string>& arguments, const char* part) {
  const auto outcome = cbsp::test::run_cbsp(arguments);
  CHECK(outcome.status == 2);
  cbsp::test::check_contains(outcome.err, part);
}

}  // namespace

TEST_CASE("a mistyped command or flag gets the nearest suggested") {
  check_refused({"pln", "town.inp", "--stations", "2"},
                R"("pln" is no command. Did you mean "plan"?)");
  check_refused({"palce"}, R"(Did you mean "place"?)");
  check_refused({"town.inp"}, "The commands are: plan, calibrate, bottle, place,");
  check_refused({"plan", "town.inp", "--statoins=2"}, R"(Did you mean "--stations"?)");
  check_refused({"hydraulics", "a.inp", "b.inp", "c.inp"}, R"("b.inp" was not expected)");
}

TEST_CASE("GeoJSON names the coordinate system that it is given") {
  const cbsp::test::Scratch scratch;
  const std::string file = scratch.path("stations.geojson");
  std::vector<std::string> arguments{
      "place", cbsp::test::project("examples/town.inp"), "--stations", "1", "--geojson", file};
  const auto written = [&] { return nlohmann::json::parse(cbsp::test::read_file(file)); };
  REQUIRE(cbsp::test::run_cbsp(arguments).status == 0);
  const nlohmann::json plain = written();
  CHECK(!plain.contains("crs"));

  arguments.insert(arguments.end(), {"--crs", "EPSG:32633"});
  REQUIRE(cbsp::test::run_cbsp(arguments).status == 0);
  CHECK(written()["crs"]["properties"]["name"] == "urn:ogc:def:crs:EPSG::32633");
  CHECK(written()["features"] == plain["features"]);

  arguments.back() = "EPSG:4326";
  check_refused(arguments, "longitude and latitude");
  arguments.back() = "UTM 33";
  check_refused(arguments, "Write it like EPSG:32633");
  check_refused({"place", "town.inp", "--stations", "1", "--crs", "EPSG:32633"}, "--geojson");
}
