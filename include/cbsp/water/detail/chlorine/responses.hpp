#pragma once

#include <cbsp/detail/distinct.hpp>
#include <cbsp/detail/function_ref.hpp>
#include <cbsp/detail/parallel.hpp>
#include <cbsp/index.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/detail/chlorine/chlorine_run.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/mixing_graph.hpp>
#include <cbsp/water/detail/chlorine/mixing_log.hpp>
#include <cbsp/water/detail/chlorine/readings.hpp>
#include <cbsp/water/detail/chlorine/taps.hpp>
#include <cbsp/water/detail/chlorine/transport.hpp>
#include <cbsp/water/detail/meter.hpp>
#include <cbsp/water/detail/period.hpp>

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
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
  bool daily = false;  ///< Whether it also runs whole days earlier and later.

  /// Whether it runs in the moment before a time.
  bool runs_until(Seconds time) const {
    Seconds since = time - Seconds{1} - from;
    if (daily) since = (since % one_day + one_day) % one_day;
    return since >= Seconds{0} && since < until - from;
  }
};

/// So many mg/L in one *lane* of a batch: one of the cases that are simulated at once.
struct LaneDose {
  UnitDose unit;
  Index lane;
  float size;
};

struct ResponseOptions {
  double negligible = 0;  ///< In mg/L.
  std::size_t memory_limit = 0;
  std::string_view remedy{};  ///< What to do about that limit.
  int threads = 0;
  Progress on_progress{};
};

/// Simulates doses in batches, with a lane for each dose. A batch follows only the links between
/// its doses and the taps, which must be in order of time. The `baseline` is the run without the
/// doses, about which other reactions than those of first order are linearised. It refers to its
/// arguments.
class ResponseBatches {
 public:
  static constexpr Index lanes = Lanes::SizeAtCompileTime;

  ResponseBatches(const Flows& plan, const ChlorineRun& baseline, std::span<const Tap> taps)
      : rates_{baseline.slopes},
        plan_{&plan},
        baseline_{&baseline},
        taps_{taps},
        feeds_tap_(node_count()) {
    if (baseline.first_order()) AnyOrder{plan.network(), plan}.add_slowest(rates_);
    std::vector<Index> tapped(taps.size());
    std::ranges::transform(taps, tapped.begin(), &Tap::node);
    for (const Index node : plan.reach(tapped, Flows::Direction::upstream)) {
      feeds_tap_[node] = true;
    }
  }

  /// About the most that `record` holds at once.
  double bytes_to_record(std::span<const Index> nodes) const {
    constexpr double per_step_of_link = 36;
    const auto steps = plan_->duration() / plan_->step() + std::ssize(plan_->periods());
    return per_step_of_link * static_cast<double>(steps) *
           static_cast<double>(links_from(nodes).size());
  }

  /// Makes a MixingGraph with that `floor`, from which all later batches are played. They may then
  /// dose only at these nodes. It takes about as long as one batch.
  const MixingGraph& record(std::span<const Index> nodes, float floor) {
    MixingLog recording;
    const MixingLog::Value clean{recording};
    const std::vector<bool> dosed = marked(nodes);
    Transport<FirstOrder<float, MixingLog::Value>> transport{
        *plan_, {&rates_}, links_from(nodes), with_raised(nodes), std::vector(node_count(), clean),
        clean};
    for_each_interval([&](std::size_t time, Index first_tap, Index end_tap) {
      advance(transport, time, clean, [&](Index node, MixingLog::Value& water) {
        if (dosed[node]) water.add_dose_at(node);
      });
      for (Index tap = first_tap; tap < end_tap; ++tap) transport.at(taps_[tap].node).read_as(tap);
      recording.close_interval();
    });
    return tape_.emplace(std::move(recording), floor);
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

  /// Simulates one batch. `read` gets each tap with what the doses add there, but may be spared
  /// those that none reaches.
  void follow(std::span<const LaneDose> doses,
              cbsp::detail::FunctionRef<void(Index, const Lanes&)> read) const {
    std::vector<Index> nodes;
    for (const LaneDose& dose : doses) nodes.push_back(dose.unit.node);
    std::vector<Lanes> added(node_count(), Lanes::Zero());
    const auto set_doses = [&](std::size_t time) {
      for (const Index node : nodes) added[node].setZero();
      for (const auto& [unit, lane, size] : doses) {
        if (unit.runs_until(baseline_->series.times[time])) added[unit.node][lane] += size;
      }
    };
    if (tape_) {
      MixingGraph::Player player{*tape_, marked(nodes)};
      return for_each_interval([&](std::size_t time, Index, Index) {
        set_doses(time);
        player.play(added, read);
      });
    }
    const Lanes clean = Lanes::Constant(clean_water);
    Transport<FirstOrder<float, Lanes>> transport{
        *plan_, {&rates_}, links_from(nodes), with_raised(nodes), added, clean};
    for_each_interval([&](std::size_t time, Index first_tap, Index end_tap) {
      set_doses(time);
      advance(transport, time, clean, [&](Index node, Lanes& water) { water += added[node]; });
      for (Index tap = first_tap; tap < end_tap; ++tap) read(tap, transport.at(taps_[tap].node));
    });
  }

 private:
  std::size_t node_count() const { return plan_->network().nodes.size(); }

  std::vector<Index> links_from(std::span<const Index> stations) const {
    std::vector<Index> links;
    for (const Index node : plan_->reach(stations, Flows::Direction::downstream)) {
      if (!feeds_tap_[node]) continue;
      for (const Flows::Branch& branch : plan_->branches(node)) links.push_back(branch.link);
    }
    return cbsp::detail::distinct(std::move(links));
  }

  std::vector<bool> marked(std::span<const Index> nodes) const {
    std::vector<bool> marks(node_count());
    for (const Index node : nodes) marks[node] = true;
    return marks;
  }

  std::vector<Index> with_raised(std::span<const Index> nodes) const {
    std::vector<Index> all(nodes.begin(), nodes.end());
    for (const std::vector<Index>& raised : baseline_->raised) {
      all.insert(all.end(), raised.begin(), raised.end());
    }
    return all;
  }

  /// Visits each of the baseline's times up to the last tap's, with the range of its taps.
  template <std::invocable<std::size_t, Index, Index> Visit>
  void for_each_interval(const Visit& visit) const {
    for (Index time = 1, end = 0; end < std::ssize(taps_); ++time) {
      const Index first = end;
      while (end < std::ssize(taps_) && taps_[end].time == time) ++end;
      visit(time, first, end);
    }
  }

  template <class Value, std::invocable<Index, Value&> Dose>
  void advance(Transport<FirstOrder<float, Value>>& transport, std::size_t time, const Value& clean,
               const Dose& dose) const {
    const std::vector<Index>& raised = baseline_->raised[time];
    transport.advance(baseline_->series.times[time],
                      [&](const Outlet& outlet, const Step&, Value& water) {
                        if (std::ranges::count(raised, outlet.node) > 0) water = clean;
                        dose(outlet.node, water);
                      });
  }

  void simulate(std::span<const UnitDose> doses, std::span<const Index> chosen, float negligible,
                std::vector<Response>& responses) const {
    std::vector<LaneDose> batch;
    for (const Index i : chosen) batch.push_back({doses[i], std::ssize(batch), 1});
    follow(batch, [&](Index tap, const Lanes& water) {
      if (water.maxCoeff() <= negligible) return;
      for (Index lane = 0; lane < std::ssize(chosen); ++lane) {
        if (water[lane] <= negligible) continue;
        responses[chosen[lane]].push_back({static_cast<std::int32_t>(tap), water[lane]});
      }
    });
    for (const Index i : chosen) responses[i].shrink_to_fit();
  }

  DecayRates rates_;
  const Flows* plan_;
  const ChlorineRun* baseline_;
  std::span<const Tap> taps_;
  std::vector<bool> feeds_tap_;
  std::optional<MixingGraph> tape_;
};

}  // namespace cbsp::water::detail
