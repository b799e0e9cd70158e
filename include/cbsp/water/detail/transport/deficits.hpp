#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// What a dose adds at one tap: mg/L of chlorine or, at a tap of THM, µg/L of that.
struct Reading {
  std::int32_t tap;
  float chlorine;
};

/// What a dose adds at the taps that it reaches, in the taps' order.
using Response = std::vector<Reading>;

/// The metric of coverage: how far each tap is under a floor, in mg/L, as stations add their dose.
/// A gain is the sum of weight · what a tap's deficit falls by. A copy grows on its own.
class Deficits {
 public:
  Deficits() = default;
  Deficits(std::vector<double> weights, std::vector<double> deficits, double dose)
      : weights_{std::make_shared<const std::vector<double>>(std::move(weights))},
        left_{std::move(deficits)},
        dose_{dose} {}

  double gain(const Response& response) const {
    double sum = 0;
    for (const auto [tap, chlorine] : response)
      sum += (*weights_)[tap] * std::min(left_[tap], dose_ * chlorine);
    return sum;
  }

  void add(const Response& response) {
    for (const auto [tap, chlorine] : response)
      left_[tap] = std::max(0.0, left_[tap] - dose_ * chlorine);
  }

  /// Of all that was added since this was a copy of `start`.
  double gain_since(const Deficits& start) const {
    double sum = 0;
    for (std::size_t tap = 0; tap < left_.size(); ++tap)
      sum += (*weights_)[tap] * (start.left_[tap] - left_[tap]);
    return sum;
  }

 private:
  std::shared_ptr<const std::vector<double>> weights_;
  std::vector<double> left_;
  double dose_ = 0;
};

}  // namespace cbsp::water::detail
