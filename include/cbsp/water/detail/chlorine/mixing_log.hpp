#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/chlorine/differences.hpp>

#include <concepts>
#include <cstdint>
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

}  // namespace cbsp::water::detail
