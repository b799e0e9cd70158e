#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/chlorine/kinetics.hpp>

#include <algorithm>
#include <map>
#include <memory>
#include <vector>

namespace cbsp::water::detail {

/// What a small further dose would meet in a run.
struct Linearisation {
  bool first_order = true;
  std::shared_ptr<const DecayRates> rates{};
  std::shared_ptr<const Exchanges> exchanges{};  ///< With reactants, in place of the rates.
  double thm_yield = 0;
  /// By node: the times at which its set point starts to raise the water, and stops, in turn. In
  /// between, a little more chlorine changes nothing downstream.
  std::map<Index, std::vector<double>> raised{};

  /// Whether it holds for doses of any size, which then add up.
  bool is_exact() const { return first_order && raised.empty(); }

  bool raises(Index node, double time) const {
    const auto found = raised.find(node);
    return found != raised.end() &&
           (std::ranges::upper_bound(found->second, time) - found->second.begin()) % 2 == 1;
  }
};

}  // namespace cbsp::water::detail
