#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/chlorine/readings.hpp>
#include <cbsp/water/time.hpp>

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

namespace cbsp::water::detail {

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

}  // namespace cbsp::water::detail
