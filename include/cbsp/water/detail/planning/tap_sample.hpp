#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/detail/chlorine/taps.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>
#include <vector>

namespace cbsp::water::detail {

/// About `count` of the taps, each with the demand of all that it stands for. A tap is drawn by its
/// demand, at even steps along the `nodes`, so each neighbourhood keeps its share of the demand.
inline std::vector<Tap> sample_taps(std::vector<Tap> taps, std::span<const Index> nodes,
                                    Index count) {
  if (std::ssize(taps) <= count) return taps;
  // Taps of at least this demand are all kept. It falls to where they and the drawn ones make
  // `count`.
  double step = HUGE_VAL;
  for (int round = 0; round < 4; ++round) {
    double light = 0;
    Index heavy = 0;
    for (const Tap& tap : taps) {
      light += tap.demand < step ? tap.demand : 0;
      heavy += tap.demand < step ? 0 : 1;
    }
    step = light / static_cast<double>(std::max<Index>(count - heavy, 1));
  }
  std::vector<std::vector<const Tap*>> by_node(nodes.size());
  for (const Tap& tap : taps) by_node[tap.node].push_back(&tap);
  std::vector<Tap> sample;
  double owed = step / 2;
  double phase = 0;
  for (const Index node : nodes) {
    // Each node starts at another hour, or nodes of like demand would all give the same one.
    std::vector<const Tap*>& own = by_node[node];
    phase = std::fmod(phase + std::numbers::phi, 1);
    std::ranges::rotate(own,
                        own.begin() + static_cast<Index>(phase * static_cast<double>(own.size())));
    for (const Tap* tap : own) {
      if (tap->demand >= step) {
        sample.push_back(*tap);
      } else if (owed += tap->demand; owed >= step) {
        owed -= step;
        sample.push_back({tap->time, node, step});
      }
    }
  }
  return sample;
}

}  // namespace cbsp::water::detail
