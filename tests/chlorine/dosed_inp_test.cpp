#include "cases.hpp"

#include <cbsp/water/dosed_inp.hpp>
#include <cbsp/water/inp.hpp>

#include <support/errors.hpp>

#include <string>
#include <string_view>
#include <vector>

namespace cbsp::test {
namespace {

const std::string hamlet = R"([TITLE]
Caf)"
                           "\xe9"
                           R"( ; a comment
[JUNCTIONS]
"High St" 0 1 dose1 ;    padded
[RESERVOIRS]
R 50
[PIPES]
P R "High St" 100 100 100 ;    padded
[PATTERNS]
dose1 1 2 ; taken
)";

const DoseSchedule two_doses{1h, {{0, {0.5, 0.25}}}};

std::string replace_all(std::string text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

TEST_CASE("doses are added before [END], in the file's own encoding and line ends") {
  const std::string added =
      "[OPTIONS]\n;cbsp: added\n Quality Chlorine mg/L\n"
      "[SOURCES]\n;cbsp: added\n \"High St\" FLOWPACED 1 dose2 ;         \n"
      "[PATTERNS]\n;cbsp: added\n dose2  0.5 0.25\n";
  for (const std::string& tail :
       {std::string{}, std::string{" [end]\n[SOURCES]\nnotes"}, std::string(3, '\0')}) {
    for (const char* line_end : {"\n", "\r\n"}) {
      const auto saved = [&](std::string text) {
        return replace_all(text.append(tail), "\n", line_end);
      };
      CHECK(dosed_inp(saved(hamlet), two_doses) == saved(hamlet + added));
    }
  }
  CHECK(dosed_inp(hamlet.substr(0, hamlet.size() - 1), two_doses) == hamlet + added);
}

TEST_CASE("a line that the doses or the overrides replace stays as a comment") {
  const std::string file =
      hamlet +
      "[SOURCES]\n\"High St\" MASS 5 ;    \nR CONCEN 3\n[QUALITY]\n\"High St\" 48 ;    \n"
      "[REACTIONS]\nbulk P -9\nwall P -9\nOrder Bulk 2\n[OPTIONS]\nQuality Age\n"
      "[TIMES]\nPattern Timestep 2:00\nPattern Start 1:00\n";
  const std::string written = dosed_inp(file, two_doses, {{2 * per_day, 0.5 * per_day, 0.7}, 5h});
  CHECK(replace_all(written, ";cbsp: ", "").starts_with(file));
  const Network read = parse_inp(written);
  CHECK(read.times.duration == 5h);
  CHECK(read.quality.kind == QualityKind::chemical);
  CHECK(read.quality.bulk_order == 1);
  CHECK(read.links[0].bulk_decay == near(2 * per_day));
  CHECK(read.links[0].wall_decay == near(0.5 * per_day));
  CHECK(read.nodes[0].initial_quality == 0);
  CHECK(read.nodes[1].initial_quality == 0.7);
  CHECK(!read.nodes[1].source);
  CHECK(read.nodes[0].source->kind == SourceKind::flow_paced);
  for (int hour = 0; hour < 4; ++hour) {
    CHECK(pattern_factor(read, read.nodes[0].source->pattern, hour * 1h) ==
          (hour % 2 ? 0.25 : 0.5));
    CHECK(pattern_factor(read, read.nodes[0].demands[0].pattern, hour * 1h) == (hour % 3 ? 2 : 1));
  }
}

TEST_CASE("a schedule that repeats is written once, however long the run") {
  std::vector<double> day(24, 0.5);
  day[7] = 1;
  std::vector<double> week;
  for (int i = 0; i < 7; ++i) week.insert(week.end(), day.begin(), day.end());
  for (const std::vector<double>& doses : {day, week}) {
    const std::string written = dosed_inp(hamlet, {1h, {{0, doses}}}, {.duration = 365 * 24h});
    CHECK(parse_inp(written).patterns.at(1).factors == day);
    CHECK(written.size() < hamlet.size() + 400);
  }
}

TEST_CASE("the written file has the hydraulic step that the flows were solved with") {
  DoseSchedule schedule = two_doses;
  schedule.hydraulic_step = 5min;
  const Network read = parse_inp(dosed_inp(hamlet, schedule));
  CHECK(read.times.hydraulic_step == 5min);
  CHECK(read.times.rule_step == 5min);
  schedule.hydraulic_step = 0s;
  check_throws([&] { return dosed_inp(hamlet, schedule); }, "the hydraulic step is 0 s");
}

TEST_CASE("doses at a reservoir keep a source that repeats with another period") {
  const Network read = parse_inp(
      dosed_inp(hamlet + "own 1 2 3\n[SOURCES]\nR CONCEN 1 own\n", {1h, {{1, {0.5, 0.25}}}}));
  CHECK(read.patterns.back().factors == std::vector{1.5, 2.25, 3.5, 1.25, 2.5, 3.25});
}

TEST_CASE("a faulty schedule is refused") {
  check_throws([] { return dosed_inp(hamlet, {1h, {{0, {-1}}}}); }, "a dose at High St is -1");
  check_throws([] { return dosed_inp(hamlet, {1h, {{0, {}}}}); }, "spans 0 pattern steps");
  check_throws([] { return dosed_inp(hamlet, {1h, {{2, {1}}}}); }, "station 2 is out of range");
}

}  // namespace
}  // namespace cbsp::test
