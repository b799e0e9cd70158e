#pragma once

#include <cbsp/types.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>
#include <tuple>
#include <vector>

namespace cbsp::water::detail {

/// A tap by its number, with the share of all that it stands for.
struct SampledTap {
  Index number;
  Index node;
  double share;
};

/// About `count` of the taps. A tap is drawn by its share, at even steps along the `nodes`, so each
/// neighbourhood keeps its share of the demand.
inline std::vector<SampledTap> sample_taps(std::vector<SampledTap> taps,
                                           std::span<const Index> nodes, Index count) {
  if (std::ssize(taps) <= count) return taps;
  // Taps of at least this demand are all kept. It falls to where they and the drawn ones make
  // `count`.
  double step = HUGE_VAL;
  for (int round = 0; round < 4; ++round) {
    double light = 0;
    Index heavy = 0;
    for (const SampledTap& tap : taps) {
      light += tap.share < step ? tap.share : 0;
      heavy += tap.share < step ? 0 : 1;
    }
    step = light / static_cast<double>(std::max<Index>(count - heavy, 1));
  }
  std::vector<std::vector<const SampledTap*>> by_node(nodes.size());
  for (const SampledTap& tap : taps) by_node[tap.node].push_back(&tap);
  std::vector<SampledTap> sample;
  double owed = step / 2;
  double phase = 0;
  for (const Index node : nodes) {
    // Each node starts at another hour, or nodes of like demand would all give the same one.
    std::vector<const SampledTap*>& own = by_node[node];
    phase = std::fmod(phase + std::numbers::phi, 1);
    std::ranges::rotate(own,
                        own.begin() + static_cast<Index>(phase * static_cast<double>(own.size())));
    for (const SampledTap* tap : own) {
      if (tap->share >= step) {
        sample.push_back(*tap);
      } else if (owed += tap->share; owed >= step) {
        owed -= step;
        sample.push_back({tap->number, node, step});
      }
    }
  }
  return sample;
}

/// About `count` of the taps, as many from each node whatever its demand, and at least one. They
/// lie evenly along the ranks of their `levels`, from the highest on.
inline std::vector<SampledTap> sample_each_node(std::vector<SampledTap> taps,
                                                std::span<const double> levels, Index count) {
  if (std::ssize(taps) <= count) return taps;
  std::ranges::sort(taps, {}, [&](const SampledTap& tap) {
    return std::tuple{tap.node, -levels[tap.number], tap.number};
  });
  const Index stride = (std::ssize(taps) + count - 1) / count;
  std::vector<SampledTap> sample;
  for (Index rank = 0; const SampledTap& tap : taps) {
    if (sample.empty() || sample.back().node != tap.node) rank = 0;
    if (rank++ % stride == 0) sample.push_back({tap.number, tap.node, 0});
    sample.back().share += tap.share;
  }
  return sample;
}

}  // namespace cbsp::water::detail
