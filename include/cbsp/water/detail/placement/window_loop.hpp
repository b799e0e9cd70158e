#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/index.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/detail/meter.hpp>
#include <cbsp/water/detail/placement/window_metric.hpp>
#include <cbsp/water/detail/placement/windows.hpp>
#include <cbsp/water/quality_model.hpp>

#include <concepts>
#include <span>

namespace cbsp::water::detail {

/// A window made ready for a search.
struct OpenWindow {
  Index index;
  const QualityModel* model;  ///< Null under coverage.
  WindowMetric metric;
  int threads;  ///< For the work within this window.
};

struct LoopOptions {
  std::span<const Index> wanted{};  ///< The nodes that will be in sets; empty for all.
  int threads = 0;
  Index sharing = 1;  ///< As for Windows::gramian.
  Progress on_progress{};
};

/// Threads go across the windows, or into the one window if there is but one. Coverage has its
/// own threads, and takes too much memory to run twice at once.
template <std::invocable<const OpenWindow&> Visit>
void for_each_window(const Windows& windows, const LoopOptions& options, const Visit& visit) {
  const bool across = windows.linear() && windows.size() > 1;
  const int within = across ? 1 : options.threads;
  const double share = 1 / static_cast<double>(windows.size());
  Meter meter{options.on_progress};
  cbsp::detail::parallel_for(windows.size(), across ? options.threads : 1, [&](Index i) {
    if (windows.linear()) {
      const QualityModel model = windows.model(i);
      visit(OpenWindow{i, &model, windows.gramian(i, model, options.sharing), within});
      meter.advance(share);
    } else {
      visit(OpenWindow{i, nullptr, windows.coverage(i, options.wanted, within, meter.part(share)),
                       within});
    }
  });
}

}  // namespace cbsp::water::detail
