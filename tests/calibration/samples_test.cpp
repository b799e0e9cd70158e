#include "survey.hpp"

#include <support/errors.hpp>
#include <support/files.hpp>

#include <cbsp/water/inp.hpp>
#include <cbsp/water/pipe_groups.hpp>
#include <cbsp/water/sample_file.hpp>

#include <doctest/doctest.h>

#include <string>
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
        "3/1/2024 8:30 AM", "1/3/24 8:30", "1-Mar-24 08:30:00.000", "1 March 2024 8:30"}) {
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
  check_throws([&] { return samples_in(apart); },
               "s.csv:2: the time \"2024-02-29 12:15 am\" has a date");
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
  CHECK(samples_in(bare).samples[0].timing == Timing::elapsed);
  check_contains(all_warnings(samples_in(bare).warnings), "title them clock_time");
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
  for (const char* reading : {"ND", "<", "5%", "<<1", "inf"})
    refused("J-1,1," + std::string{reading},
            "the chlorine \"" + std::string{reading} + "\" is not a number");
  refused("J-1,1,-0.1", "the chlorine is -0.1");
  for (const char* time : {"noon", "1:60", "13 pm", "2023-02-29 1:00", "2024-03-01 25:00", "1e300"})
    refused("J-1," + std::string{time} + ",1", '"' + std::string{time} + "\" is not a time");
  check_throws([] { return samples_in("; nothing\n", {}, "s.dat"); }, "holds no reading");
  check_throws([] { return samples_in("1 0.5\n", {}, "s.dat"); }, "s.dat:1: a line needs a node");
  check_throws([] { return samples_in("J-1 1 1\nJ2 2 1", {}, "s.dat"); },
               "s.dat:2: the network has no node");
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
  CHECK(spelled(table("P3,PVC\nP2,iron\nP1,pvc")) == "PVC:20 iron:1 ");
  check_throws([&] { return table("p1,a"); },
               R"(g.csv:2: the network has no pipe "p1". Did you mean "P1"?)");
  check_throws([&] { return table("V,a"); }, "is a valve");
  check_throws([&] { return table("P1,a\nP1,b"); }, "already on line 2");
}

}  // namespace
}  // namespace cbsp::test
