#include "survey.hpp"

#include <fuzz/exercise_table.hpp>
#include <fuzz/mutate.hpp>
#include <support/errors.hpp>
#include <support/files.hpp>

#include <cbsp/water/inp.hpp>
#include <cbsp/water/pipe_groups.hpp>
#include <cbsp/water/sample_file.hpp>

#include <doctest/doctest.h>

#include <filesystem>
#include <initializer_list>
#include <random>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::test {
namespace {

Network sampled_network(const std::string& more = "") {
  return parse_inp(R"([JUNCTIONS]
J-1 0 1
J-2 0 1
"Mill Lane" 0 1
[RESERVOIRS]
R 50
[PIPES]
P1 R J-1 100 12 130
P2 J-1 J-2 100 6 100
P3 J-2 "Mill Lane" 100 8 100
[VALVES]
V J-1 J-2 6 TCV 1
[TIMES]
Start Clocktime 6 am
)" + more);
}

SampleTable samples_in(const std::string& text, const SampleOptions& options = {},
                       const char* name = "s.csv") {
  const Scratch scratch;
  return read_samples(scratch.write(name, text), sampled_network(), options);
}

std::vector<double> hours_of(const SampleTable& table) {
  std::vector<double> hours;
  hours.reserve(table.samples.size());
  for (const Sample& sample : table.samples) hours.push_back(sample.time / 1h);
  return hours;
}

TEST_CASE("EPANET's calibration file keeps the last ID, and has hours or h:mm") {
  const std::string text =
      ";Node Hour mg/L\r\nJ-2\t2.5\t1.02 ; a note\r\n\r\n  26:45 <0.02\r\n\"Mill Lane\" 0:30:00 "
      "> 2.2\r\n3 1.125\r\n";
  for (const char* name : {"s.dat", "s.txt"}) {
    const SampleTable table = samples_in(text, {}, name);
    CHECK(hours_of(table) == std::vector{2.5, 26.75, 0.5, 3.0});
    CHECK(table.warnings.empty());
    const std::vector<Sample>& all = table.samples;
    CHECK((all[0].node == 1 && all[1].node == 1 && all[2].node == 2 && all[3].node == 2));
    CHECK((all[0].chlorine == 1.02 && all[0].bound == Bound::exact));
    CHECK((all[1].chlorine == 0.02 && all[1].bound == Bound::below));
    CHECK((all[2].chlorine == 2.2 && all[2].bound == Bound::above));
    CHECK(all[3].chlorine == 1.125);
  }
}

TEST_CASE("EPANET's file is in the network's unit, and a table always in mg/L") {
  const Scratch scratch;
  const Network network = sampled_network("[OPTIONS]\nQuality Chlorine ug/L\n");
  CHECK(read_samples(scratch.write("s.dat", "J-1 1 500"), network).samples[0].chlorine == 0.5);
  CHECK(read_samples(scratch.write("s.csv", "node,time_h,value\nJ-1,1,0.5"), network)
            .samples[0]
            .chlorine == 0.5);
}

TEST_CASE("a laboratory's table may have a title, units in brackets and decimal commas") {
  const SampleTable table = samples_in(
      "Samples of March\nTime (h);Node;Chlorine (mg/L)\n1,5;J-1;0,45\n2;J-2;< "
      "0,02\n3;J-2;\n4;J-2;n/a\n",
      {}, "s.txt");
  CHECK(hours_of(table) == std::vector{1.5, 2.0});
  CHECK(table.samples[0].chlorine == 0.45);
  CHECK((table.samples[1].chlorine == 0.02 && table.samples[1].bound == Bound::below));
  check_contains(all_warnings(table.warnings), "2 rows have no reading. Skipped, by line: 5, 6");
}

TEST_CASE("a date and time counts from the start, in any usual spelling") {
  const SampleOptions start{"2024-02-28 06:00"};
  for (const char* time :
       {"2024-03-01 08:30", "2024-03-01T08:30:00", "2024/3/1 8:30", "1.3.2024 8:30",
        "3/1/2024 8:30 AM", "1/3/24 8:30", "1-Mar-24 08:30:00.000", "1 March 2024 8:30",
        "\"Mar 1, 2024 8:30\u202fAM\"", "\"Friday, March 1, 2024 at 8:30 a.m.\"", "20240301 08:30",
        "2024-03-01 08:29:59.9999999", "2024-03-01T08:30:00+01:00"}) {
    CAPTURE(std::string{time});
    const SampleTable table =
        samples_in("node,time,chlorine\nJ-1," + std::string{time} + ",1", start);
    CHECK(hours_of(table) == std::vector{50.5});
    CHECK(table.warnings.size() == (time[1] == '/' ? 1 : 0));
  }
  const std::string apart =
      "date,time,node,chlorine\n2024-02-29,12:15 am,J-1,1\n2024-02-28,1 PM,J-1,1";
  CHECK(hours_of(samples_in(apart, {"2024-02-28"})) == std::vector{18.25, 7.0});
  check_contains(all_warnings(samples_in(apart, {"2024-02-28 00:00"}).warnings), "START CLOCKTIME");
  check_throws([&] { return samples_in(apart); }, "s.csv:2: the time has a date");
  check_throws([&] { return samples_in(apart, {"2/3/2024"}); }, "no clear date");
  check_throws(
      [&] {
        return samples_in("node,time,value\nJ-1,13/3/2024 1:00,1\nJ-1,3/13/2024 1:00,1", start);
      },
      "s.csv:3: some dates start with the month");
}

TEST_CASE("a time of day, or none, makes a routine sample") {
  const SampleTable table = samples_in(
      "node,clock_time,time,chlorine\nJ-1,14:30,,1\nJ-1,,2:30 pm,1\nJ-1,,,1\nJ-1,,2024-03-01,1\n");
  CHECK(hours_of(table) == std::vector{14.5, 14.5, 0.0, 0.0});
  CHECK((table.samples[0].timing == Timing::clock && table.samples[1].timing == Timing::clock));
  CHECK((table.samples[2].timing == Timing::unknown && table.samples[3].timing == Timing::unknown));
  check_contains(all_warnings(samples_in("node,chlorine\nJ-1,1").warnings),
                 "no column gives a time");

  check_contains(all_warnings(samples_in("node,time_h,chlorine\nJ-1,,1\nJ-1,1,1").warnings),
                 "missing for 1 of");

  const std::string bare = "node,time,chlorine\nJ-1,14:30,1\n";
  CHECK(hours_of(samples_in(bare + "J-1,26:30,1")) == std::vector{14.5, 26.5});
  const SampleTable routine =
      samples_in(bare + "J-1,2024-03-01 9:00,1\nJ-1,44.5,1", {.routine = true});
  CHECK(hours_of(routine) == std::vector{14.5, 9.0, 2.5});
  CHECK(std::ranges::count(routine.samples, Timing::clock, &Sample::timing) == 3);
}

TEST_CASE("a sample that cannot be read is refused with its line") {
  const auto refused = [](const std::string& row, std::string_view cause) {
    check_throws([&] { return samples_in("node,time,chlorine\nJ-1,1,1\n" + row); },
                 "s.csv:3: " + std::string{cause});
  };
  refused("J2,1,1", R"(the network has no node "J2". Did you mean "J-2"?)");
  refused(",1,1", "this row has no node");
  for (const char* reading : {"0.5.1", "5%", "<<1", "O.5", "０．５", "1 or 2"})
    refused("J-1,1," + std::string{reading},
            "the chlorine \"" + std::string{reading} + "\" is not a number");
  refused("J-1,1,-0.5", "the chlorine is -0.5");
  for (const char* time : {"noon", "1:60", "13 pm", "2023-02-29 1:00", "2024-03-01 25:00", "1e300"})
    refused("J-1," + std::string{time} + ",1", '"' + std::string{time} + "\" is not a time");
  check_throws([] { return samples_in("; nothing\n", {}, "s.dat"); }, "holds no reading");
  check_throws([] { return samples_in("1 0.5\n", {}, "s.dat"); }, "s.dat:1: a line needs a node");
  check_throws([] { return samples_in("Node Chlorine Time\nJ-1 1 2", {}, "s.dat"); },
               "s.dat:1: these are not");
  for (const char* text : {"J-1 1 No Data\n2 1", "J-1,1,\n,2,1"})
    CHECK(hours_of(samples_in(text, {}, "s.dat")) == std::vector{2.0});
  check_throws([] { return samples_in("J2 2 1", {}, "s.dat"); }, "\"J2\" on line 1. No other");
}

TEST_CASE("EPANET's file may have commas and a title, and its unknown nodes are skipped") {
  for (const char* text :
       {"March survey\nJ-1,2.5,0.5\nJ9,1,1\n,2,1\nJ-2, 3, 0.25\n,4,1\n",
        "Location\tTime\tValue\nJ-1\t2,5\t0,5\nJ9 1 1\n2 1\nJ-2 3 0,25\n\t4\t1\n"}) {
    const SampleTable table = samples_in(text, {}, text[0] == 'M' ? "s.csv" : "s.dat");
    CHECK(hours_of(table) == std::vector{2.5, 3.0, 4.0});
    CHECK((table.samples[1].chlorine == 0.25 && table.samples[2].node == 1));
    check_contains(all_warnings(table.warnings), "\"J9\" on line 3");
  }
}

TEST_CASE("a date and a time of day are the same in any columns") {
  for (const char* text : {
           "node,cl2,date,time\nJ-1,1,2026-03-01 00:00:00,08:30\nJ-1,1,2026-03-02 00:00:00,00:00\n",
           "node,cl2,date,time\nJ-1,1,1.3.26,1899-12-30 8:30\nJ-1,1,2.3.26,1899-12-30 0:00\n",
           "node,cl2,date,time\nJ-1,1,46082,0830\nJ-1,1,46083,0000\n",
           "node,cl2,date\nJ-1,1,46082.35417\nJ-1,1,46083\n",
           "Node,Cl2,Date,Hour\nJ-1,1,2026-03-01,8.5\nJ-1,1,2026-03-02,0\n",
           "Node,Cl2,Date,Hour\nJ-1,1,2026-03-01,08:30\nJ-1,1,2026-03-01,24:00\n",
           "node,cl2,time\nJ-1,1,0 days 02:30:00\nJ-1,1,0 days 18:00:00\n",
           "node,cl2,date,time\nJ-1,1,46082,0.354167\nJ-1,1,46083,0\n",
           "node,cl2,time (min)\nJ-1,1,150\nJ-1,1,1080\n",
           "node,cl2,time\n-,mg/L,hr\nJ-1,1,2:30\nJ-1,1,18\n",
       }) {
    CAPTURE(std::string{text});
    CHECK(hours_of(samples_in(text, {"2026-03-01"})) == std::vector{2.5, 18.0});
    CHECK(hours_of(samples_in(text, {.routine = true})) == std::vector{8.5, 0.0});
  }
  for (const Sample& sample :
       samples_in("node,cl2,date\nJ-1,1,2026-03-01 00:00:00\nJ-1,1,2026-03-02T00:00:00Z\n").samples)
    CHECK(sample.timing == Timing::unknown);
}

TEST_CASE("zoned times count the hours that passed, and keep their own time of day") {
  const std::string summer =
      "node,cl2,time\nJ-1,1,2026-03-28T08:00+01:00\nJ-1,1,2026-03-29T08:00+0200\n";
  CHECK(hours_of(samples_in(summer, {"2026-03-28 06:00"})) == std::vector{2.0, 25.0});
  CHECK(hours_of(samples_in(summer, {"2026-03-28 06:00-05:00"})) == std::vector{-4.0, 19.0});
  CHECK(hours_of(samples_in(summer, {.routine = true})) == std::vector{8.0, 8.0});
  check_throws(
      [&] { return samples_in(summer + "J-1,1,2026-03-29T08:00-05:00", {.routine = true}); },
      "s.csv:4: this time is in another zone");
  check_contains(
      samples_in("node,cl2,time\nJ-1,1,2026-03-28T08:00:00Z", {.routine = true}).warnings.at(0),
      "in UTC");
}

TEST_CASE("times that could mean two things are refused with the title that settles them") {
  for (const auto& refusal : std::initializer_list<std::pair<std::string, std::string>>{
           {"timestamp\nJ-1,1,46082.33333", "Title the column date"},
           {"time_h\nJ-1,1,46082.33333", "Title the column date"},
           {"time\nJ-1,1,0830", "title the column clock_time"},
           {"time\nJ-1,1,830\nJ-1,1,1415\nJ-1,1,30", "clock_time or time_h"},
           {"time\nJ-1,1,3600\nJ-1,1,7200", "time_s for seconds"},
           {"time\nJ-1,1,14:30", "clock_time or time_h"},
           {"hour\nJ-1,1,0.33333\nJ-1,1,0.5", "clock_time or time_h"},
           {"date,time_h\nJ-1,1,2026-03-01,8\nJ-1,1,2026-03-09,9", "Title them hour, or else"},
           {"date,hours\nJ-1,1,2026-03-01,830\nJ-1,1,2026-03-01,1415", "Title them hour, or else"},
           {"date,hours\nJ-1,1,2026-03-01,8:30", "Title them hour, or else"},
           {"date,hour\nJ-1,1,2026-03-01,26", "under the title time_h"},
           {"date,time\nJ-1,1,2026-03-01,8:00\nJ-1,1,,9:00",
            "s.csv:3: this row has a time, and no date"},
           {"clock,AM/PM\nJ-1,1,2:45,PM", "\"AM/PM\" may say when"},
           {"time (ticks)\nJ-1,1,10", "the unit of \"time (ticks)\" is unknown"},
           {"timestamp,hour\nJ-1,1,2026-03-01 08:00,2", "different times of day"},
           {"date,time (hr)\nJ-1,1,2026-03-02,08:30", "Title them hour, or else"},
           {"day,hour\nJ-1,1,2,8", "Write a date like"},
           {"date,taken\nJ-1,1,2026-03-01,8:30", "\"taken\" may say when"},
           {"datum,hour\nJ-1,1,2026-03-01,8", "\"datum\" may say when"}}) {
    check_throws([&] { return samples_in("node,cl2," + refusal.first); }, refusal.second);
  }
  CHECK(hours_of(samples_in("node,cl2,clock_time\nJ-1,1,830\nJ-1,1,1415")) ==
        std::vector{8.5, 14.25});
  CHECK(hours_of(samples_in("node,cl2,date,time_h\nJ-1,1,3/1/26,2\nJ-1,1,3/3/26,40")) ==
        std::vector{2.0, 40.0});
  CHECK(hours_of(samples_in("node,cl2,day,time_h\nJ-1,1,2,30")) == std::vector{30.0});
  CHECK(hours_of(samples_in("node,cl2,time\nJ-1,1,0\nJ-1,1,48\nJ-1,1,120")).back() == 120);
  CHECK(samples_in("node,cl2,date,time\nJ-1,1,46082,8:00\nJ-1,1,46082,", {"2026-03-01"})
            .samples.at(1)
            .timing == Timing::unknown);
  CHECK(hours_of(samples_in("node,cl2,time_h\nJ-1,1,830")) == std::vector{830.0});
}

TEST_CASE("a cell that is no number is below detection, or missing") {
  const auto read = [](const std::string& cell) {
    return samples_in("ID,Node,Time (hr),Chlorine Residual (mg/L)\n7,J-1,1," + cell + "\n8,J-2,2,1")
        .samples;
  };
  for (const char* cell : {"ND", "n.d.", "BDL", "<LOD", "Below detection limit", "< 0.02 mg/L",
                           "ND (<0.02)", "0.02 U", "Less than 0.02"}) {
    CHECK((read(cell).at(0).bound == Bound::below && read(cell).at(0).chlorine == 0.02));
  }
  for (const char* cell :
       {"NULL", "--", "<NA>", "#N/A", "Bad", "I/O Timeout", "Error 502", "-9999", "-32768",
        "<no data>", "Below min flow", "1.#QNAN", "[-11059] No Good Data For Calculation"}) {
    CAPTURE(std::string{cell});
    CHECK(read(cell).size() == 1);
  }
  CHECK(samples_in("Tag,Value,Quality\nJ-1,0,Bad\nJ-2,1,Good").samples.at(0).node == 1);
  check_throws([&] { return read("750"); }, "title the column chlorine_ug_l");
  CHECK(read("-0.01").at(0).chlorine == 0);
}

TEST_CASE("a laboratory's units, qualifiers and analytes count") {
  for (const char* text :
       {"Location,Free Chlorine (µg/L)\nJ-1,<500\n",
        "Site,Chlorine (total),Chlorine (ppb)\nJ-1,1,<500\n", "Site,Chlorine\n,ppb\nJ-1,<500\n",
        "Site,Parameter,Result,Units,Qualifier\nJ-1,Cl2,500,ug/L,U\n"}) {
    const Sample sample = samples_in(text).samples.at(0);
    CHECK((sample.chlorine == 0.5 && sample.bound == Bound::below));
  }
  check_throws([] { return samples_in("Site,Analyte,Result\nJ-1,Total chlorine,1\n"); },
               "Keep only");
  check_throws([] { return samples_in("Site,Chlorine\n,mmol/L\nJ-1,1\n"); }, "is unknown");
  check_throws([] { return samples_in("Site,Analyte,Result\nJ-1,Cl2,1\nJ-1,pH,7\n"); },
               "s.csv:3: this row is of \"pH\"");
}

TEST_CASE("no accident to the fuzzer's seeds breaks a reader of tables") {
  for (const auto& file : std::filesystem::directory_iterator{project("tests/calibration/data")}) {
    const std::string bytes = read_file(file.path()) + std::string(30, '\n');
    CAPTURE(bytes);
    CHECK(exercise_table(bytes) > 0);
    std::mt19937 random{1};
    for (int trial = 0; trial < 150; ++trial) CHECK_NOTHROW(exercise_table(mutated(bytes, random)));
  }
}

TEST_CASE("pipes are grouped by the file's own numbers, by ranges, by tags or by a table") {
  const Network network =
      sampled_network("[TAGS]\nLINK P2 cast iron\nLINK P3 cast iron\nLINK V x\nNODE R y\n");
  const auto spelled = [](const std::vector<PipeGroup>& groups) {
    std::string text;
    for (const auto& [name, pipes] : groups) {
      text += name + ':';
      for (const Index pipe : pipes) text += std::to_string(pipe);
      text += ' ';
    }
    return text;
  };
  CHECK(spelled(group_pipes(network, PipeTrait::diameter)) == "6 in:1 8 in:2 12 in:0 ");
  CHECK(spelled(group_pipes(network, PipeTrait::diameter, {6, 8})) ==
        "up to 6 in:1 over 6 to 8 in:2 over 8 in:0 ");
  CHECK(spelled(group_pipes(network, PipeTrait::roughness)) == "roughness 100:12 roughness 130:0 ");
  CHECK(spelled(group_pipes(network, PipeTrait::tag)) == "cast iron:12 ");
  check_throws([&] { return group_pipes(network, PipeTrait::diameter, {8, 6}); }, "rise");
  check_throws([] { return group_pipes(sampled_network(), PipeTrait::tag); }, "no pipe has a tag");

  const Scratch scratch;
  const auto table = [&](const std::string& rows) {
    return read_group_table(scratch.write("g.csv", "Pipe,Material\n" + rows), network).groups;
  };
  CHECK(spelled(table("P3,PVC\nP2,iron\nP1,ｐvc.")) == "PVC:20 iron:1 ");
  check_throws([&] { return table("p1,a"); },
               R"(g.csv:2: the network has no pipe "p1". Did you mean "P1"?)");
  check_throws([&] { return table("V,a"); }, "is a valve");
  check_throws([&] { return table("P1,a\nP1,b"); }, "already on line 2");
}

}  // namespace
}  // namespace cbsp::test
