#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/detail/chlorine/mixing_log.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <ranges>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// The chlorine of many cases that share the same water, with an entry, or *lane*, for each.
using Lanes = Eigen::Array<float, 32, 1>;

/// A trace in all water keeps fading pulses clear of the slow subnormal numbers.
inline constexpr float clean_water = 1e-20F;

/// The part of a MixingLog that matters to its taps, as a graph that gives their chlorine for any
/// doses. That is far quicker than Transport: the pipes' cells are divided already, most water
/// never reaches a tap at the moment that it is read, and clean water is skipped.
///
/// Its terms name *slots* in place of rows. A row keeps its slot only until its last use.
class MixingGraph {
  using Term = MixingLog::Term;

  struct Sum : MixingLog::Row {
    std::uint32_t slot;
  };

  struct Interval {
    std::vector<Sum> sums{};
    std::vector<MixingLog::TapTerm> taps{};
  };

 public:
  /// Drops each term by which 1 mg/L adds less than `floor` to all the taps together.
  MixingGraph(MixingLog log, float floor) {
    Pruning pruning{std::vector<Use>(log.rows() + std::size_t{1}), floor};
    std::uint32_t number = log.rows();
    std::vector<MixingLog::Interval> recorded = std::move(log).intervals();
    intervals_.resize(recorded.size());
    for (std::vector<Sum> kept; !recorded.empty(); recorded.pop_back()) {
      Interval& interval = intervals_[recorded.size() - 1];
      for (const auto& [tap, term] : recorded.back().taps) {
        if (const Term used = pruning.use(term, 1); used.row != 0)
          interval.taps.push_back({tap, used});
      }
      kept.clear();
      for (const MixingLog::Row& row : std::views::reverse(recorded.back().rows)) {
        const auto [slot, weight] = pruning.uses[number--];
        if (slot == 0) continue;
        pruning.free.push_back(slot);
        kept.push_back(
            {{pruning.use(row.first, weight), pruning.use(row.second, weight), row.node}, slot});
      }
      interval.sums.assign(kept.rbegin(), kept.rend());
    }
    slots_ = pruning.slots;
  }

  /// One pass through the graph, an interval at a time. It refers to the graph.
  class Pass {
   public:
    /// `dosed` tells by node whether it gets any dose.
    Pass(const MixingGraph& graph, const std::vector<bool>& dosed)
        : next_{graph.intervals_.data()},
          values_(graph.slots_),
          holds_(graph.slots_),
          dosed_(dosed.size() + 1) {
      values_[0].setConstant(clean_water);
      std::ranges::copy(dosed, dosed_.begin() + 1);
    }

    /// `doses` is by node. `read` gets each tap that any dose has reached, and its chlorine.
    template <std::invocable<Index, const Lanes&> Read>
    void advance(std::span<const Lanes> doses, const Read& read) {
      for (const Sum& sum : next_->sums) {
        const std::uint32_t first = holds_[sum.first.row] != 0 ? sum.first.row : 0;
        const std::uint32_t second = holds_[sum.second.row] != 0 ? sum.second.row : 0;
        const bool dosed = dosed_[sum.node + 1] != 0;
        const bool holds = (first | second) != 0 || dosed;
        holds_[sum.slot] = holds;
        if (!holds) continue;
        values_[sum.slot] =
            sum.first.factor * values_[first] + sum.second.factor * values_[second] + clean_water;
        if (dosed) values_[sum.slot] += doses[sum.node];
      }
      for (const auto& [tap, term] : next_->taps) {
        if (holds_[term.row] != 0) read(tap, Lanes{term.factor * values_[term.row]});
      }
      ++next_;
    }

   private:
    const Interval* next_;
    std::vector<Lanes> values_;
    std::vector<std::uint8_t> holds_;  ///< By slot: 0 for clean water, whatever its value says.
    std::vector<std::uint8_t> dosed_;  ///< By node + 1.
  };

  /// Adds to each node what a steady 1 mg/L there adds to Σ weight · chlorine over the taps.
  /// One pass backwards gives that for all nodes at once.
  void add_slopes(std::span<const double> weights, std::span<double> slopes) const {
    std::vector<double> effect(slots_);
    for (const Interval& interval : std::views::reverse(intervals_)) {
      for (const auto& [tap, term] : interval.taps) effect[term.row] += term.factor * weights[tap];
      for (const Sum& sum : std::views::reverse(interval.sums)) {
        const double own = std::exchange(effect[sum.slot], 0);
        if (own == 0) continue;
        effect[sum.first.row] += sum.first.factor * own;
        effect[sum.second.row] += sum.second.factor * own;
        if (sum.node != MixingLog::no_node) slopes[sum.node] += own;
      }
    }
  }

 private:
  struct Use {
    std::uint32_t slot = 0;  ///< 0 until the row is needed.
    float weight = 0;        ///< What 1 mg/L in the row adds to all the taps.
  };

  /// The state of a pass from the last row to the first.
  struct Pruning {
    std::vector<Use> uses;  ///< By row.
    float floor;
    std::vector<std::uint32_t> free{};
    std::uint32_t slots = 1;

    /// The term by its slot, as part of a sum of that weight.
    Term use(Term term, float weight) {
      weight *= term.factor;
      if (term.row == 0 || weight <= floor) return {};
      Use& use = uses[term.row];
      use.weight += weight;
      if (use.slot == 0) {
        if (free.empty()) free.push_back(slots++);
        use.slot = free.back();
        free.pop_back();
      }
      return {use.slot, term.factor};
    }
  };

  std::vector<Interval> intervals_;
  std::uint32_t slots_ = 1;
};

}  // namespace cbsp::water::detail
