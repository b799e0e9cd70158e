#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/epanet/editor.hpp>
#include <cbsp/water/detail/inp/rules.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <map>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Restates controls AT TIME and premises on SYSTEM TIME so that they repeat in EPANET too, with
/// the period of the Script. Up to a day, they become times of the clock. A longer script is
/// written out, until well after the draft's duration.
class ScriptWriter {
 public:
  ScriptWriter(Draft& draft, Seconds period)
      : draft_{draft},
        times_{draft.network().times},
        period_{period},
        by_clock_{period <= day},
        rounds_{by_clock_ ? day / period
                          : (times_.duration + spare + period - Seconds{1}) / period} {
    // A script that ends with a day is read back with its period.
    const Index each = day / Seconds{std::gcd(period.count(), day.count())};
    if (!by_clock_ && each <= 48) rounds_ = (rounds_ + each - 1) / each * each;
  }

  void run() {
    if (!by_clock_ && rounds_ == 1 && Script{draft_.network()}.period() == period_) return;
    if (constexpr Index most = 100'000; rounds_ > most)
      reject("the timed controls would be written ", rounds_, " times: shorten the duration");
    draft_.reader.read("CONTROLS", [&](const inp::Line& line) { write_control(line); });
    write_restarts();
    write_rules();
    if (!by_clock_) mark_end();
  }

 private:
  static constexpr Seconds day = std::chrono::days{1};
  static constexpr Seconds spare = 60 * day;  ///< For a user who runs the file longer.

  /// Premises of which one must hold, without their IF, AND or OR.
  using Choice = std::vector<inp::Fields>;

  static Seconds seconds(double value) { return Seconds{std::llround(value)}; }

  /// Controls and rules cut their times down, which can lose a second to rounding.
  static std::string spell(Seconds time) {
    const std::string text = spell_elapsed(time);
    return 3600 * inp::to_hours(text).value_or(0) < static_cast<double>(time.count()) ? text + ".5"
                                                                                      : text;
  }

  /// A time of the script in one of its rounds, as the written file counts it.
  Seconds written(Seconds time, Index round) const {
    time += round * period_;
    return by_clock_ ? (time + times_.start_clock) % day : time;
  }

  std::string counter() const { return by_clock_ ? "CLOCKTIME" : "TIME"; }

  /// The status or setting that a link has at the start, before any control.
  std::string initial_action(const Link& link) const {
    if (link.kind == LinkKind::pump && link.speed_pattern)
      return inp::spell_number(pattern_factor(draft_.network(), link.speed_pattern, Seconds{0}));
    if (link.status == LinkStatus::closed) return "CLOSED";
    if (link.kind != LinkKind::pump && link.status == LinkStatus::open) return "OPEN";
    return inp::spell_number(link.setting / draft_.reader.scales.setting(link));
  }

  void write_control(const inp::Line& line) {
    const bool elapsed = line.is(4, "TIME");
    if ((!elapsed && !line.is(4, "CLOCKTIME")) || line.is(line.last(), "DISABLED")) return;
    const Link& link = draft_.network().links[draft_.reader.links.at(line, 1)];
    const std::string action{line[2]};
    const Seconds time = seconds(inp::read_instant(draft_.reader, line, 5));
    if (elapsed ? time == Seconds{0} : time % day == times_.start_clock)
      at_start_[link.id] = action;
    if (!elapsed) return;
    // Past its period a script only starts over.
    draft_.file.replace(
        line.number, time > period_ ? std::vector<inp::Fields>{} : rounds_of(link, action, time));
  }

  void write_restarts() {
    for (const Action& action : Script{draft_.network()}.restarts(period_)) {
      const Link& link = draft_.network().links[action.link];
      for (const inp::Fields& line : rounds_of(link, initial_action(link), period_))
        draft_.add("CONTROLS", line);
    }
  }

  std::vector<inp::Fields> rounds_of(const Link& link, const std::string& action, Seconds time) {
    std::vector<inp::Fields> lines;
    lines.reserve(rounds_ + 1);
    for (Index round = 0; round < rounds_; ++round)
      lines.push_back({"LINK", link.id, action, "AT", counter(), spell(written(time, round))});
    // On the clock the period's end is also the run's start, where the control must not act.
    if (by_clock_ && time == period_) {
      const std::string& before =
          at_start_.try_emplace(link.id, initial_action(link)).first->second;
      lines.push_back({"LINK", link.id, before, "AT", "TIME", "0"});
    }
    return lines;
  }

  void write_rules() {
    std::vector<inp::Line> choice;
    draft_.reader.read("RULES", [&](const inp::Line& line) {
      if (line.is(0, "OR")) return choice.push_back(line);
      const bool premise = line.is(0, "IF") || (line.is(0, "AND") && !choice.empty());
      write_choice(choice);
      choice.clear();
      if (premise) choice.push_back(line);
    });
  }

  static bool is_timed(const inp::Line& line) { return line.is(1, "SYSTEM") && line.is(2, "TIME"); }

  inp::Fields premise(const char* relation, Seconds time) const {
    return {"SYSTEM", counter(), relation, spell(time)};
  }

  /// OR binds tighter than AND, so premises that are joined by OR become one such choice for each
  /// stretch of time in which theirs on time fail.
  void write_choice(const std::vector<inp::Line>& lines) {
    if (std::ranges::none_of(lines, is_timed)) return;
    std::vector<inp::Fields> restated;
    for (const Choice& choice : repeated(lines)) {
      for (const inp::Fields& fields : choice) {
        inp::Fields& line = restated.emplace_back(fields);
        line.insert(line.begin(), &fields == &choice.front() ? "AND" : "OR");
      }
    }
    restated.front().front() = lines.front()[0];
    for (const inp::Line& line : lines) draft_.file.replace(line.number);
    draft_.file.replace(lines.back().number, std::move(restated));
  }

  /// What the premises of a choice say.
  struct Terms {
    Choice same{};                   ///< Those that are the same in each round.
    std::vector<Seconds> unequal{};  ///< The times of those with `<>`.
    bool bounded = false;            ///< Whether there is an inequality.
    Seconds from{0};                 ///< The inequalities all fail from here
    Seconds until{0};                ///< until just before here.
  };

  Terms terms_of(const std::vector<inp::Line>& lines) {
    using enum Relation;
    Terms terms{.until = period_};
    for (const inp::Line& line : lines) {
      if (!is_timed(line)) {
        terms.same.push_back(inp::fields_of(line.part(1, line.size())));
        continue;
      }
      const Premise read = inp::read_premise(draft_.reader, line);
      const Relation is = read.relation;
      const Seconds time = seconds(read.value) + Seconds{is == at_most || is == above ? 1 : 0};
      for (Index round = 0; is == equal && round < rounds_; ++round)
        terms.same.push_back(premise("=", written(time, round)));
      if (is == unequal) terms.unequal.push_back(time);
      if (is == below || is == at_most) terms.from = std::max(terms.from, time);
      if (is == above || is == at_least) terms.until = std::min(terms.until, time);
      terms.bounded = terms.bounded || (is != equal && is != unequal);
    }
    return terms;
  }

  std::vector<Choice> repeated(const std::vector<inp::Line>& lines) {
    const Terms terms = terms_of(lines);
    if (terms.from >= terms.until) return {Choice{premise(">=", Seconds{0})}};
    if (!terms.bounded && terms.unequal.empty()) return {terms.same};
    std::vector<Choice> choices;
    for (Index round = 0; round < rounds_; ++round) {
      Choice always = terms.same;
      for (const Seconds time : terms.unequal)
        always.push_back(premise("<>", written(time, round)));
      const auto outside = [&](Seconds from, Seconds until) {
        Choice& choice = choices.emplace_back(always);
        const bool resumes = !by_clock_ || until < day;
        if (from > Seconds{0} || !resumes) choice.push_back(premise("<", from));
        if (resumes) choice.push_back(premise(">=", until));
      };
      const Seconds from = written(terms.from, round);
      const Seconds until = from + terms.until - terms.from;
      terms.bounded ? outside(from, until) : choices.push_back(always);
      if (terms.bounded && by_clock_ && until > day) outside(Seconds{0}, until - day);
    }
    return choices;
  }

  /// When cbsp reads the written file, it repeats the script after the last time that it names.
  void mark_end() {
    const std::vector<Link>& links = draft_.network().links;
    draft_.file.add("RULES", "; This rule never acts. It names the end of the timed controls.");
    draft_.add("RULES", {"RULE", draft_.new_id("end")});
    draft_.add("RULES", {"IF", "SYSTEM", "TIME", "<", "0"});
    draft_.add("RULES", {"AND", "SYSTEM", "TIME", ">", spell(rounds_ * period_)});
    draft_.add("RULES", {"THEN", "LINK", std::ranges::find(links, false, &Link::check_valve)->id,
                         "STATUS", "IS", "OPEN"});
  }

  Draft& draft_;
  Times times_;
  Seconds period_;
  bool by_clock_;
  Index rounds_;                                 ///< How often the script is written.
  std::map<std::string, std::string> at_start_;  ///< By link, the action of the controls so far.
};

}  // namespace cbsp::water::detail
