#pragma once

#include <cbsp/progress.hpp>

#include <algorithm>
#include <mutex>
#include <utility>

namespace cbsp::water::detail {

/// Adds up the work of several threads for a Progress.
class Meter {
 public:
  explicit Meter(Progress on_progress) : on_progress_{std::move(on_progress)} {}

  void advance(double share) {
    const std::scoped_lock lock{mutex_};
    done_ += share;
    if (on_progress_) on_progress_(std::min(done_, 1.0));
  }

  /// A Progress for a part of the work that is worth `share` of the whole.
  Progress part(double share) {
    return [this, share, before = 0.0](double done) mutable {
      advance(share * (done - std::exchange(before, done)));
    };
  }

 private:
  Progress on_progress_;
  std::mutex mutex_;
  double done_ = 0;
};

}  // namespace cbsp::water::detail
