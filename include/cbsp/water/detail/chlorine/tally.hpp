#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/chlorine_series.hpp>
#include <cbsp/water/compliance_result.hpp>
#include <cbsp/water/detail/chlorine/draws.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

inline void check_band(const Band& band) {
  if (band.low >= 0 && band.low < band.high && std::isfinite(band.high)) return;
  cbsp::detail::reject("the band is ", band.low, " to ", band.high,
                       " mg/L: it must rise, from 0 or more");
}

/// The band, and how far inside it doses aim.
struct Aim {
  Band band{};
  double margin = 0;
  double rounding = 0;  ///< What rounded doses may add at a tap.

  double floor() const { return band.low > 0 ? band.low + margin : 0; }
  double ceiling() const { return band.high - std::max(margin, rounding); }
};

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
    std::array<Scalar, Flows::max_block> seconds{};
    double span = 0;
    for (std::size_t i = 0; const Step& step : block.steps) {
      const double judged = step.end() - static_cast<double>(draws.start().count());
      span += seconds[i++] = static_cast<Scalar>(std::clamp(judged, 0.0, step.length));
    }
    if (span == 0) return;
    for (const Index node : draws.customers()) {
      const double rate = draws.rate(block.state, node);
      if (rate == 0) continue;
      Eigen::Array<Scalar, cases, 3> sums = decltype(sums)::Zero();
      for (std::size_t i = 0; const State& water : block.water(node)) {
        const Row& chlorine = Row{water};
        const Scalar length = seconds[i++];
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
      note(node, rate * span, own);
    }
  }
};

/// The worst moment at which a junction is under the band, or over it, between two report times.
struct Lapse {
  Tap tap;  ///< It stands for no water.
  double chlorine;
};

/// What customers get in one run.
struct Judgement {
  struct Day {
    double share = 0;  ///< Of the water of all days.
    double low = 0;    ///< The part of that which is under the band.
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
    shares_.add<double>(draws_, aim_, block, [&](Index node, double share, const Shares<1>& own) {
      const auto ago =
          static_cast<Index>((static_cast<double>(draws_.end().count()) - middle) / 86400);
      Judgement::Day& day = result_.days[std::max<Index>(std::ssize(result_.days) - 1 - ago, 0)];
      day.share += share;
      day.low += own.low[0];
      const std::span<const double> water = block.water(node);
      const auto lowest = std::ranges::min_element(water);
      Customer& customer = nodes_[node];
      customer.lowest = std::min(customer.lowest, *lowest);
      customer.excursion.share += own.low[0] + own.high[0];
      const auto at = [&](auto step) {
        return Lapse{{block.steps[step - water.begin()].middle(), node, 0}, *step};
      };
      if (own.low[0] > 0) note(at(lowest), 0);
      if (own.high[0] > 0) note(at(std::ranges::max_element(water)), 1);
    });
  }

  /// The series gives the lowest chlorine where nobody draws.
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
    return std::move(result_);
  }

 private:
  struct Customer {
    Excursion excursion{};
    double lowest = HUGE_VAL;
    std::array<std::size_t, 2> lapse{};  ///< Its latest under the band, and over it.
  };

  void note(const Lapse& lapse, int side) {
    Customer& customer = nodes_[lapse.tap.node];
    auto& times = side == 0 ? customer.excursion.times_low : customer.excursion.times_high;
    if (times.empty() || times.back() != times_[next_]) {
      times.push_back(times_[next_]);
      customer.lapse[side] = result_.lapses.size();
      result_.lapses.push_back(lapse);
    }
    Lapse& worst = result_.lapses[customer.lapse[side]];
    if (side == 0 ? lapse.chlorine < worst.chlorine : lapse.chlorine > worst.chlorine)
      worst = lapse;
  }

  const Draws& draws_;
  Aim aim_;
  std::span<const Seconds> times_;
  std::size_t next_ = 0;
  Shares<1> shares_;
  std::vector<Customer> nodes_;
  Judgement result_;
};

}  // namespace cbsp::water::detail
