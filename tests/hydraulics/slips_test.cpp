#include "networks.hpp"

#include <support/errors.hpp>

#include <doctest/doctest.h>

#include <initializer_list>
#include <string>
#include <utility>

namespace cbsp::test {
namespace {

void check_slips_refused(std::initializer_list<std::pair<const char*, const char*>> slips) {
  for (const auto& [lines, cause] : slips) {
    const std::string text = one_pipe + lines;
    CAPTURE(text);
    check_throws([&] { return water::parse_inp(text); }, cause);
  }
}

TEST_CASE("a near miss of a section's name is refused") {
  check_slips_refused({{"[CONTORLS]", "input:10: the section [CONTORLS] is unknown"},
                       {"[Contorl]", "[CONTROLS]?"},
                       {"[CONTROLLS]", "[CONTROLS]?"},
                       {"[KONTROLS]", "[CONTROLS]?"},
                       {"[CON TROLS]", "[CONTROLS]?"},
                       {"[[CONTROLS]]", "[CONTROLS]?"},
                       {"[RESEVIORS]", "[RESERVOIRS]?"},
                       {"[RUELS]", "[RULES]?"},
                       {"[TNAK]", "[TANKS]?"},
                       {"[PATT]", "[PATTERNS]?"},
                       {"[0PTIONS]", "[OPTIONS]?"},
                       {"[QUALTY]", "[QUALITY]?"},
                       {"[SORCES]", "[SOURCES]?"}});
}

TEST_CASE("a header with wrong brackets is refused") {
  check_slips_refused({{"[CONTROLS", "lacks its \"]\""},
                       {"CONTROLS]", "must read [CONTROLS]"},
                       {"contorls] ;of the pumps", "must read [CONTROLS]"},
                       {"[TIMES]\nREACTIONS", "must read [REACTIONS]"},
                       {"(Rules)", "must read [RULES]"},
                       {"{STATUS}", "must read [STATUS]"},
                       {"\"[DEMANDS]\"", "must read [DEMANDS]"},
                       {"\xc2\xa0[DEMANDS]", "must read [DEMANDS]"},
                       {"[TITLE]\nOPTIONS]", "must read [OPTIONS]"},
                       {"[NOTES]\nSOURCES]", "must read [SOURCES]"}});
}

TEST_CASE("other programs' sections, and words that are no headers, still open") {
  for (const std::string name : {"NOTES",     "TURBINES", "ZONES",         "DEMAND_CATEGORIES",
                                 "PIPES_EX",  "NODES",    "LINKS",         "FILES",
                                 "TYPES",     "LAYERS",   "SCENARIOS",     "FIREFLOW",
                                 "HYDRANTS",  "SPECIES",  "POLYGONS",      "MAP",
                                 "RESOURCES", "ACTIONS",  "PUMP_STATIONS", "RTC"}) {
    CAPTURE(name);
    CHECK(water::parse_inp(detail::message(one_pipe, '[', name, "]\nP 1 2\nDuration 5\n"))
              .warnings.size() == 1);
  }
  CHECK(water::parse_inp(one_pipe +
                         "[TITLE]\nPIPES\nDemands:\nPipes [m]\nTanks [2]\n[REPORT]\nQUALITY\n"
                         "[PATTERNS]\nDemands\n")
            .warnings.empty());
}

TEST_CASE("a misspelt or misplaced line that would change the result is refused") {
  check_slips_refused(
      {{"[OPTIONS]\nDemnad Multiplier 1.5", "\"Demand Multiplier\" under [OPTIONS]"},
       {"[OPTIONS]\nDEMAND_MULTIPLIER 1.5", "\"Demand Multiplier\""},
       {"[OPTIONS]\nDEMAND_MODEL POWER", "\"Demand Model\""},
       {"[OPTIONS]\nQaulity Age", "\"Quality\""},
       {"[OPTIONS]\nQaulity Chlorine ug/L", "\"Quality\""},
       {"[OPTIONS]\nPatern Day", "\"Pattern\""},
       {"[OPTIONS]\nDuration 48", "\"Duration\" under [TIMES]"},
       {"[TIMES]\nDurtaion 48:00", "\"Duration\""},
       {"[TIMES]\nDuration=48", "\"Duration\""},
       {"[TIMES]\nPatern Timestep 2", "\"Pattern Timestep\""},
       {"[TIMES]\nUnits CMH", "\"Units\" under [OPTIONS]"},
       {"[REACTIONS]\nGLOBAL_BULK -1", "\"Global Bulk\""},
       {"[ENERGY]\nGlobal Wall -1", "under [REACTIONS]"},
       {"[TIMES]\n;[CONTROLS]\nLINK P CLOSED AT TIME 2", "does not stand under [CONTROLS]"},
       {"[LOGIC]\nRULE 1\nIF SYSTEM TIME > 1", "does not stand under [RULES]"},
       {"[VALVES]\nV J K 99 PRV 9\n[JUNCTIONS]\nK\n[OPTIONS]\nPressure Units kPa",
        "the unit of pressure"}});
  for (const char* usual : {"DEMAND_MULTIPLIER 1.0", "DEMAND_MODEL FIXED", "SPECIFIC_GRAVITY 1"})
    CHECK(water::parse_inp(one_pipe + "[OPTIONS]\n" + usual).warnings.size() == 1);
  CHECK(!water::parse_inp(one_pipe + "[OPTIONS]\nBackflow NO").hydraulics.emitter_backflow);
}

TEST_CASE("a value that EPANET would drop in silence is refused") {
  check_slips_refused(
      {{"[REACTIONS]\nBulk -1", "lacks a word"},
       {"[OPTIONS]\nDemand 1.5", "lacks a word"},
       {"[REACTIONS]\nBulk Q -1", "link \"Q\", which is not defined"},
       {"[STATUS]\nX Y OPEN", "no ID lies in the range"},
       {"[STATUS]\nP 0", "OPEN or CLOSED"},
       {"[PUMPS]\nM R J POWER 5 0.8", "SPEED or PATTERN before it"},
       {"[TANKS]\nT 0 1 0 2 0 0 C\n[CURVES]\nC 0 0\nC 2 9", "drops its volume curve"},
       {"[RULES]\nRULE 1 IF PIPE P STATUS = 1 THEN PIPE P STATUS IS OPEN", "CLOSED or ACTIVE"}});
  CHECK(water::parse_inp(one_pipe + "[STATUS]\nP 1").warnings.empty());
}

}  // namespace
}  // namespace cbsp::test
