#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/taps.hpp>
#include <cbsp/water/detail/chlorine/transport.hpp>
#include <cbsp/water/detail/model/substance.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <span>
#include <string>
#include <vector>

namespace cbsp::water::detail {

/// Tells whether a run has settled, by following 1 mg/L that fills all pipes and tanks at the
/// start. Stagnant water may keep it for ever, so only what customers draw counts.
class WarmUp {
 public:
  static constexpr Seconds step = std::chrono::hours{1};
  static constexpr Seconds cap = 30 * one_day;
  static constexpr double trace = 0.005;      ///< A tap that gets more of it is unsettled.
  static constexpr double tolerated = 0.005;  ///< The share of a day's demand that may be.

  /// It refers to the plan, which should have this class's `step` and may be extended later.
  explicit WarmUp(const Flows& plan)
      : plan_{&plan}, transport_{plan, {&rates_},       indices_of(plan.network().links),
                                 {},   start(1, false), 0.0} {
    if (is_first_order(plan.network())) return;
    for (const double own : {0.0, 1.0})
      twins_.emplace_back(plan, AnyOrder{plan.network(), plan}, indices_of(plan.network().links),
                          std::span<const Index>{}, start(own, true), 0.0);
  }

  /// The unsettled share of the demand, on the worst of the plan's last days.
  double unsettled(Index days) {
    AnyOrder{plan_->network(), *plan_}.add_slowest(rates_);
    while (now_ < plan_->duration()) sample(std::min((now_ / step + 1) * step, plan_->duration()));
    std::vector<Sample> sums(days);
    for (const Sample& sample : samples_) {
      const Index day = (now_ - sample.time) / one_day;
      if (day >= days) continue;
      sums[day].demand += sample.demand;
      sums[day].unsettled += sample.unsettled;
    }
    double worst = 0;
    for (const Sample& day : sums) {
      if (day.demand > 0) worst = std::max(worst, day.unsettled / day.demand);
    }
    return worst;
  }

  /// One if those days have not settled, or else none.
  std::vector<std::string> warnings(Index days) {
    const double share = unsettled(days);
    if (share <= tolerated) return {};
    return {message(
        "after ", spell_time(now_), " the network is still warming up: ", spell_share(share),
        " of a judged day's demand depends on the chlorine that the run starts with, "
        "so the shares may be far off. ",
        now_ < cap
            ? "Run longer: --duration settled finds how long."
            : message("--duration settled stops at ", spell_time(cap), ", so give a longer one."))};
  }

 private:
  struct Sample {
    Seconds time{0};
    double demand = 0;
    double unsettled = 0;
  };

  /// By node: that chlorine, but a reservoir has its own or none.
  std::vector<double> start(double chlorine, bool supply) const {
    std::vector<double> all;
    for (const Node& node : plan_->network().nodes)
      all.push_back(node.kind == NodeKind::reservoir
                        ? (supply ? initial_chlorine(plan_->network(), node) : 0)
                        : chlorine);
    return all;
  }

  double left_at(Index node) const {
    return twins_.empty() ? transport_.at(node) : std::abs(twins_[1].at(node) - twins_[0].at(node));
  }

  void sample(Seconds time) {
    const auto no_source = [](const Outlet&, const Step&, double&) {};
    if (twins_.empty()) transport_.advance(time, no_source);
    for (Transport<AnyOrder>& twin : twins_) twin.advance(time, no_source);
    Sample& sums = samples_.emplace_back(Sample{time});
    for (const Tap& tap : open_taps(plan_->network(), plan_->hydraulics(), {&time, 1}, now_)) {
      sums.demand += tap.demand;
      if (!(left_at(tap.node) <= trace)) sums.unsettled += tap.demand;
    }
    now_ = time;
  }

  const Flows* plan_;
  DecayRates rates_;
  Transport<FirstOrder<double>> transport_;
  /// Under other reactions than those of first order: two runs, without and with that start.
  std::vector<Transport<AnyOrder>> twins_;
  Seconds now_{0};
  std::vector<Sample> samples_;
};

}  // namespace cbsp::water::detail
