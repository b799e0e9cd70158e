#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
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

/// 1 mg/L added to the water that leaves a node, between two times.
struct UnitDose {
  Index node;
  Seconds from;
  Seconds until;
  Seconds period{0};  ///< If it is above 0, the dose also runs whole periods earlier and later.

  /// Whether it runs in the moment before a time.
  bool runs_until(Seconds time) const {
    Seconds since = time - Seconds{1} - from;
    if (period > Seconds{0}) since = (since % period + period) % period;
    return since >= Seconds{0} && since < until - from;
  }
};

struct ResponseOptions {
  double negligible = 0;  ///< In mg/L.
  std::size_t memory_limit = 0;
  std::string_view remedy{};  ///< What to do about that limit.
  int threads = 0;
  Progress on_progress{};
};

/// What doses add at some taps, which must be in order, if they add up. It is virtual so that its
/// users need not compile a Transport for each kind of water.
class Responses {
 public:
  Responses() = default;
  Responses(const Responses&) = delete;
  Responses& operator=(const Responses&) = delete;
  virtual ~Responses() = default;

  /// About the most that `record` holds at once.
  virtual double bytes_to_record(std::span<const Index> nodes) const = 0;

  /// Makes a MixingGraph with that `floor`, which gives all later responses. They may then be only
  /// to doses at these nodes. It takes about as long as one batch of doses.
  virtual void record(std::span<const Index> nodes, float floor) = 0;

  /// As MixingGraph does, after `record`.
  virtual void add_slopes(std::span<const double> weights, std::span<double> slopes) const = 0;

  virtual std::vector<Response> to(std::span<const UnitDose> doses,
                                   const ResponseOptions& options) const = 0;
};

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
