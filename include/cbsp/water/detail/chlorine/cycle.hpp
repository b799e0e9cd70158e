#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numeric>
#include <optional>
#include <set>
#include <string>
#include <tuple>
#include <vector>

namespace cbsp::water::detail {

/// The time after which all of a network's patterns and timed controls repeat.
class Cycle {
 public:
  explicit Cycle(const Network& network) {
    check_pattern_times(network.times);
    std::set<std::optional<Index>> used;
    for (const Node& node : network.nodes) {
      for (const auto& [base, pattern] : node.demands)
        used.insert(base != 0 ? pattern : std::nullopt);
      used.insert({node.head_pattern, node.source ? node.source->pattern : std::nullopt});
    }
    for (const Link& link : network.links) used.insert(link.speed_pattern);
    for (const std::optional<Index> index : used) {
      if (!index) continue;
      check_index("pattern", *index, std::ssize(network.patterns));
      const auto& [id, factors] = network.patterns[*index];
      const Index count = std::ssize(factors);
      Index period = 1;
      while (period < count && (count % period != 0 || !std::equal(factors.begin() + period,
                                                                   factors.end(), factors.begin())))
        ++period;
      if (period > 1) add(period * network.times.pattern_step, "pattern " + id);
    }
    add_controls(network);
  }

  /// Whether controls by AT TIME act after the start. They never fire again.
  bool is_timed() const { return last_ > 0; }

  /// The fewest days, from `least` to 14, that hold whole cycles, give or take a twentieth. Failing
  /// that they hold the longest part of it, or else a week.
  Index days(Index least) const {
    for (const Seconds length : {length_, longest_}) {
      for (Index days = least; days <= 14; ++days) {
        const Seconds span = days * one_day;
        if (span >= length && 20 * std::min(span % length, length - span % length) <= span)
          return days;
      }
    }
    return longest_ <= 14 * one_day ? 14 : 7;
  }

  /// What judging only the time from `start` to `end` leaves out.
  std::vector<std::string> warnings(Seconds start, Seconds end) const {
    std::vector<std::string> all;
    if (end - start < length_ && length_ > one_day) {
      const Index needed = days(1);
      all.push_back(message(
          spell_time(end - start), " are judged, but ", cause_,
          longest_ > end - start ? " repeats only after "
                                 : " and the rest repeat together only after ",
          spell_time(longest_ > end - start ? longest_ : length_), ", so other days may differ. ",
          needed * one_day >= length_
              ? message("`cbsp plan --days ", needed, "` judges the whole cycle, or choose")
              : "Choose",
          " a --duration that ends on the days that matter."));
    }
    const Seconds last{std::llround(std::min(last_, 1e12))};
    if (is_timed() && missed_ < static_cast<double>(end.count())) {
      all.push_back(message("the controls by AT TIME end at ",
                            spell_time(std::chrono::ceil<std::chrono::hours>(last)),
                            ", but the run lasts ", spell_time(end),
                            ", so judged days lack them and the shares may be far off. "
                            "If they are meant for every day, write them with AT CLOCKTIME."));
    } else if (last > end) {
      all.push_back(message("the controls by AT TIME go on to ",
                            spell_time(std::chrono::ceil<std::chrono::hours>(last)),
                            ", but the run ends at ", spell_time(end),
                            ". A longer --duration takes them in."));
    }
    return all;
  }

 private:
  void add(Seconds period, const std::string& cause) {
    constexpr Seconds never = 10'000 * one_day;
    period = std::min(period, never);
    length_ = std::min(Seconds{std::lcm(length_.count(), period.count())}, never);
    if (period <= longest_) return;
    longest_ = period;
    cause_ = cause;
  }

  /// The schedule by AT TIME counts as a pattern of whole days.
  void add_controls(const Network& network) {
    std::set<std::tuple<double, Index, LinkStatus, std::optional<double>>> timed;
    const auto note = [&](bool daily, bool once, double time, const Action& action) {
      if (daily) add(one_day, "a control by the clock");
      if (once && time > 0) timed.emplace(time, action.link, action.status, action.setting);
    };
    for (const auto& [action, trigger, node, value] : network.controls)
      note(trigger == Trigger::clock_time, trigger == Trigger::elapsed_time, value, action);
    for (const Rule& rule : network.rules) {
      for (const Premise& premise : rule.premises) {
        note(premise.quantity == Quantity::clock_time, premise.quantity == Quantity::elapsed_time,
             premise.value, rule.then_actions.empty() ? Action{} : rule.then_actions[0]);
      }
    }
    if (timed.empty()) return;
    last_ = std::get<0>(*timed.rbegin());
    const auto repeats = [&](double shift) {
      return std::ranges::all_of(timed, [&](auto event) {
        const double time = std::get<0>(event) += shift;
        return time <= 0 || time > last_ || timed.contains(event);
      });
    };
    int days = 1;
    while (days < 366 && !(repeats(86400.0 * days) && repeats(-86400.0 * days))) ++days;
    add(days * one_day, "the schedule by AT TIME");
    missed_ = last_ + 86400;
    for (const auto& event : timed) {
      if (const double again = std::get<0>(event) + 86400.0 * days; again > last_)
        missed_ = std::min(missed_, again);
    }
  }

  Seconds length_{1};
  Seconds longest_{1};  ///< Of one pattern or schedule,
  std::string cause_;   ///< and its name.
  double last_ = 0;     ///< The time of the last control by AT TIME, in s,
  double missed_ = 0;   ///< and that of the next if they went on, at most a day later.
};

}  // namespace cbsp::water::detail
