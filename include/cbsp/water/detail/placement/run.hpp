#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/placement/ballot.hpp>
#include <cbsp/water/detail/placement/node_search.hpp>
#include <cbsp/water/detail/placement/windows.hpp>
#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/detail/upwind.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/water/vote.hpp>

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Each window picks its own set; the strategy makes one of them; each window scores that.
/// It refers to its arguments.
class PlacementRun {
 public:
  PlacementRun(std::span<const Scenario> scenarios, const PlacementOptions& options)
      : options_{options},
        windows_{scenarios, options.objective, options.threads, options.critical},
        limits_{checked_limits(options, windows_.nodes())},
        joint_{options.strategy_in_force() == Strategy::joint},
        meter_{options.on_progress},
        metrics_(windows_.size()),
        controllable_at_all_(windows_.size()) {
    check_search(options.search, windows_.promises());
    // A built-in metric takes some 170 bytes for each node and link, and a custom one with its
    // model may take twenty times that. Past 350 MB, each is built anew for the scoring.
    const Index room = options.objective.custom ? 100'000 : 2'000'000;
    const auto elements = windows_.nodes() + std::ssize(scenarios[0].network.links);
    keep_ = joint_ || !windows_.linear() || windows_.size() * elements <= room;
  }

  /// The windows' own sets and their vote, which is not yet scored.
  Placement poll() { return vote(solve_windows(), windows_.nodes(), options_); }

  Placement run() {
    Placement placement = poll();
    add_warnings(placement.warnings, windows_.warnings());
    const bool gave_up = joint_ && solve_jointly(placement);
    score(placement);
    warn_of_options(placement, gave_up);
    return placement;
  }

  /// Fills in what the placement's stations are worth, after `run`.
  void score(Placement& placement) {
    std::vector<std::vector<double>> gains(windows_.size());
    cbsp::detail::parallel_for(windows_.size(), windows_.threads(), [&](Index i) {
      gains[i] = score_window(i, placement.stations, placement.windows[i]);
      meter_.advance(0.15 / static_cast<double>(windows_.size()));
    });
    placement.gains.assign(placement.stations.size(), 0);
    for (Index i = 0; i < windows_.size(); ++i) {
      for (std::size_t k = 0; k < gains[i].size(); ++k)
        placement.gains[k] += windows_[i].probability * gains[i][k];
    }
    placement.value = std::accumulate(placement.gains.begin(), placement.gains.end(), 0.0);
    if (placement.upper_bounds.size() < placement.gains.size())
      placement.upper_bounds.resize(placement.gains.size(), placement.upper_bound);
    settle_bounds(placement);
    placement.advice = vote_advice(placement, options_.strategy_in_force());
  }

 private:
  std::vector<WindowPlacement> solve_windows() {
    std::vector<WindowPlacement> solved(windows_.size());
    const auto solve = [&](const OpenWindow& open) {
      SearchOptions limits = limits_;
      limits.threads = open.threads;
      WindowPlacement& window = solved[open.index];
      window.window = windows_[open.index];
      window.own = run_search(MetricSum{{open.metric}}, windows_.promises(), std::move(limits),
                              joint_ ? Search::greedy : options_.search, options_);
      if (keep_) metrics_[open.index] = open.metric;
      if (open.model == nullptr) return;
      WindowStructure structure{windows_, open.index, *open.model};
      window.states = open.model->states();
      window.controllable = structure.verdicts(window.own.items);
      if (options_.structure == Structure::dimension)
        window.dimension = structure.dimension(window.own.items);
      controllable_at_all_[open.index] = open.model->has_stagnant_link() ? 0 : 1;
    };
    windows_.for_each(limits_.candidates, joint_ ? windows_.size() : 1,
                      meter_.part(joint_ ? 0.5 : 0.85), solve);
    return solved;
  }

  /// Returns whether an exact search gave up.
  bool solve_jointly(Placement& placement) {
    // A gain of trace or coverage is far too little work to start a thread for.
    const bool dear = windows_.linear() && !windows_.promises().additive;
    WeightedSumOptions sum{.threads = dear ? windows_.threads() : 1};
    std::vector<NodeMetric> terms;
    for (Index i = 0; i < windows_.size(); ++i) {
      terms.push_back(metrics_[i].frugal());
      sum.weights.push_back(windows_[i].probability);
    }
    const Progress report = meter_.part(0.35);
    const Index most_picks =
        cbsp::detail::Limits{limits_, windows_.nodes(), limits_.candidates}.picks();
    std::size_t picked = 0;
    SearchOptions limits = limits_;
    limits.on_pick = [&](const Selection& picks) {
      picked = std::max(picked, picks.items.size());  // Under a budget there are two passes.
      report(static_cast<double>(picked) / static_cast<double>(most_picks));
      return true;
    };
    const Selection best =
        run_search(MetricSum{std::move(terms), std::move(sum)}, windows_.promises(),
                   std::move(limits), options_.search, options_);
    report(1);
    set_stations(placement, best.items, options_.costs);
    placement.evaluations += best.evaluations;
    distrust_bounds(placement, best.warnings);
    placement.upper_bound =
        std::min(placement.upper_bound, best.upper_bound.value_or(placement.upper_bound));
    for (std::size_t k = 0; k < std::min(best.upper_bounds.size(), placement.upper_bounds.size());
         ++k) {
      placement.upper_bounds[k] = std::min(placement.upper_bounds[k], best.upper_bounds[k]);
    }
    return best.stopped;
  }

  /// Gives the stations' gains in one window, and stores their value and verdict there.
  std::vector<double> score_window(Index i, std::span<const Index> stations,
                                   WindowPlacement& window) const {
    std::vector<double> gains;
    const auto judge = [&](const QualityModel& model) {
      window.final_controllable = WindowStructure{windows_, i, model}.controllable(stations);
    };
    if (keep_) {
      gains = gains_in_turn(metrics_[i], options_.objective.existing, stations);
      if (controllable_at_all_[i] != 0) judge(windows_.model(i));
    } else {
      windows_.open(i, {}, 1, {}, [&](const OpenWindow& open) {
        gains = gains_in_turn(open.metric, options_.objective.existing, stations);
        judge(*open.model);
      });
    }
    window.final_value = std::accumulate(gains.begin(), gains.end(), 0.0);
    return gains;
  }

  void warn_of_options(Placement& placement, bool gave_up) const {
    bool critical = false;
    for (const WindowPlacement& window : placement.windows) {
      gave_up = gave_up || window.own.stopped;
      critical = critical || window.window.critical;
    }
    if (gave_up) {
      placement.warnings.push_back(
          message("the exact search gave up at its limit of ", options_.max_evaluations,
                  " evaluations, with the best set so far. A higher limit narrows the gap."));
    }
    if (options_.critical.empty()) return;
    if (options_.strategy_in_force() != Strategy::weighted || !windows_.linear()) {
      placement.warnings.emplace_back(
          "critical hours have no effect: they count only in the weighted strategy, with trace or "
          "log det");
    } else if (!critical) {
      placement.warnings.emplace_back("critical hours have no effect: no window lies in them");
    }
  }

  const PlacementOptions& options_;
  Windows windows_;
  SearchOptions limits_;
  bool joint_;
  bool keep_ = false;  ///< Whether `metrics_` holds each window's metric.
  Meter meter_;
  std::vector<NodeMetric> metrics_;
  /// By window, 0 if no set can make it structurally controllable, which saves building its model
  /// again. Threads cannot share a vector<bool>.
  std::vector<char> controllable_at_all_;
};

/// A flow from one node to the next, in m³/s.
struct Transfer {
  Index from;
  Index to;
  double flow;
};

/// The flows of a state, each after those that feed it. A tank gives what it has stored, and so
/// waits for none. Where pumps close a loop, its first node goes first.
inline std::vector<Transfer> transfers_downstream(const Network& network,
                                                  const HydraulicState& state,
                                                  const std::vector<std::vector<Index>>& links_at) {
  const auto transfer = [&](Index index) {
    const Link& link = network.links[index];
    const double flow = state.flow[index];
    return flow > 0 ? Transfer{link.from, link.to, flow} : Transfer{link.to, link.from, -flow};
  };
  std::vector<Index> waiting(network.nodes.size());
  for (Index link = 0; link < std::ssize(network.links); ++link) {
    const auto [from, to, flow] = transfer(link);
    if (flow >= stagnant_flow && network.nodes[to].kind == NodeKind::junction) ++waiting[to];
  }
  std::vector<Transfer> transfers;
  const auto release = [&](Index node) {
    waiting[node] = -1;
    for (const Index link : links_at[node]) {
      const Transfer own = transfer(link);
      if (own.from == node && own.flow >= stagnant_flow) transfers.push_back(own);
    }
  };
  std::size_t next = 0;
  for (const bool forced : {false, true}) {
    for (Index node = 0; node < std::ssize(waiting); ++node) {
      if (waiting[node] == 0 || (forced && waiting[node] > 0)) release(node);
      for (; next < transfers.size(); ++next) {
        const Index to = transfers[next].to;
        if (waiting[to] > 0 && --waiting[to] == 0) release(to);
      }
    }
  }
  return transfers;
}

/// The share of a scenario's demand that has passed a station, with the flows of each of its first
/// windows held steady. A tank holds the mean of all that it takes in, so water is followed through
/// three tanks.
inline double served_share(const Scenario& scenario, std::span<const Index> stations,
                           Seconds window) {
  const Network& network = scenario.network;
  constexpr std::size_t most_windows = 168;
  const std::size_t nodes = network.nodes.size();
  check_link_ends(network);
  std::vector<std::vector<Index>> links_at(nodes);
  for (Index index = 0; const Link& link : network.links) {
    links_at[link.from].push_back(index);
    links_at[link.to].push_back(index++);
  }
  std::vector<NodeKind> kinds(nodes);
  std::ranges::transform(network.nodes, kinds.begin(), &Node::kind);
  std::vector<bool> doses(nodes);
  for (const Index node : stations) doses[node] = true;

  struct Water {
    double all = 0;
    double dosed = 0;
    double share() const { return all > 0 ? dosed / all : 0; }
  };
  std::vector<const HydraulicState*> states = window_starts(scenario, window);
  states.resize(std::min<std::size_t>(states.size(), most_windows));
  std::vector<std::vector<Transfer>> transfers;
  for (const HydraulicState* state : states) {
    check_state(network, *state);
    transfers.push_back(transfers_downstream(network, *state, links_at));
  }
  std::vector<Water> stored(nodes);
  Water drawn;
  for (int round = 0; round < 4; ++round) {
    std::vector<Water> filling(nodes);
    drawn = {};
    for (std::size_t k = 0; const HydraulicState* state : states) {
      std::vector<Water> inflow(nodes);
      const auto share = [&](Index node) {
        return doses[node] ? 1
                           : (kinds[node] == NodeKind::junction ? inflow : stored)[node].share();
      };
      for (std::size_t node = 0; node < nodes; ++node)
        inflow[node].all = std::max(-state->demand[node], 0.0);
      for (const auto [from, to, flow] : transfers[k++]) {
        Water& sum = (kinds[to] == NodeKind::tank ? filling : inflow)[to];
        sum = {sum.all + flow, sum.dosed + flow * share(from)};
      }
      for (Index node = 0; node < std::ssize(kinds); ++node) {
        const double demand =
            kinds[node] == NodeKind::junction ? std::max(state->demand[node], 0.0) : 0;
        drawn = {drawn.all + demand, drawn.dosed + demand * share(node)};
      }
    }
    stored = std::move(filling);
  }
  return drawn.share();
}

/// Sets `demand_reached`, with a warning if it is low.
inline void add_demand_reached(Placement& placement, std::span<const Scenario> scenarios,
                               const PlacementOptions& options) {
  std::vector<Index> stations = options.objective.existing;
  stations.insert(stations.end(), placement.stations.begin(), placement.stations.end());
  const double total = total_probability(scenarios);
  double share = 0;
  for (const Scenario& scenario : scenarios) {
    const std::vector<Index> own = reordered(match_nodes(scenarios[0], scenario), stations);
    share +=
        scenario.probability / total * served_share(scenario, own, options.objective.model.window);
  }
  placement.demand_reached = std::min(share, 1.0);
  // Coverage aims at the taps that are short, however few they are.
  if (share >= 0.5 || hydraulics_for(options.objective).purpose != Purpose::windows) return;
  placement.warnings.push_back(message(
      "the stations' water reaches only ", spell_share(share),
      " of the demand, so a high value of the metric may mean little at the tap. To keep customers "
      "in the band, use `cbsp plan`."));
}

}  // namespace cbsp::water::detail
