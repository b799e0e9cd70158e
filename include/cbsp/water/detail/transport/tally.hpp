#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/reactions.hpp>
#include <cbsp/water/detail/transport/draws.hpp>
#include <cbsp/water/results.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

inline void check_band(const Band& band) {
  if (band.low >= 0 && band.low < band.high && std::isfinite(band.high)) return;
  cbsp::detail::reject("the band is ", band.low, " to ", band.high,
                       " mg/L: it must rise, from 0 or more");
}

/// The band and any limit on THM, and how far inside them doses aim.
struct Aim {
  Band band{};
  double margin = 0;
  double rounding = 0;  ///< What rounded doses may add at a tap.

  std::optional<double> thm_limit{};

  double floor() const { return band.low > 0 ? band.low + margin : 0; }
  double top(bool of_thm) const { return of_thm ? *thm_limit : band.high; }
  double ceiling(bool of_thm) const {
    return of_thm ? 0.995 * *thm_limit : band.high - std::max(margin, rounding);
  }
};

/// The seconds of each step that are judged, and of all.
template <std::floating_point Scalar>
struct JudgedSteps {
  std::array<Scalar, Flows::max_block> seconds{};
  double span = 0;
};

/// Visits each customer that draws in the judged part of a block, with its `Draws::rate`.
template <std::floating_point Scalar, class State,
          std::invocable<Index, double, const JudgedSteps<Scalar>&> Visit>
void for_each_draw(const Draws& draws, const Block<State>& block, Visit visit) {
  JudgedSteps<Scalar> judged;
  for (std::size_t i = 0; const Step& step : block.steps) {
    const double since = step.end() - static_cast<double>(draws.start().count());
    judged.span += judged.seconds[i++] = static_cast<Scalar>(std::clamp(since, 0.0, step.length));
  }
  if (judged.span == 0) return;
  for (const Index node : draws.customers()) {
    if (const double rate = draws.rate(block.state, node); rate != 0) visit(node, rate, judged);
  }
}

/// The shares of the drawn water that are out of band, in so many cases at once.
template <int cases>
struct Shares {
  using Sums = Eigen::Array<double, cases, 1>;

  Sums low = Sums::Zero();
  Sums high = Sums::Zero();
  Sums lack = Sums::Zero();  ///< Σ share · how far the water is under the aim's floor.

  /// Shows `note` each customer that draws in the block, with its share and its own sums.
  template <std::floating_point Scalar, class State, std::invocable<Index, double, Shares> Note>
  void add(const Draws& draws, const Aim& aim, const Block<State>& block, const Note& note) {
    using Row = Eigen::Array<Scalar, cases, 1>;
    // Water that is set right on a limit stays in the band, however it was rounded.
    const auto least = static_cast<Scalar>(aim.band.low * (1 - 1e-6));
    const auto most = static_cast<Scalar>(aim.band.high * (1 + 1e-6));
    const auto floor = static_cast<Scalar>(aim.floor());
    for_each_draw<Scalar>(draws, block, [&](Index node, double rate, const auto& judged) {
      Eigen::Array<Scalar, cases, 3> sums = decltype(sums)::Zero();
      for (std::size_t i = 0; const State& water : block.water(node)) {
        const Row& chlorine = Row{water};
        const Scalar length = judged.seconds[i++];
        // Eigen does not vectorise comparisons, but compilers do.
        for (Index k = 0; k < cases; ++k) {
          sums(k, 0) += chlorine[k] < least ? length : 0;
          sums(k, 1) += chlorine[k] > most ? length : 0;
        }
        sums.col(2) += length * (floor - chlorine).max(0);
      }
      const auto share = [&](int k) -> Sums { return rate * sums.col(k).template cast<double>(); };
      const Shares own{share(0), share(1), share(2)};
      low += own.low;
      high += own.high;
      lack += own.lack;
      note(node, rate * judged.span, own);
    });
  }
};

/// The THM in the drawn water, in so many cases at once.
template <int cases>
struct ThmShares {
  using Sums = Eigen::Array<double, cases, 1>;

  Sums over = Sums::Zero();
  Sums mean = Sums::Zero();
  Sums highest = Sums::Zero();

  /// Shows `note` each customer that draws in the block, with its own sums.
  template <std::floating_point Scalar, class State, std::invocable<Index, ThmShares> Note>
  void add(const Draws& draws, const Aim& aim, const Block<State>& block, const Note& note) {
    using Row = Eigen::Array<Scalar, cases, 1>;
    const auto limit = static_cast<Scalar>(aim.thm_limit.value_or(usual_thm_limit));
    for_each_draw<Scalar>(draws, block, [&](Index node, double rate, const auto& judged) {
      Eigen::Array<Scalar, cases, 3> sums = decltype(sums)::Zero();
      for (std::size_t i = 0; const State& water : block.thm(node)) {
        const Row& thm = Row{water};
        const Scalar length = judged.seconds[i++];
        for (Index k = 0; k < cases; ++k) sums(k, 0) += thm[k] > limit ? length : 0;
        sums.col(1) += length * thm;
        if (length > 0) sums.col(2) = sums.col(2).max(thm);
      }
      const auto sum = [&](int k) -> Sums { return sums.col(k).template cast<double>(); };
      const ThmShares own{rate * sum(0), rate * sum(1), sum(2)};
      over += own.over;
      mean += own.mean;
      highest = highest.max(own.highest);
      note(node, own);
    });
  }

  ThmExposure exposure(Index k, const Aim& aim) const {
    return {aim.thm_limit.value_or(usual_thm_limit), std::min(over[k], 1.0), highest[k], mean[k]};
  }
};

/// The worst moment, between two report times, at which a junction is under the band, over it, or
/// over the aim's limit on THM.
struct Lapse {
  Tap tap;  ///< It stands for no water.
  double level;
};

/// What customers get in one run.
struct Judgement {
  struct Day {
    double share = 0;  ///< Of the water of all days.
    double low = 0;    ///< The part of that which is under the band,
    double high = 0;   ///< over it,
    double thm = 0;    ///< and over the limit on THM.
  };

  Compliance compliance{};
  double lack = 0;
  std::vector<Day> days{};  ///< The first may be shorter.
  std::vector<Lapse> lapses{};
};

/// Judges one run, block by block. It refers to the draws and to the report times.
class Tally {
 public:
  Tally(const Draws& draws, const Aim& aim, std::span<const Seconds> times, Index nodes)
      : draws_{draws}, aim_{aim}, times_{times}, nodes_(nodes) {
    result_.days.resize(static_cast<std::size_t>(std::ceil(draws.days())));
  }

  /// A block must not go past a report time.
  void add(const Block<double>& block) {
    const double middle = block.steps.back().middle();
    while (static_cast<double>(times_[next_].count()) < middle) ++next_;
    if (result_.days.empty()) return;
    const auto ago =
        static_cast<Index>((static_cast<double>(draws_.end().count()) - middle) / 86400);
    Judgement::Day& day = result_.days[std::max<Index>(std::ssize(result_.days) - 1 - ago, 0)];
    shares_.add<double>(draws_, aim_, block, [&](Index node, double share, const Shares<1>& own) {
      day.share += share;
      day.low += own.low[0];
      day.high += own.high[0];
      const std::span<const double> water = block.water(node);
      const auto lowest = std::ranges::min_element(water);
      Customer& customer = nodes_[node];
      customer.lowest = std::min(customer.lowest, *lowest);
      customer.excursion.share += own.low[0] + own.high[0];
      const auto at = [&](auto step) {
        return Lapse{chlorine_tap(block.steps[step - water.begin()].middle(), node, 0), *step};
      };
      if (own.low[0] > 0) note(at(lowest), under);
      if (own.high[0] > 0) note(at(std::ranges::max_element(water)), over);
    });
    if (block.thm_streams != nullptr) add_thm(block, day);
  }

  /// The series gives the lowest chlorine and the highest THM where nobody draws.
  Judgement finish(const ChlorineSeries& series) && {
    Compliance& compliance = result_.compliance;
    compliance = {.share_low = std::min(shares_.low[0], 1.0),
                  .share_high = std::min(shares_.high[0], 1.0),
                  .lowest = series.chlorine.back(),
                  .share_cut_off = draws_.share_cut_off(),
                  .cut_off = draws_.cut_off(),
                  .has_demand = draws_.volume() > 0};
    result_.lack = shares_.lack[0];
    for (std::size_t t = 0; t < series.times.size(); ++t) {
      if (series.times[t] <= draws_.start()) continue;
      std::ranges::transform(compliance.lowest, series.chlorine[t], compliance.lowest.begin(),
                             std::ranges::min);
    }
    for (Index node = 0; Customer & customer : nodes_) {
      compliance.lowest[node] = std::min(compliance.lowest[node], customer.lowest);
      customer.excursion.node = node++;
      if (customer.excursion.share > 0)
        compliance.excursions.push_back(std::move(customer.excursion));
    }
    std::ranges::sort(compliance.excursions, {}, [](const Excursion& excursion) {
      return std::pair{-excursion.share, excursion.node};
    });
    if (!series.thm.empty()) finish_thm(series);
    return std::move(result_);
  }

 private:
  enum Side { under, over, over_thm };
  static constexpr auto never = static_cast<std::size_t>(-1);

  struct Customer {
    Excursion excursion{};
    double lowest = HUGE_VAL;
    double highest_thm = 0;
    double share_thm = 0;
    std::array<std::size_t, 3> lapse{};                     ///< By side: its latest,
    std::array<std::size_t, 3> until{never, never, never};  ///< and the report time after that.
  };

  void note(const Lapse& lapse, Side side) {
    Customer& customer = nodes_[lapse.tap.node];
    if (std::exchange(customer.until[side], next_) != next_) {
      if (side == under) customer.excursion.times_low.push_back(times_[next_]);
      if (side == over) customer.excursion.times_high.push_back(times_[next_]);
      customer.lapse[side] = result_.lapses.size();
      result_.lapses.push_back(lapse);
    }
    Lapse& worst = result_.lapses[customer.lapse[side]];
    if (side == under ? lapse.level < worst.level : lapse.level > worst.level) worst = lapse;
  }

  void add_thm(const Block<double>& block, Judgement::Day& day) {
    thm_.add<double>(draws_, aim_, block, [&](Index node, const ThmShares<1>& own) {
      Customer& customer = nodes_[node];
      customer.share_thm += own.over[0];
      day.thm += own.over[0];
      customer.highest_thm = std::max(customer.highest_thm, own.highest[0]);
      if (!aim_.thm_limit || own.over[0] == 0) return;
      const std::span<const double> thm = block.thm(node);
      const Step& step = block.steps[std::ranges::find(thm, own.highest[0]) - thm.begin()];
      note({{step.middle(), static_cast<std::int32_t>(node), true, 0}, own.highest[0]}, over_thm);
    });
  }

  void finish_thm(const ChlorineSeries& series) {
    Compliance& compliance = result_.compliance;
    for (Index node = 0; const Customer& customer : nodes_) {
      compliance.highest_thm.push_back(customer.highest_thm);
      if (customer.share_thm > 0) compliance.over_thm.push_back(node);
      ++node;
    }
    std::ranges::sort(compliance.over_thm, {},
                      [&](Index node) { return std::pair{-nodes_[node].share_thm, node}; });
    for (std::size_t t = 0; t < series.times.size(); ++t) {
      for (std::size_t node = 0; node < nodes_.size() && series.times[t] > draws_.start(); ++node) {
        if (nodes_[node].highest_thm == 0)
          compliance.highest_thm[node] =
              std::max(compliance.highest_thm[node], series.thm[t][node]);
      }
    }
    compliance.thm = thm_.exposure(0, aim_);
  }

  const Draws& draws_;
  Aim aim_;
  std::span<const Seconds> times_;
  std::size_t next_ = 0;
  Shares<1> shares_;
  ThmShares<1> thm_;
  std::vector<Customer> nodes_;
  Judgement result_;
};

}  // namespace cbsp::water::detail
