#pragma once

#include <cbsp/structural.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/placement/windows.hpp>
#include <cbsp/water/quality_model.hpp>

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

namespace cbsp::water::detail {

/// The structural tests of one window, always with the existing stations. It refers to its
/// arguments, and builds the pattern only when an answer needs it.
class WindowStructure {
 public:
  WindowStructure(const Windows& windows, Index window, const QualityModel& model)
      : windows_{&windows}, window_{window}, model_{&model} {}

  bool controllable(std::span<const Index> stations) {
    return !model_->has_stagnant_link() && pattern().controllable(inputs(stations));
  }

  /// The verdict after each pick. A further station never loses it, so bisection finds the first.
  std::vector<bool> verdicts(std::span<const Index> picks) {
    std::vector<bool> after(picks.size(), false);
    if (picks.empty() || !controllable(picks)) return after;
    const auto first = std::ranges::partition_point(
        picks, [&](const Index& pick) { return !controllable({picks.data(), &pick + 1}); });
    std::fill(after.begin() + (first - picks.begin()), after.end(), true);
    return after;
  }

  Index dimension(std::span<const Index> stations) { return pattern().dimension(inputs(stations)); }

 private:
  const StructuralControllability& pattern() {
    if (!pattern_) {
      pattern_.emplace(model_->structure_a(), model_->structure_b(),
                       StructureOptions{.fixed = model_->inflow_columns()});
    }
    return *pattern_;
  }

  std::vector<Index> inputs(std::span<const Index> stations) const {
    std::vector<Index> all = windows_->objective().existing;
    all.insert(all.end(), stations.begin(), stations.end());
    return windows_->own_numbers(window_, all);
  }

  const Windows* windows_;
  Index window_;
  const QualityModel* model_;
  std::optional<StructuralControllability> pattern_;
};

}  // namespace cbsp::water::detail
