#pragma once

/// \file
/// Judges the water that customers draw against an aim.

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
#include <type_traits>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

inline void check_band(const Band& band) {
  if (band.low >= 0 && band.low < band.high && std::isfinite(band.high)) return;
  reject("the band is ", band.low, " to ", band.high, " mg/L: it must rise, from 0 or more");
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

/// What customers get in one run, in brief.
struct Glance {
  double low = 0;
  double high = 0;
  double lack = 0;  ///< Σ share · how far the water is under the aim's floor.
  std::optional<ThmExposure> thm{};
  std::vector<double> levels{};  ///< At the taps that were asked for.
};

/// The one place that sums shares of demand: for one run, or for so many `lanes` side by side. It
/// refers to the draws and to the taps.
template <std::floating_point Scalar, int lanes = 1>
class Shares {
 public:
  using Row = Eigen::Array<Scalar, lanes, 1>;
  using Water = std::conditional_t<lanes == 1, Scalar, Row>;
  using Sums = Eigen::Array<double, lanes, 3>;             ///< A row for each lane.
  static constexpr Index low = 0, high = 1, lack = 2;      ///< The columns for chlorine,
  static constexpr Index over = 0, mean = 1, highest = 2;  ///< and those for THM.

  /// Only the first lanes that are `used` get their levels at the taps.
  Shares(const Draws& draws, const Aim& aim, std::span<const Tap> taps = {}, Index used = 1)
      : draws_{draws}, aim_{aim}, taps_{taps}, levels_(used, std::vector<double>(taps.size())) {}

  void add(const Block<Water>& block) {
    add(block, [](Index, double, const Sums&) {}, [](Index, const Sums&) {});
  }

  /// Shows `note` each customer that draws in the block, with its share and its own sums of
  /// chlorine, and then `note_thm` each with those of any THM.
  template <std::invocable<Index, double, const Sums&> Note,
            std::invocable<Index, const Sums&> NoteThm>
  void add(const Block<Water>& block, const Note& note, const NoteThm& note_thm) {
    read_taps(block, taps_, next_, [&](Index tap, const Water& water) {
      const Row& level = Row{water};
      for (Index lane = 0; std::vector<double> & own : levels_) own[tap] = level[lane++];
    });
    has_thm_ = block.thm_streams != nullptr;
    Lengths judged{};
    double span = 0;
    for (std::size_t i = 0; const Step& step : block.steps) {
      const double since = step.end() - static_cast<double>(draws_.start().count());
      span += judged[i++] = static_cast<Scalar>(std::clamp(since, 0.0, step.length));
    }
    if (span == 0) return;
    for (const Index node : draws_.customers()) {
      const double rate = draws_.rate(block.state, node);
      if (rate != 0) note(node, rate * span, add_chlorine(block.water(node), judged, rate));
    }
    if (!has_thm_) return;
    for (const Index node : draws_.customers()) {
      const double rate = draws_.rate(block.state, node);
      if (rate != 0) note_thm(node, add_thm(block.thm(node), judged, rate));
    }
  }

  /// At the end, and once for each lane.
  Glance finish(Index lane) {
    Glance got{std::min(chlorine_(lane, low), 1.0),
               std::min(chlorine_(lane, high), 1.0),
               chlorine_(lane, lack),
               {},
               std::move(levels_[lane])};
    if (has_thm_)
      got.thm = {thm_limit(), std::min(thm_(lane, over), 1.0), thm_(lane, highest),
                 thm_(lane, mean)};
    return got;
  }

 private:
  using Lengths = std::array<Scalar, Flows::max_block>;  ///< The seconds of each step that count.

  double thm_limit() const { return aim_.thm_limit.value_or(usual_thm_limit); }

  Sums add_chlorine(std::span<const Water> stream, const Lengths& judged, double rate) {
    // Water that is set right on a limit stays in the band, however it was rounded.
    const auto least = static_cast<Scalar>(aim_.band.low * (1 - 1e-6));
    const auto most = static_cast<Scalar>(aim_.band.high * (1 + 1e-6));
    const auto floor = static_cast<Scalar>(aim_.floor());
    Eigen::Array<Scalar, lanes, 3> sums = decltype(sums)::Zero();
    for (std::size_t i = 0; const Water& water : stream) {
      const Row& chlorine = Row{water};
      const Scalar length = judged[i++];
      // Eigen does not vectorise comparisons, but compilers do.
      for (Index k = 0; k < lanes; ++k) {
        sums(k, low) += chlorine[k] < least ? length : 0;
        sums(k, high) += chlorine[k] > most ? length : 0;
      }
      sums.col(lack) += length * (floor - chlorine).max(0);
    }
    Sums own = rate * sums.template cast<double>();
    chlorine_ += own;
    return own;
  }

  Sums add_thm(std::span<const Water> stream, const Lengths& judged, double rate) {
    const auto limit = static_cast<Scalar>(thm_limit());
    Eigen::Array<Scalar, lanes, 3> sums = decltype(sums)::Zero();
    for (std::size_t i = 0; const Water& water : stream) {
      const Row& thm = Row{water};
      const Scalar length = judged[i++];
      for (Index k = 0; k < lanes; ++k) sums(k, over) += thm[k] > limit ? length : 0;
      sums.col(mean) += length * thm;
      if (length > 0) sums.col(highest) = sums.col(highest).max(thm);
    }
    Sums own = sums.template cast<double>();
    for (const Index k : {over, mean}) thm_.col(k) += own.col(k) *= rate;
    thm_.col(highest) = thm_.col(highest).max(own.col(highest));
    return own;
  }

  const Draws& draws_;
  Aim aim_;
  std::span<const Tap> taps_;
  Index next_ = 0;                           ///< The first tap that has not been read.
  std::vector<std::vector<double>> levels_;  ///< By lane, then tap.
  Sums chlorine_ = Sums::Zero();
  Sums thm_ = Sums::Zero();
  bool has_thm_ = false;
};

/// The worst moment, between two report times, at which a junction is under the band, over it, or
/// over the aim's limit on THM.
struct Lapse {
  Tap tap;  ///< It stands for no water.
  double level;
};

/// What customers get in one run, by junction and by day too.
struct Judgement : Glance {
  struct Day {
    double share = 0;  ///< Of the water of all days.
    double low = 0;    ///< The part of that which is under the band,
    double high = 0;   ///< over it,
    double thm = 0;    ///< and over the limit on THM.
  };

  Compliance compliance{};
  std::vector<Day> days{};  ///< The first may be shorter.
  std::vector<Lapse> lapses{};
};

/// Judges one run, block by block. It refers to the draws, the report times and the taps.
class Tally {
 public:
  Tally(const Draws& draws, const Aim& aim, std::span<const Seconds> times, Index nodes,
        std::span<const Tap> taps = {})
      : draws_{draws}, aim_{aim}, times_{times}, shares_{draws, aim, taps}, nodes_(nodes) {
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
    shares_.add(
        block,
        [&](Index node, double share, const Sums& own) {
          add_chlorine(block, node, share, own, day);
        },
        [&](Index node, const Sums& own) { add_thm(block, node, own, day); });
  }

  /// Judges a series in which a value stands for the water since the time before.
  void add(const ChlorineSeries& series) {
    Seconds from = draws_.start();
    for (std::size_t t = 0; t < series.times.size(); ++t) {
      const double* thm = series.thm.empty() ? nullptr : series.thm[t].data();
      draws_.for_each_state(from, series.times[t], [&](Index state, const Step& span) {
        add({state, {&span, 1}, series.chlorine[t].data(), 1, thm});
      });
      from = std::max(from, series.times[t]);
    }
  }

  /// The series gives the lowest chlorine and the highest THM where nobody draws.
  Judgement finish(const ChlorineSeries& series) && {
    static_cast<Glance&>(result_) = shares_.finish(0);
    Compliance& compliance = result_.compliance;
    compliance = {.share_low = result_.low,
                  .share_high = result_.high,
                  .lowest = series.chlorine.back(),
                  .share_cut_off = draws_.share_cut_off(),
                  .cut_off = draws_.cut_off(),
                  .has_demand = draws_.volume() > 0};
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
  using One = Shares<double>;
  using Sums = One::Sums;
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

  void add_chlorine(const Block<double>& block, Index node, double share, const Sums& own,
                    Judgement::Day& day) {
    day.share += share;
    day.low += own[One::low];
    day.high += own[One::high];
    const std::span<const double> water = block.water(node);
    const auto lowest = std::ranges::min_element(water);
    Customer& customer = nodes_[node];
    customer.lowest = std::min(customer.lowest, *lowest);
    customer.excursion.share += own[One::low] + own[One::high];
    const auto at = [&](auto step) {
      return Lapse{chlorine_tap(block.steps[step - water.begin()].middle(), node, 0), *step};
    };
    if (own[One::low] > 0) note(at(lowest), under);
    if (own[One::high] > 0) note(at(std::ranges::max_element(water)), over);
  }

  void add_thm(const Block<double>& block, Index node, const Sums& own, Judgement::Day& day) {
    const double highest = own[One::highest];
    Customer& customer = nodes_[node];
    customer.share_thm += own[One::over];
    day.thm += own[One::over];
    customer.highest_thm = std::max(customer.highest_thm, highest);
    if (!aim_.thm_limit || own[One::over] == 0) return;
    const std::span<const double> thm = block.thm(node);
    const Step& step = block.steps[std::ranges::find(thm, highest) - thm.begin()];
    note({{step.middle(), static_cast<std::int32_t>(node), true, 0}, highest}, over_thm);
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
    compliance.thm = result_.thm.value_or(ThmExposure{aim_.thm_limit.value_or(usual_thm_limit)});
  }

  const Draws& draws_;
  Aim aim_;
  std::span<const Seconds> times_;
  std::size_t next_ = 0;
  One shares_;
  std::vector<Customer> nodes_;
  Judgement result_;
};

}  // namespace cbsp::water::detail
