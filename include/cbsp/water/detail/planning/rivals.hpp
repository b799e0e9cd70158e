#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/gramian.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/placement/node_search.hpp>
#include <cbsp/water/detail/placement/run.hpp>
#include <cbsp/water/detail/planning/model.hpp>
#include <cbsp/water/detail/transport/unit_dose.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/scenario.hpp>

#include <algorithm>
#include <chrono>
#include <exception>
#include <map>
#include <mutex>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// A *rival* is what one of `place`'s metrics picks. A plan starts from it and is held against it.
struct RivalSites {
  Metric metric;
  std::vector<Index> sites;
};

/// Gives the rivals, and may have to wait for them.
using AwaitRivals = cbsp::detail::FunctionRef<std::span<const RivalSites>()>;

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

/// The bounds of log det follow each node's pulse, and so have its trace too.
struct LogDetAndTraces : LogDetGramian<> {
  using LogDetGramian::LogDetGramian;
  double trace(Index node) const { return system_->trace(node); }
};

struct MeanTraces {
  static constexpr bool submodular = true;
  static constexpr bool additive = true;

  std::vector<double> by_site;

  Index size() const { return std::ssize(by_site); }
  double operator()(std::span<const Index> sites) const {
    double sum = 0;
    for (const Index site : sites) sum += by_site[site];
    return sum;
  }
};

/// What `place` picks by log det with the paper's vote, and by trace with the joint strategy. If
/// that fails, it leaves a warning.
inline Rivals gramian_rivals(std::span<const Scenario> scenarios, std::span<const NodeOrder> orders,
                             PlacementOptions options) {
  std::map<std::pair<Index, Seconds>, std::vector<double>> traces;  // By window, then candidate.
  std::mutex storing;
  options.strategy = Strategy::weighted;
  options.objective.custom = [&](const WindowView& window) {
    LogDetAndTraces f{window.model().short_a(), window.model().short_b(), window.gramian_options()};
    std::vector<double> own;
    for (const Index node : reordered(orders[window.scenario()], options.candidates))
      own.push_back(f.trace(node));
    const std::scoped_lock lock{storing};
    traces[{window.scenario(), window.flows().time}] = std::move(own);
    return f;
  };
  const auto left_out = [](const std::exception& error) {
    return Rivals{
        .warnings = {message("log det and trace are left out of the comparison: ", error.what())}};
  };
  try {
    const Placement voted = PlacementRun{scenarios, options}.poll();
    MeanTraces mean{std::vector<double>(orders[0].size())};
    for (const WindowPlacement& solved : voted.windows) {
      const Window& window = solved.window;
      for (Index i = 0; const double trace : traces[{window.scenario, window.time}])
        mean.by_site[options.candidates[i++]] += window.probability * trace;
    }
    return {{{Metric::log_det, voted.stations},
             {Metric::trace, ForwardGreedy{search_limits(options)}(mean).items}}};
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

inline RivalSites coverage_rival(const PlanModel& model, const PlacementOptions& limits) {
  return {Metric::coverage, ForwardGreedy{search_limits(limits)}(ModelDeficits{model}).items};
}

}  // namespace cbsp::water::detail
