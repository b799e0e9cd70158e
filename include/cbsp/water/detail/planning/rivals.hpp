#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/placement/gramian_picks.hpp>
#include <cbsp/water/detail/planning/model.hpp>
#include <cbsp/water/detail/transport/deficits.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/water/sites.hpp>

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// A *rival* is what one of `place`'s metrics picks. A plan starts from it and is held against it.
struct RivalSites {
  Metric metric;
  std::vector<Index> sites;
};

/// Gives the rivals, and may have to wait for them.
using AwaitRivals = FunctionRef<std::span<const RivalSites>()>;

struct Rivals {
  std::vector<RivalSites> found{};
  std::vector<Warning> warnings{};
};

/// The scenarios as `place` takes them: with the windows of each network's own duration, up to four
/// days and as far as its flows go.
inline std::vector<Scenario> windows_of(std::span<const Scenario> scenarios) {
  const HydraulicsOptions options = hydraulics_for({});
  std::vector<Scenario> all;
  for (const Scenario& given : scenarios) {
    Scenario& own = all.emplace_back(Scenario{given.name, given.network, {}, given.probability});
    const Seconds end = std::min(
        {duration_of(given.network, options), 4 * one_day, given.hydraulics.states.back().time});
    for (const HydraulicState& state : given.hydraulics.states) {
      if (state.time >= end || state.time % options.step == Seconds{0})
        own.hydraulics.states.push_back(state);
      if (state.time >= end) break;
    }
  }
  return all;
}

/// Those of log det and trace. If they fail, it leaves a warning.
inline Rivals gramian_rivals(std::span<const Scenario> scenarios, const SearchOptions& limits) {
  const auto left_out = [](const Error& error) {
    return Rivals{.warnings = {Warning{
                      "rivals_left_out",
                      {"log det and trace are left out of the comparison: ", error.message()}}}};
  };
  try {
    const auto [by_log_det, by_trace] = gramian_picks(scenarios, limits);
    return {{{Metric::log_det, by_log_det}, {Metric::trace, by_trace}}};
  } catch (const InputError& error) {
    return left_out(error);
  } catch (const ComputationError& error) {
    return left_out(error);
  }
}

/// Feeds Deficits from a PlanModel, which has simulated the candidates already. A site that the
/// model lacks adds nothing. It is its own Marginals, and refers to the model.
class ModelDeficits {
 public:
  static constexpr bool submodular = true;

  explicit ModelDeficits(const PlanModel& model) : model_{&model} {
    for (Index s = 0; s < model.cases(); ++s) {
      const TapTerms& terms = model[s].terms();
      std::vector<double> weights(terms.size());
      std::vector<double> lacks(terms.size());
      for (Index tap = 0; tap < terms.size(); ++tap) {
        weights[tap] = model[s].scenario().probability * terms.share(tap);
        lacks[tap] = std::max(0.0, terms.aim.band.low - terms.base[tap]);
      }
      by_case_.emplace_back(std::move(weights), std::move(lacks), Objective{}.dose);
    }
  }

  Index size() const { return std::ssize((*model_)[0].scenario().order); }
  ModelDeficits marginals() const { return *this; }
  double gain(Index site) const { return (*this)({&site, 1}); }

  /// Returns the gain.
  double add(Index site) {
    double sum = 0;
    for (Index s = 0; Deficits & deficits : by_case_) {
      for (const DoseEffect& block : (*model_)[s++].effects(site)) {
        sum += deficits.gain(block.response);
        deficits.add(block.response);
      }
    }
    return sum;
  }

  double operator()(std::span<const Index> sites) const {
    ModelDeficits growing = *this;
    double sum = 0;
    for (const Index site : sites) sum += growing.add(site);
    return sum;
  }

 private:
  const PlanModel* model_;
  std::vector<Deficits> by_case_;
};

inline RivalSites coverage_rival(const PlanModel& model, const SearchOptions& limits) {
  return {Metric::coverage, ForwardGreedy{limits}(ModelDeficits{model}).items};
}

}  // namespace cbsp::water::detail
