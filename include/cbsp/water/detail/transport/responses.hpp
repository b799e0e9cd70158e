#pragma once

/// \file
/// What each of many doses adds at the taps.

#include <cbsp/detail/compiled.hpp>
#include <cbsp/water/detail/transport/deficits.hpp>
#include <cbsp/water/detail/transport/draws.hpp>
#include <cbsp/water/detail/transport/flows.hpp>
#include <cbsp/water/detail/transport/kinetics.hpp>

#include <cstddef>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

namespace cbsp::water::detail {

/// 1 mg/L added to the water that leaves a node, between two times.
struct UnitDose {
  Index node;
  Seconds from;
  Seconds until;
  Seconds period{0};  ///< If it is above 0, the dose also runs whole periods earlier and later.

  /// Whether it runs in the moment before a time.
  bool runs_until(Seconds time) const {
    Seconds since = time - Seconds{1} - from;
    if (period > Seconds{0}) since = (since % period + period) % period;
    return since >= Seconds{0} && since < until - from;
  }
};

struct ResponseOptions {
  double negligible = 0;  ///< In mg/L.
  std::size_t memory_limit = 0;
  std::string_view remedy{};  ///< What to do about that limit.
  int threads = 0;
  Progress on_progress{};
};

/// What doses add at some taps, which must be in order, if they add up. It is virtual so that its
/// users need not compile a Transport for each kind of water.
class TapResponses {
 public:
  TapResponses() = default;
  TapResponses(const TapResponses&) = delete;
  TapResponses& operator=(const TapResponses&) = delete;
  virtual ~TapResponses() = default;

  /// About the most that `record` holds at once.
  virtual double bytes_to_record(std::span<const Index> nodes) const = 0;

  /// Makes a MixingGraph with that `floor`, which gives all later responses. They may then be only
  /// to doses at these nodes. It takes about as long as one batch of doses.
  virtual void record(std::span<const Index> nodes, float floor) = 0;

  /// As MixingGraph does, after `record`.
  virtual void add_slopes(std::span<const double> weights, std::span<double> slopes) const = 0;

  virtual std::vector<Response> to(std::span<const UnitDose> doses,
                                   const ResponseOptions& options) const = 0;
};

/// Doses start and end at multiples of `interval`. The result refers to the arguments.
CBSP_ENTRY std::unique_ptr<TapResponses> tap_responses(const Flows& flows,
                                                       const Linearisation& linear,
                                                       std::span<const Tap> taps, Seconds interval);

}  // namespace cbsp::water::detail

#ifdef CBSP_DEFINE_WATER

#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/detail/transport/mixing_graph.hpp>
#include <cbsp/water/detail/transport/transport.hpp>

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <mutex>
#include <optional>
#include <utility>

namespace cbsp::water::detail {

/// Simulates doses in batches, with a lane for each dose. A batch follows only the links between
/// its doses and the taps. It refers to its arguments.
template <Difference Kind>
class ResponseBatches final : public TapResponses {
  using Water = typename Kind::Water;

 public:
  static constexpr Index lanes = Lanes::SizeAtCompileTime;

  ResponseBatches(const Flows& flows, const Linearisation& linear, std::span<const Tap> taps,
                  Seconds interval)
      : flows_{&flows},
        linear_{&linear},
        taps_{taps},
        interval_{interval},
        feeds_tap_(node_count()) {
    std::vector<Index> tapped(taps.size());
    std::ranges::transform(taps, tapped.begin(), &Tap::node);
    for (const Index node : flows.reach(tapped, Flows::Direction::upstream))
      feeds_tap_[node] = true;
  }

  double bytes_to_record(std::span<const Index> nodes) const override {
    constexpr double per_step_of_link = 1.8 * sizeof(typename MixingLog<Kind>::Row);
    return per_step_of_link * flows_->work(flows_->step()) *
           static_cast<double>(links_from(nodes).size()) /
           static_cast<double>(flows_->network().links.size());
  }

  void record(std::span<const Index> nodes, float floor) override {
    using Value = typename MixingLog<Kind>::Value;
    MixingLog<Kind> log;
    const std::vector<bool> dosed = marked(nodes);
    follow<Value>(
        nodes, Value{log}, [&](Seconds) { log.open_interval(); },
        [&](Index node, Value& water) {
          if (dosed[node]) water.add_dose_at(node);
        },
        [](Index tap, const Value& water) { water.read_as(tap); });
    graph_.emplace(std::move(log), floor);
  }

  void add_slopes(std::span<const double> weights, std::span<double> slopes) const override {
    graph_->add_slopes(weights, slopes);
  }

  std::vector<Response> to(std::span<const UnitDose> doses,
                           const ResponseOptions& options) const override {
    std::vector<Response> responses(doses.size());
    // Neighbours share a batch, as they share their part of the network.
    std::vector<std::vector<Index>> by_node(node_count());
    for (Index i = 0; i < std::ssize(doses); ++i) by_node[doses[i].node].push_back(i);
    std::vector<Index> useful;
    for (const Index node : flows_->neighbours_together()) {
      if (feeds_tap_[node]) useful.insert(useful.end(), by_node[node].begin(), by_node[node].end());
    }
    const Index batches = (std::ssize(useful) + lanes - 1) / lanes;
    std::mutex counting;
    std::size_t bytes = 0;
    Meter meter{options.on_progress};
    if (batches == 0) meter.advance(1);
    parallel_for(batches, options.threads, [&](Index batch) {
      const auto rest = std::span{useful}.subspan(batch * lanes);
      const auto chosen = rest.first(std::min(std::ssize(rest), lanes));
      simulate(doses, chosen, static_cast<float>(options.negligible), responses);
      const std::scoped_lock lock{counting};
      for (const Index i : chosen) bytes += responses[i].size() * sizeof(Reading);
      if (bytes > options.memory_limit) {
        reject("the responses to ", doses.size(), " doses need more than the ",
               options.memory_limit >> 20, " MiB allowed for them. ", options.remedy);
      }
      meter.advance(1 / static_cast<double>(batches));
    });
    return responses;
  }

 private:
  std::size_t node_count() const { return flows_->network().nodes.size(); }

  std::vector<Index> links_from(std::span<const Index> stations) const {
    std::vector<Index> links;
    for (const Index node : flows_->reach(stations, Flows::Direction::downstream)) {
      if (!feeds_tap_[node]) continue;
      for (const Flows::Branch& branch : flows_->branches(node)) links.push_back(branch.link);
    }
    return distinct(std::move(links));
  }

  std::vector<bool> marked(std::span<const Index> nodes) const {
    std::vector<bool> marks(node_count());
    for (const Index node : nodes) marks[node] = true;
    return marks;
  }

  /// Visits the end of each span in which no dose changes, up to the last tap. It is at most 1 h.
  void for_each_span(FunctionRef<void(Seconds)> visit) const {
    constexpr Seconds hour{3600};
    for (Seconds now{0}; !taps_.empty() && static_cast<double>(now.count()) <= taps_.back().time;) {
      now = std::min(
          {now - now % interval_ + interval_, now - now % hour + hour, flows_->duration()});
      visit(now);
    }
  }

  /// Carries what `dose` adds at the nodes to the taps. `prepare` gets the end of each span first.
  template <class Value, std::invocable<Index, const Value&> Read>
  void follow(std::span<const Index> nodes, const Value& clean, FunctionRef<void(Seconds)> prepare,
              FunctionRef<void(Index, Value&)> dose, const Read& read) const {
    std::vector<Index> sources(nodes.begin(), nodes.end());
    for (const auto& [node, times] : linear_->raised) sources.push_back(node);
    auto kinetics = Kind::template kinetics<Value>(*linear_);
    Transport<decltype(kinetics)> transport{
        *flows_, kinetics, links_from(nodes), sources, std::vector(node_count(), clean), clean};
    const auto read_any = [&](Index tap, const Value& water) {
      read(tap, taps_[tap].of_thm ? Value{Kind::thm_as_chlorine(*linear_) * water} : water);
    };
    Index next = 0;
    for_each_span([&](Seconds until) {
      prepare(until);
      transport.advance(
          until,
          [&](const Outlet& outlet, const Step& step, Value& water) {
            if (linear_->raises(outlet.node, step.middle()))
              water = Value{Kind::without_chlorine() * water} + clean;
            dose(outlet.node, water);
          },
          [&](const Block<Value>& block) { read_taps(block, taps_, next, read_any); });
    });
  }

  void simulate(std::span<const UnitDose> doses, std::span<const Index> chosen, float negligible,
                std::vector<Response>& responses) const {
    std::vector<Index> nodes;
    for (const Index i : chosen) nodes.push_back(doses[i].node);
    std::vector<Lanes> added(node_count(), Lanes::Zero());
    const auto set_doses = [&](Seconds until) {
      for (Index lane = 0; lane < std::ssize(chosen); ++lane)
        added[nodes[lane]][lane] = doses[chosen[lane]].runs_until(until) ? 1 : 0;
    };
    const auto read = [&](Index tap, const Lanes& water) {
      if (water.maxCoeff() <= negligible) return;
      for (Index lane = 0; lane < std::ssize(chosen); ++lane) {
        if (water[lane] <= negligible) continue;
        responses[chosen[lane]].push_back({static_cast<std::int32_t>(tap), water[lane]});
      }
    };
    if (graph_) {
      typename MixingGraph<Kind>::Pass pass{*graph_, marked(nodes)};
      for_each_span([&](Seconds until) {
        set_doses(until);
        pass.advance(added, read);
      });
    } else {
      follow<Water>(
          nodes, Water::Constant(clean_water), set_doses,
          [&](Index node, Water& water) { Kind::chlorine(water) += added[node]; },
          [&](Index tap, const Water& water) { read(tap, Kind::chlorine(water)); });
    }
    for (const Index i : chosen) responses[i].shrink_to_fit();
  }

  const Flows* flows_;
  const Linearisation* linear_;
  std::span<const Tap> taps_;
  Seconds interval_;
  std::vector<bool> feeds_tap_;
  std::optional<MixingGraph<Kind>> graph_;
};

CBSP_ENTRY std::unique_ptr<TapResponses> tap_responses(const Flows& flows,
                                                       const Linearisation& linear,
                                                       std::span<const Tap> taps,
                                                       Seconds interval) {
  if (linear.exchanges)
    return std::make_unique<ResponseBatches<InChlorineAndReactants>>(flows, linear, taps, interval);
  return std::make_unique<ResponseBatches<InChlorine>>(flows, linear, taps, interval);
}

}  // namespace cbsp::water::detail

#endif
