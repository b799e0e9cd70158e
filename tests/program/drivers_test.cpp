#include "selecting.hpp"
#include "support/errors.hpp"
#include "support/files.hpp"
#include "support/process.hpp"

#include <doctest/doctest.h>
#include <nlohmann/json.hpp>

#include <string>

namespace cbsp::test {

TEST_CASE("drivers lists the further states that the inputs must touch") {
  const Scratch scratch;
  // State 0 feeds 1 and 2, and state 3 only itself.
  const std::string a = scratch.write(
      "a.mtx", "%%MatrixMarket matrix coordinate pattern general\n4 4 3\n2 1\n3 1\n4 4\n");
  const auto drivers = run_cbsp({"drivers", a, "--json"}).json();
  CHECK((drivers["count"] == 2 && drivers["states"][0] == 0));
  CHECK(drivers["further"] == nlohmann::json{3});
  check_contains(run_cbsp({"drivers", a}).out, "takes 2 inputs");
}

TEST_CASE("drivers reads graphs as graph tools save them") {
  const Scratch scratch;
  const std::string star = scratch.write("star.txt", "# FromNodeId\tToNodeId\n0\t1\n0\t2\n0\t3\n");
  CHECK(run_cbsp({"drivers", star, "--edges", "--json"}).json()["count"] == 3);
  select_fails(2, {"drivers", star}, "--edges");
  const std::string fork = scratch.write("fork.csv", "1,2,0.5\n2,3,0.5\n2,4,0.5\n");
  check_contains(run_cbsp({"drivers", fork, "--edges"}).out,
                 "4 states\nStructural controllability takes 2 inputs");
  check_contains(run_cbsp({"drivers", fork}).err, "--edges");
  const std::string table = scratch.write("table.csv", ",a,b\na,0,1\nb,0,0\n");
  const auto drivers = run_cbsp({"drivers", table, "--json"}).json();
  CHECK((drivers["states"] == nlohmann::json{1} && drivers["labels"][0] == "b"));
  check_contains(drivers["warnings"][0], R"(an edge from "b" to "a")");
}

}  // namespace cbsp::test
