#pragma once

#include <cbsp/detail/distinct.hpp>
#include <cbsp/detail/parallel.hpp>
#include <cbsp/index.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/detail/chlorine/chlorine_run.hpp>
#include <cbsp/water/detail/chlorine/flow_plan.hpp>
#include <cbsp/water/detail/chlorine/taps.hpp>
#include <cbsp/water/detail/chlorine/transport.hpp>
#include <cbsp/water/detail/meter.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// 1 mg/L added to the water that leaves a node, between two times of the baseline.
struct UnitDose {
  Index node;
  Seconds from;
  Seconds until;
};

/// What a dose adds at one tap, in mg/L.
struct Reading {
  std::int32_t tap;
  float chlorine;
};

/// What a dose adds at the taps that it reaches, in the taps' order.
using Response = std::vector<Reading>;

struct ResponseOptions {
  double negligible = 0;  ///< In mg/L.
  std::size_t memory_limit = 0;
  std::string_view remedy{};  ///< What to do about that limit.
  int threads = 0;
  Progress on_progress{};
};

/// Simulates doses in batches that share the same water: each concentration is a row with an entry,
/// or *lane*, for each dose. A batch follows only the links between its doses and the taps, which
/// must be in order of time. The `baseline` is the run without the doses.
class ResponseBatches {
 public:
  static constexpr Index lanes = 32;

  ResponseBatches(const FlowPlan& plan, const ChlorineRun& baseline, std::span<const Tap> taps)
      : plan_{&plan}, baseline_{&baseline}, taps_{taps}, feeds_tap_(node_count()) {
    std::vector<Index> tapped(taps.size());
    std::ranges::transform(taps, tapped.begin(), &Tap::node);
    for (const Index node : plan.reach(tapped, FlowPlan::Direction::upstream)) {
      feeds_tap_[node] = true;
    }
  }

  /// Doses that are neighbours in the list should be neighbours in the network.
  std::vector<Response> operator()(std::span<const UnitDose> doses,
                                   const ResponseOptions& options) const {
    std::vector<Response> responses(doses.size());
    std::vector<Index> useful;
    for (Index i = 0; i < std::ssize(doses); ++i) {
      if (feeds_tap_[doses[i].node]) useful.push_back(i);
    }
    const Index batches = (std::ssize(useful) + lanes - 1) / lanes;
    std::mutex counting;
    std::size_t bytes = 0;
    Meter meter{options.on_progress};
    if (batches == 0) meter.advance(1);
    cbsp::detail::parallel_for(batches, options.threads, [&](Index batch) {
      const auto rest = std::span{useful}.subspan(batch * lanes);
      const auto chosen = rest.first(std::min(std::ssize(rest), lanes));
      simulate(doses, chosen, static_cast<float>(options.negligible), responses);
      const std::scoped_lock lock{counting};
      for (const Index i : chosen) bytes += responses[i].size() * sizeof(Reading);
      if (bytes > options.memory_limit) {
        cbsp::detail::reject("the responses to ", doses.size(), " doses need more than the ",
                             options.memory_limit >> 20, " MiB allowed for them. ", options.remedy);
      }
      meter.advance(1 / static_cast<double>(batches));
    });
    return responses;
  }

 private:
  using Row = Eigen::Array<float, lanes, 1>;

  std::size_t node_count() const { return plan_->network().nodes.size(); }

  std::vector<Index> links_from(std::span<const Index> stations) const {
    std::vector<Index> links;
    for (const Index node : plan_->reach(stations, FlowPlan::Direction::downstream)) {
      if (!feeds_tap_[node]) continue;
      for (const FlowPlan::Branch& branch : plan_->branches(node)) links.push_back(branch.link);
    }
    return cbsp::detail::distinct(std::move(links));
  }

  void simulate(std::span<const UnitDose> doses, std::span<const Index> chosen, float negligible,
                std::vector<Response>& responses) const {
    std::vector<Index> sources;
    for (const Index i : chosen) sources.push_back(doses[i].node);
    const std::vector<Index> links = links_from(sources);
    for (const std::vector<Index>& raised : baseline_->raised) {
      sources.insert(sources.end(), raised.begin(), raised.end());
    }
    // A trace in all water keeps fading pulses clear of the slow subnormal numbers.
    const Row clean = Row::Constant(1e-20F);
    std::vector<Row> added(node_count(), Row::Zero());
    Transport<float, Row> transport{*plan_, links, sources, added, clean};
    const std::vector<Seconds>& times = baseline_->series.times;
    for (std::size_t time = 1, tap = 0; tap < taps_.size(); ++time) {
      for (Index lane = 0; const Index i : chosen) {
        const bool running = doses[i].from < times[time] && times[time] <= doses[i].until;
        added[doses[i].node][lane++] = running ? 1 : 0;
      }
      const std::vector<Index>& raised = baseline_->raised[time];
      transport.advance(times[time], [&](const Outlet& outlet, Row& water) {
        if (std::ranges::count(raised, outlet.node) > 0) water = clean;
        water += added[outlet.node];
      });
      for (; tap < taps_.size() && taps_[tap].time == static_cast<Index>(time); ++tap) {
        const Row& water = transport.at(taps_[tap].node);
        if (water.maxCoeff() <= negligible) continue;
        for (Index lane = 0; lane < std::ssize(chosen); ++lane) {
          if (water[lane] <= negligible) continue;
          responses[chosen[lane]].push_back({static_cast<std::int32_t>(tap), water[lane]});
        }
      }
    }
    for (const Index i : chosen) responses[i].shrink_to_fit();
  }

  const FlowPlan* plan_;
  const ChlorineRun* baseline_;
  std::span<const Tap> taps_;
  std::vector<bool> feeds_tap_;
};

}  // namespace cbsp::water::detail
