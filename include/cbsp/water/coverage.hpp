#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/transport/deficits.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <chrono>
#include <cstddef>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water {

/// What the stations of a Coverage dose, and how that is simulated.
struct CoverageOptions {
  std::chrono::duration<double> quality_step{30};  ///< From 1 ms to 1 h.
  double dose = 2;                  ///< What each station adds to its outflow, in mg/L.
  double floor = 0.2;               ///< In mg/L.
  std::vector<Index> candidates{};  ///< The nodes that a set may hold; empty for all.
  std::vector<Index> existing{};    ///< Stations that dose in every set, or keep their set point.
  std::size_t memory_limit = std::size_t{1536} << 20;  ///< For the stored responses, in bytes.
  int threads = 0;                                     ///< 0 for one on each core.
  Progress on_progress{};                              ///< Hears of the constructor's simulations.
};

/// f(S) is the mean of min(floor, c₀ + Σ r_j) over the water that customers draw on the judged
/// days, less its value for the empty set. A sample of moments, at least one an hour, stands for
/// that water. It is in mg/L. c₀ is the chlorine with only the existing stations, and r_j is what a
/// steady dose at node j of S adds. Reactions that are not of first order are linearised about c₀,
/// with a warning.
///
/// The items are nodes, and one that is neither a candidate nor an existing station throws an
/// InputError. Copies and marginals share the data; const members may be called from several
/// threads.
class Coverage {
  /// What simulates a set.
  struct Kept {
    Network network{};
    Hydraulics hydraulics{};
    CoverageOptions options{};
  };

  struct Data {
    detail::Deficits deficits{};  ///< Of the taps that are under the floor.
    std::vector<std::optional<detail::Response>> responses{};  ///< By node.
    std::vector<Warning> warnings{};
    Kept kept{};
  };

 public:
  static constexpr bool submodular = true;   ///< It is monotone and submodular.
  static constexpr bool thread_safe = true;  ///< Const members may be called from several threads.

  /// The taps' deficits as a set grows; see the concept cbsp::Marginals.
  class Marginals {
   public:
    /// What a station at the node would add, in mg/L.
    double gain(Index node) const { return deficits_.gain(response(node)); }

    /// Puts a station at the node.
    void add(Index node) { deficits_.add(response(node)); }

   private:
    friend Coverage;
    explicit Marginals(std::shared_ptr<const Data> data)
        : data_{std::move(data)}, deficits_{data_->deficits} {}

    const detail::Response& response(Index node) const {
      detail::check_index("node", node, std::ssize(data_->responses));
      if (const auto& found = data_->responses[node]) return *found;
      detail::reject("node ", node, " is not among the candidates of this coverage");
    }

    std::shared_ptr<const Data> data_;
    detail::Deficits deficits_;
  };

  /// Simulates a dose at each candidate. The hydraulics should be those for `Purpose::dosing`;
  /// events that they skip are handled as by `simulate_chlorine`. Throws as that does, and an
  /// InputError for bad options, for chemistry that cannot be chlorine's, and for responses that
  /// pass the memory limit.
  Coverage(const Network& network, const Hydraulics& hydraulics,
           const CoverageOptions& options = {})
      : data_{std::make_shared<Data>(simulate(network, hydraulics, options))} {
    Marginals existing = marginals();
    for (const Index node : detail::distinct(options.existing)) {
      existing.add(node);
      data_->responses[node]->clear();
    }
    data_->deficits = std::move(existing.deficits_);
  }

  /// The number of nodes.
  Index size() const { return std::ssize(data_->responses); }
  /// The gains at a growing set. They start at the existing stations alone.
  Marginals marginals() const { return Marginals{data_}; }

  /// What to know of the values: no supply of chlorine, a given duration that does not settle,
  /// or a linearised reaction.
  const std::vector<Warning>& warnings() const { return data_->warnings; }

  /// f(S) for a set in braces.
  double operator()(std::initializer_list<Index> set) const { return (*this)(std::span{set}); }
  /// f(S). A node that comes twice counts once.
  double operator()(std::span<const Index> set) const {
    return deficits(set).gain_since(data_->deficits);
  }

  /// The share of the judged demand that stays under the floor with these stations, from a
  /// fresh simulation.
  CBSP_ENTRY double share_low(std::span<const Index> set) const;

 private:
  detail::Deficits deficits(std::span<const Index> set) const {
    Marginals growing = marginals();
    for (const Index node : detail::distinct({set.begin(), set.end()})) growing.add(node);
    return std::move(growing.deficits_);
  }

  CBSP_ENTRY static Data simulate(const Network& network, const Hydraulics& hydraulics,
                                  const CoverageOptions& options);

  std::shared_ptr<Data> data_;
};

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/detail/transport/judged_run.hpp>
#include <cbsp/water/detail/transport/responses.hpp>

#include <algorithm>
#include <cmath>

namespace cbsp::water {

CBSP_ENTRY double Coverage::share_low(std::span<const Index> set) const {
  deficits(set);  // Checks the nodes.
  const auto& [network, hydraulics, options] = data_->kept;
  std::vector<Index> stations = options.existing;
  stations.insert(stations.end(), set.begin(), set.end());
  std::vector<double> doses(network.nodes.size());
  for (const Index node : stations)
    doses[node] = detail::keeps_set_point(network, options.existing, node) ? 0 : options.dose;
  const auto dose = [&](const detail::Outlet& outlet, const detail::Step&, double& water) {
    water += doses[outlet.node];
  };
  const detail::JudgedRun run{network, hydraulics, options.quality_step};
  return run
      .simulate(network, {{options.floor, HUGE_VAL}}, {}, {.stations = stations, .dose = dose})
      .compliance.share_low;
}

CBSP_ENTRY Coverage::Data Coverage::simulate(const Network& network, const Hydraulics& hydraulics,
                                             const CoverageOptions& options) {
  for (const auto& [name, value] : {std::pair{"dose", options.dose}, {"floor", options.floor}}) {
    if (std::isfinite(value) && value > 0) continue;
    detail::reject("the ", name, " is ", value, " mg/L: it must be above 0");
  }
  detail::require_chlorine(network);
  const detail::JudgedRun run{network, hydraulics, options.quality_step};
  std::vector<Index> nodes =
      options.candidates.empty() ? detail::indices_of(network.nodes) : options.candidates;
  nodes.insert(nodes.end(), options.existing.begin(), options.existing.end());
  nodes = detail::distinct(std::move(nodes));
  std::vector<detail::UnitDose> doses;
  for (const Index node : nodes) {
    detail::check_index("node", node, std::ssize(network.nodes));
    doses.push_back({node, Seconds{0}, run.flows().duration()});
  }
  detail::Meter meter{options.on_progress};
  const std::vector<detail::Tap> taps = run.draws().taps(run.draws().slice_for(1e4));
  const detail::Simulated baseline =
      run.simulate(network, {{0, HUGE_VAL}}, taps, {.on_progress = meter.part(0.02)});
  Data data{.warnings = run.warnings(), .kept = {network, run.flows().hydraulics(), options}};
  if (!baseline.linear.first_order) {
    data.warnings.push_back(
        {"coverage_linearised",
         {"coverage linearises the reactions about the chlorine without stations, and so may ",
          "misjudge a dose. ", Option{.command = "plan", .in_cpp = "plan_stations"}, " and ",
          Option{.command = "dose", .in_cpp = "plan_doses"}, " simulate theirs exactly."}});
  }
  std::vector<detail::Tap> short_taps;
  std::vector<double> shares;
  std::vector<double> lacks;
  for (std::size_t i = 0; i < taps.size(); ++i) {
    if (baseline.levels[i] >= options.floor) continue;
    short_taps.push_back(taps[i]);
    shares.push_back(taps[i].share);
    lacks.push_back(options.floor - baseline.levels[i]);
  }
  data.deficits = {std::move(shares), std::move(lacks), options.dose};
  const auto batches =
      detail::tap_responses(run.flows(), baseline.linear, short_taps, detail::one_day);
  // A mixing graph pays off from about a thousand candidates, and may take half the memory limit.
  if (doses.size() > 1000 &&
      2 * batches->bytes_to_record(nodes) <= static_cast<double>(options.memory_limit))
    batches->record(nodes, 1e-10F);
  std::vector<detail::Response> responses =
      batches->to(doses, {.negligible = std::max(1e-5 * options.floor / options.dose, 1e-12),
                          .memory_limit = options.memory_limit,
                          .remedy = "Name fewer candidates.",
                          .threads = options.threads,
                          .on_progress = meter.part(0.98)});
  data.responses.resize(network.nodes.size());
  for (std::size_t i = 0; i < doses.size(); ++i) {
    if (detail::keeps_set_point(network, options.existing, doses[i].node)) responses[i].clear();
    data.responses[doses[i].node] = std::move(responses[i]);
  }
  return data;
}

}  // namespace cbsp::water

#endif
