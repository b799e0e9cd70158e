#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/transport/kinetics.hpp>

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <ranges>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// The arithmetic of a Transport, written down in place of being done. Transport is linear, so each
/// concentration is a sum of at most two earlier ones, and of the dose at a node. Such a sum is a
/// *row*. Rows are numbered from 1, and 0 stands for clean water.
template <Difference Kind>
class MixingLog {
  using Factor = typename Kind::Factor;

 public:
  static constexpr std::int32_t no_node = -1;

  struct Term {
    std::uint32_t row = 0;
    Factor factor = Kind::times(0);
  };

  struct Row {
    Term first;
    Term second;
    std::int32_t node;
  };

  struct TapTerm {
    std::int32_t tap;
    Term term;
  };

  /// The rows of a span in which no dose changes, and the taps that are read in it.
  struct Interval {
    std::vector<Row> rows{};
    std::vector<TapTerm> taps{};
  };

  /// A concentration for Transport. It becomes a row only when it needs a third term.
  class Value {
   public:
    /// Clean water. It refers to the log.
    explicit Value(MixingLog& log) : log_{&log} {}

    Value& operator*=(float factor) {
      first_.factor *= factor;
      second_.factor *= factor;
      return *this;
    }
    Value& operator+=(const Value& other) {
      add(other.first_);
      add(other.second_);
      return *this;
    }
    friend Value operator*(float factor, Value value) { return value *= factor; }

    template <std::same_as<LinearExchange::Factor> Matrix>
    friend Value operator*(const Matrix& factor, Value value) {
      value.first_.factor = factor * value.first_.factor;
      if (value.second_.row != 0) value.second_.factor = factor * value.second_.factor;
      return value;
    }

    friend Value operator+(Value value, const Value& other) { return value += other; }

    void add_dose_at(Index node) { write(static_cast<std::int32_t>(node)); }

    void read_as(Index tap) const {
      Value whole = *this;
      if (whole.second_.row != 0) whole.write(no_node);
      log_->open_.taps.push_back({static_cast<std::int32_t>(tap), whole.first_});
    }

   private:
    void add(const Term& term) {
      if (term.row == 0) return;
      if (first_.row == 0 || first_.row == term.row) {
        first_ = {term.row, first_.factor + term.factor};
        return;
      }
      if (second_.row != 0 && second_.row != term.row) write(no_node);
      second_ = {term.row, second_.factor + term.factor};
    }

    /// Transport also sums masses, and scales what pipes hold. The row of such a sum is its mean,
    /// so that every row is a concentration.
    void write(std::int32_t node) {
      const float sum = Kind::size(first_.factor + second_.factor);
      const float scale = node == no_node && sum > 0 ? sum : 1;
      log_->open_.rows.push_back(
          {{first_.row, first_.factor / scale}, {second_.row, second_.factor / scale}, node});
      first_ = {++log_->rows_, Kind::times(scale)};
      second_ = {};
    }

    MixingLog* log_;
    Term first_;
    Term second_;
  };

  void open_interval() {
    if (std::exchange(begun_, true)) intervals_.push_back(open_);
    open_.rows.clear();
    open_.taps.clear();
  }

  /// The number of the last row.
  std::uint32_t rows() const { return rows_; }
  std::vector<Interval> intervals() && {
    open_interval();
    return std::move(intervals_);
  }

 private:
  std::vector<Interval> intervals_;
  Interval open_;
  bool begun_ = false;
  std::uint32_t rows_ = 0;
};

/// The part of a MixingLog that matters to its taps, as a graph that gives their chlorine for any
/// doses. That is far quicker than Transport: the pipes' cells are divided already, most water
/// never reaches a tap at the moment that it is read, and clean water is skipped.
///
/// Its terms name *slots* in place of rows. A row keeps its slot only until its last use.
template <Difference Kind>
class MixingGraph {
  using Log = MixingLog<Kind>;
  using Term = typename Log::Term;
  using Weight = typename Kind::Weight;
  using Water = typename Kind::Water;

  struct Sum : Log::Row {
    std::uint32_t slot;
  };

  struct Interval {
    std::vector<Sum> sums{};
    std::vector<typename Log::TapTerm> taps{};
  };

 public:
  /// Drops each term by which 1 mg/L adds less than `floor` to all the taps together.
  MixingGraph(Log log, float floor) {
    Pruning pruning{std::vector<Use>(log.rows() + std::size_t{1}), floor};
    std::uint32_t number = log.rows();
    std::vector<typename Log::Interval> recorded = std::move(log).intervals();
    intervals_.resize(recorded.size());
    for (std::vector<Sum> kept; !recorded.empty(); recorded.pop_back()) {
      Interval& interval = intervals_[recorded.size() - 1];
      for (const auto& [tap, term] : recorded.back().taps) {
        if (const Term used = pruning.use(term, Kind::reading()); used.row != 0)
          interval.taps.push_back({tap, used});
      }
      kept.clear();
      for (const typename Log::Row& row : std::views::reverse(recorded.back().rows)) {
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
        Water& water = values_[sum.slot];
        water = sum.first.factor * values_[first] + sum.second.factor * values_[second] +
                Water::Constant(clean_water);
        if (dosed) Kind::chlorine(water) += doses[sum.node];
      }
      for (const auto& [tap, term] : next_->taps) {
        if (holds_[term.row] != 0)
          read(tap, Kind::chlorine(Water{term.factor * values_[term.row]}));
      }
      ++next_;
    }

   private:
    const Interval* next_;
    std::vector<Water> values_;
    std::vector<std::uint8_t> holds_;  ///< By slot: 0 for clean water, whatever its value says.
    std::vector<std::uint8_t> dosed_;  ///< By node + 1.
  };

  /// Adds to each node what a steady 1 mg/L there adds to Σ weight · chlorine over the taps.
  /// One pass backwards gives that for all nodes at once.
  void add_slopes(std::span<const double> weights, std::span<double> slopes) const {
    const Weight none = 0 * Kind::reading();
    std::vector<Weight> effect(slots_, none);
    for (const Interval& interval : std::views::reverse(intervals_)) {
      for (const auto& [tap, term] : interval.taps)
        effect[term.row] += static_cast<float>(weights[tap]) * Kind::reading() * term.factor;
      for (const Sum& sum : std::views::reverse(interval.sums)) {
        const Weight own = std::exchange(effect[sum.slot], none);
        if (Kind::size(own) < clean_water) continue;
        effect[sum.first.row] += own * sum.first.factor;
        effect[sum.second.row] += own * sum.second.factor;
        if (sum.node != Log::no_node) slopes[sum.node] += Kind::of_dose(own);
      }
    }
  }

 private:
  struct Use {
    std::uint32_t slot = 0;               ///< 0 until the row is needed.
    Weight weight = 0 * Kind::reading();  ///< What 1 mg/L in the row adds to all the taps.
  };

  /// The state of a pass from the last row to the first.
  struct Pruning {
    std::vector<Use> uses;  ///< By row.
    float floor;
    std::vector<std::uint32_t> free{};
    std::uint32_t slots = 1;

    /// The term by its slot, as part of a sum of that weight.
    Term use(const Term& term, const Weight& of_sum) {
      if (term.row == 0) return {};
      const Weight weight = of_sum * term.factor;
      if (Kind::size(weight) <= floor) return {};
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
