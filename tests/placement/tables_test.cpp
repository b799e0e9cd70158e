#include <cbsp/water/node_tables.hpp>
#include <cbsp/water/scenario_table.hpp>

#include "support/errors.hpp"
#include "support/files.hpp"

#include <doctest/doctest.h>

#include <string>

using namespace cbsp::water;
using cbsp::Index;

namespace {

const Network& three_nodes() {
  static const Network network{.nodes = {{.id = "J-1"}, {.id = "Pré, haut"}, {.id = "007"}}};
  return network;
}

CostTable costs_of(std::string_view bytes) {
  return read_cost_table(cbsp::test::Scratch{}.write("costs.csv", bytes), three_nodes());
}

}  // namespace

TEST_CASE("a table reads the same however a spreadsheet saved it") {
  const std::string plain = "node,cost\nJ-1,1200.5\n\"Pré, haut\",0.25\n007,3\n";
  for (const std::string& bytes : {
           plain,
           "\xef\xbb\xbf" + plain + "\x1a",
           std::string{"node;cost\nJ-1;1.200,50 \x80\nPr\xe9, haut;0,25\n007;3\n"},
           std::string{",Cost (USD),Site\n0,1200.5,J-1\n1,0.25,\"Pré, haut\"\n2,3,007\n"},
           std::string{",cost\nJ-1,1200.5\n\"Pré, haut\",0.25\n007,3\n"},
           std::string{"id,node,cost,\n,,EUR\n7,J-1,1200.5,by the school\n8,\"Pré, haut\",0.25\n"
                       "9,007,3\nTotal,,1203.75\n\nPrices are those of 2026\n"},
           "```csv\n" + plain + "```\n",
           std::string{"NODE;Cost\r\nJ-1;1.200,5\r\nPré, haut;0,25\r\n007;3"},
           std::string{"sep=;\nCosts, by node;\n;\n;cost;node\n;1200,50;J-1\n;;\n;25 %;Pré, "
                       "haut\n;3,000;007\n"},
           std::string{
               "\"Node ID\"\t\"Cost\"\r\"J-1\"\t\"1,200.5\"\r Pré, haut \t2.5E-1\r007\t+3\r\r"},
           std::string{
               "cost\n\nnode, cost,,\nJ-1, 1200.5,,\n \"Pré, haut\" ,\"0,25\"\n007,3.000\n"},
       }) {
    CAPTURE(bytes);
    CHECK(costs_of(bytes).costs == std::vector{1200.5, 0.25, 3.0});
  }
}

TEST_CASE("thousands are read where the column or the grouping leaves no doubt") {
  for (const char* rows :
       {"node,cost\nJ-1,\"$2,500\"\n007,\"1,250.5\"\n", "node;cost\nJ-1;2.500 €\n007;1 250,5\n",
        "node;cost\nJ-1;2\u00a0500\n007;1'250.50\n"}) {
    CHECK(costs_of(rows).costs == std::vector{2500.0, 1.0, 1250.5});
  }
  CHECK(costs_of("node,cost\nJ-1,150.000\n007,1.200.000\n").costs[0] == 150'000);
  CHECK(costs_of("node,cost\nJ-1,\"950,000\"\n007,\"1,200,000\"\n").costs[0] == 950'000);
  CHECK(costs_of("node,cost\nJ-1,\"$2,500\"\n").costs[0] == 2500);
}

TEST_CASE("a bad table gets its file, line and cause") {
  for (const auto& [bytes, part] :
       std::initializer_list<std::pair<std::string_view, std::string_view>>{
           {"", "costs.csv:1: there is no header row"},
           {"J-1,4\n", "costs.csv:1: there is no header row"},
           {"node,cost\n", "costs.csv:1: there are no rows"},
           {"node,price,cost\nJ-1,1,2\n", "two columns give the cost"},
           {"\nnode,euros\nJ-1,2\n", "costs.csv:2: the column \"cost\" is missing"},
           {"node,cost\nJ1,2\n",
            R"(costs.csv:2: the network has no node "J1". Did you mean "J-1"?)"},
           {"node,cost\nJ-1,2\n\nJ-1,3\n", "costs.csv:4: node \"J-1\" is already on line 2"},
           {"node,cost\nJ-1,2,5\n", "costs.csv:2: \"5\" is under no column title"},
           {"node,cost\nJ-1,\"1,200\"\n", "could be a decimal or thousands"},
           {"node;cost\nJ-1;1.200\n", "could be a decimal or thousands"},
           {"node,cost\nJ-1,nan\n", "\"nan\" is not finite"},
           {"node,cost\nJ-1,-2\n", "is -2"},
           {"node,cost\nJ-1,1 2\n", "is not a number"},
           {"node,cost\nJ-1,0\n", "the cost is 0"},
           {"node,cost\nJ-1\n", "costs.csv:2: this row has no cost"},
           {"node,cost\n\"J-1,2\n007,3\n", "costs.csv:2: a quote is never closed"},
           {std::string_view{"PK\x03\x04\0\0\0zip and more", 19}, "such as .xlsx"},
           {std::string_view{"\xff\xfen\0o\0", 6}, "costs.csv:1: the file is in UTF-16"},
       }) {
    cbsp::test::check_throws([text = bytes] { return costs_of(text); }, part);
  }
}

TEST_CASE("a cost table tells of the nodes and columns that it leaves out") {
  const CostTable table = costs_of("node,cost,owner\n007,4,\"two\nlines, \"\"quoted\"\"\"\n");
  CHECK(table.unpriced == std::vector<Index>{0, 1});
  REQUIRE(table.warnings.size() == 1);
  cbsp::test::check_contains(table.warnings[0], "\"owner\" is ignored");
}

TEST_CASE("a last row of totals is no node, unless the network has that node") {
  for (const std::string label : {"Total", "TOTALS", "sum", "Total:"}) {
    const CostTable table = costs_of("node,cost\nJ-1,4\n007,3\n" + label + ",7\n");
    CHECK(table.costs == std::vector{4.0, 1.0, 3.0});
    REQUIRE(table.warnings.size() == 1);
    cbsp::test::check_contains(table.warnings[0], "costs.csv:4: the last row, \"" + label);
  }
  CHECK(costs_of("remark,node,cost\n,J-1,4\nTotal,,4\n").costs == std::vector{4.0, 1.0, 1.0});
  cbsp::test::check_throws([] { return costs_of("node,cost\nTotal,7\nJ-1,4\n"); },
                           "no node \"Total\"");
  const CostTable named =
      read_cost_table(cbsp::test::Scratch{}.write("c.csv", "node,cost\nA,4\nTotal,7\n"),
                      {.nodes = {{.id = "A"}, {.id = "Total"}}});
  CHECK(named.costs == std::vector{4.0, 7.0});
  CHECK(named.warnings.empty());
}

TEST_CASE("a last row of totals is no scenario, unless it has a file") {
  const cbsp::test::Scratch scratch;
  scratch.write("all.inp", "");
  const auto read = [&](const std::string& last) {
    const std::string rows = "name,probability,file\ndry,0.25\nwet,0.75\n" + last;
    return read_scenario_table(scratch.write("s.csv", rows), "base.inp");
  };
  const ScenarioTable table = read("total,1");
  CHECK(table.recipes.size() == 2);
  REQUIRE(table.warnings.size() == 1);
  cbsp::test::check_contains(table.warnings[0], "s.csv:4: the last row, \"total\"");
  CHECK(read("Sum,1\nGrand total,1").recipes.size() == 2);
  CHECK(read("Total,1,all.inp").recipes.size() == 3);
  CHECK(read("Total outage,1").recipes.size() == 3);
}

TEST_CASE("a district table gives each district its nodes and count") {
  const cbsp::test::Scratch scratch;
  const auto read = [&](std::string_view text) {
    return read_district_table(scratch.write("d.csv", text), three_nodes()).districts;
  };
  const auto districts = read("Node;District;Stations\n007;hill\nJ-1;dale\nPré, haut;HILL;2\n");
  REQUIRE(districts.size() == 2);
  CHECK(districts[0].nodes == std::vector<Index>{2, 1});
  CHECK(districts[0].stations == 2);
  CHECK(districts[1].name == "dale");
  CHECK(!districts[1].stations);
  cbsp::test::check_throws([&] { return read("node,district\n007,a\n"); }, "without node \"J-1\"");
  cbsp::test::check_throws([&] { return read("node,district,stations\n007,a,1\nJ-1,a,2\n"); },
                           "d.csv:3: district \"a\" already has 1");
}

TEST_CASE("a scenario table gives rates by the second, and files from its own folder") {
  const cbsp::test::Scratch scratch;
  scratch.write("hot.inp", "");
  const auto read = [&](std::string_view rows) {
    const std::string header = "Name;File;Probability;Demand multiplier;Bulk decay;Wall decay\n";
    return read_scenario_table(scratch.write("s.csv", header + std::string{rows}), "base.inp")
        .recipes;
  };
  const auto recipes = read("summer;.\\hot.inp;25%;1,4;0,864;8,64\nwinter;;0,75\n");
  REQUIRE(recipes.size() == 2);
  CHECK(std::filesystem::equivalent(recipes[0].file, scratch.path("hot.inp")));
  CHECK(recipes[0].probability == 0.25);
  CHECK(recipes[0].demand_multiplier == 1.4);
  CHECK(recipes[0].chemistry.bulk_decay.value() * 1e5 == doctest::Approx(1));
  CHECK(recipes[0].chemistry.wall_decay.value() * 1e4 == doctest::Approx(1));
  CHECK(recipes[1].file == "base.inp");
  CHECK(!recipes[1].chemistry.bulk_decay);
  cbsp::test::check_throws([&] { return read("a;;1\na;;1\n"); },
                           "s.csv:3: two scenarios are named");
  cbsp::test::check_throws([&] { return read("a;;1\nb\n"); },
                           "s.csv:3: give a probability for every");
  cbsp::test::check_throws([&] { return read("a;cold.inp\n"); },
                           "s.csv:2: there is no file \"cold.inp\"");
}

TEST_CASE("a scenario's numbers are never ignored, and may have their units in the titles") {
  const cbsp::test::Scratch scratch;
  const auto read = [&](std::string_view text) {
    return read_scenario_table(scratch.write("s.csv", text), "base.inp");
  };
  cbsp::test::check_throws([&] { return read("name,demand_factor\nusual,\nsummer,1.2\n"); },
                           "s.csv:1: the column \"demand_factor\" has numbers, but is unknown");
  cbsp::test::check_throws([&] { return read("name,wall (mg/m2/day)\nsummer,1.2\n"); },
                           "the unit of \"wall (mg/m2/day)\" is unknown");
  CHECK(read(",name,Note: year,owner\n0,summer,2026,us\n").warnings.size() == 1);
  CHECK(read("name,file,demand\nNA,NA,NA\n").recipes.at(0).name == "NA");
  CHECK(read("name,bulk_decay\nsummer,1/day\nwinter,2/day\n").recipes.size() == 2);
  CHECK(read("Scenario (long),name\nA hot summer,hot\n").recipes.at(0).name == "hot");
  CHECK(read("name,demand\nusual,1\npeak week\n").recipes.size() == 2);
  const ScenarioRecipe summer = read(
                                    ",Demand (%),Bulk decay (1/day),Wall decay "
                                    "(ft/day),Temperature (°F)\nsummer,120,0.864,1,77\n")
                                    .recipes.at(0);
  CHECK(summer.name == "summer");
  CHECK(summer.demand_multiplier == doctest::Approx(1.2));
  CHECK(summer.chemistry.bulk_decay.value() * 1e5 == doctest::Approx(1));
  CHECK(summer.chemistry.wall_decay.value() * 86400 == doctest::Approx(0.3048));
  CHECK(summer.chemistry.temperature.value() == doctest::Approx(25));
}
