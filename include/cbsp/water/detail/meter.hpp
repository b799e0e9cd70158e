#pragma once

#include <cbsp/types.hpp>

#include <cstddef>
#include <mutex>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Splits a job's Progress into parts, which any threads may work on. The shares sum to 1.
class Meter {
 public:
  explicit Meter(Progress on_progress) : on_progress_{std::move(on_progress)} {}

  /// Counts a further share of the whole as done.
  void advance(double share) {
    const std::scoped_lock lock{mutex_};
    report(share);
  }

  /// The Progress of a part that is worth `share` of the whole. It refers to this object.
  Progress part(double share) {
    const std::scoped_lock lock{mutex_};
    parts_.push_back(0);
    return [this, share, part = parts_.size() - 1](double done) { move(part, share * done); };
  }

 private:
  void move(std::size_t part, double done) {
    const std::scoped_lock lock{mutex_};
    report(done - std::exchange(parts_[part], done));
  }

  void report(double further) {
    done_ += further;
    if (on_progress_) on_progress_(done_ > 1 - 1e-9 ? 1 : done_);
  }

  Progress on_progress_;
  std::mutex mutex_;
  std::vector<double> parts_;  ///< The share of the whole that each has done.
  double done_ = 0;
};

}  // namespace cbsp::water::detail
