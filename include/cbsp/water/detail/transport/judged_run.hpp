#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/transport/draws.hpp>
#include <cbsp/water/detail/transport/run.hpp>
#include <cbsp/water/detail/transport/sources.hpp>
#include <cbsp/water/detail/transport/tally.hpp>
#include <cbsp/water/detail/transport/trends.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// For a message: the first few of these nodes, and how many more there are.
inline Message spell_some(const Network& network, std::span<const Index> nodes) {
  constexpr std::size_t most = 5;
  Message some;
  for (const Index node : nodes.first(std::min(nodes.size(), most)))
    add_item(some, {subject_of(network.nodes[node])});
  if (nodes.size() > most) some += {" and ", nodes.size() - most, " more"};
  return some;
}

/// What one set of sources gives in a JudgedRun.
struct Simulated : Judgement {
  Linearisation linear{};                ///< It may lack its rates if no taps were read.
  std::vector<StationOutput> outputs{};  ///< By station, in a plan.
};

/// What is judged: a network's flows and reactions, the water that customers draw after the
/// warm-up, and why shares of that may mislead. It refers to the network and the hydraulics. Const
/// members may be called from several threads.
class JudgedRun {
 public:
  /// `doses_vary` if doses that change through the day will be tried on it.
  JudgedRun(const Network& network, const Hydraulics& hydraulics,
            std::chrono::duration<double> quality_step, bool doses_vary = false)
      : flows_{std::make_shared<const Flows>(network, hydraulics, quality_step,
                                             sources_vary(network) || doses_vary)},
        draws_{network, flows_->hydraulics(), judged_from(hydraulics), flows_->duration()} {
    add_flow_rates(*rates_, network, *flows_);
  }

  /// The same with its warm-up judged too.
  JudgedRun whole() const {
    JudgedRun all = *this;
    all.draws_ = {network(), flows_->hydraulics(), Seconds{0}, flows_->duration()};
    return all;
  }

  /// The same with the reactions of a network that differs from this one's in nothing else. What
  /// it simulates must have those reactions too.
  JudgedRun with_rates(const Network& reacting) const {
    JudgedRun other = *this;
    other.rates_ = std::make_shared<DecayRates>();
    add_flow_rates(*other.rates_, reacting, *flows_);
    return other;
  }

  /// The same in steps of an hour through the warm-up, and then in these. It cannot get new rates.
  JudgedRun rough(std::chrono::duration<double> step) const {
    JudgedRun other = *this;
    other.flows_ = std::make_shared<const Flows>(
        flows_->merged_until(draws_.start() - one_day).with_step(step));
    return other;
  }

  const Network& network() const { return flows_->network(); }
  const Flows& flows() const { return *flows_; }
  const Draws& draws() const { return draws_; }

  /// The chlorine through time, for a network that differs from this one's only in its sources.
  ChlorineRun run(const Network& sourced, const RunOptions& options, Watch<double> watch) const {
    return run_chlorine(*flows_, rates_, sourced, options, watch);
  }

  /// What customers get from such a network.
  Simulated simulate(const Network& sourced, const Aim& aim, std::span<const Tap> taps = {},
                     RunOptions options = {}) const {
    options.linearises = !taps.empty();
    const std::vector<Seconds> times = report_times(*flows_, options.report_step);
    Tally tally{draws_, aim, times, std::ssize(sourced.nodes), taps};
    ChlorineRun own = run(sourced, options, [&](const Block<double>& block) { tally.add(block); });
    return {std::move(tally).finish(own.series), std::move(own.linear)};
  }

  std::vector<Glance> simulate(const Network& sourced, const LaneRuns& runs) const {
    return run_lanes(*flows_, *rates_, sourced, draws_, runs);
  }

  /// Throws an InputError, with what explains it, unless somebody gets water in the judged time.
  void require_demand(std::span<const Warning> flow_warnings) const {
    if (!draws_.customers().empty()) return;
    Message why{draws_.cut_off().empty()
                    ? "no junction has a demand on the judged days"
                    : "on the judged days, every junction with a demand is cut off from all water",
                ", so there is none to dose for"};
    for (const Warning& warning :
         flow_warnings.first(std::min<std::size_t>(flow_warnings.size(), 5)))
      why += {"\n  ", warning};
    reject(why);
  }

  /// Whether the start no longer matters on the judged days, under that network's reactions.
  bool is_warm(const Network& reacting) const {
    const Flows hourly = flows_->with_step(WarmUp::step);
    const bool known = &reacting == &network() && is_first_order(reacting);
    DecayRates slowest;
    if (!known) add_slowest(slowest, reacting, hourly);
    return WarmUp{hourly, known ? *rates_ : slowest}.length(draws_.start()) <= draws_.start();
  }

  /// Why the last days of a given duration do not stand for all.
  std::vector<Warning> period_warnings(const Network& reacting) const {
    if (flows_->hydraulics().settled) return {};
    std::vector<Warning> all =
        Cycle{network()}.warnings(draws_.end(), draws_.end() - draws_.start());
    if (is_warm(reacting)) return all;
    all.push_back({"still_warming_up",
                   {"after ", spell_time(draws_.end()),
                    " the network is still warming up, so the shares are those of its start. ",
                    settled_duration(), " gives those of the long run."}});
    return all;
  }

  std::vector<Warning> warnings() const {
    std::vector<Warning> all = missing_chemistry_warnings(network());
    add_warnings(all, period_warnings(network()));
    warn_of_demand(all);
    for (const Node& node : network().nodes) {
      if (node.kind != NodeKind::reservoir || !node.source || !node.source->pattern) continue;
      if (std::ranges::count(network().patterns[*node.source->pattern].factors, 0.0) == 0) continue;
      all.push_back({"source_pattern_stops",
                     {"the source at reservoir ", subject_of(node),
                      " stops where its pattern is 0; EPANET keeps the last value running"}});
    }
    return all;
  }

 private:
  /// It checks them first.
  static bool sources_vary(const Network& network) {
    for (const Node& node : network.nodes) check_supply(network, node);
    return std::ranges::any_of(network.nodes, [&](const Node& node) {
      if (!node.source || !node.source->pattern) return false;
      const std::vector<double>& factors = network.patterns[*node.source->pattern].factors;
      return std::ranges::adjacent_find(factors, std::not_equal_to{}) != factors.end();
    });
  }

  void warn_of_demand(std::vector<Warning>& all) const {
    if (draws_.volume() == 0) {
      all.push_back({"no_demand",
                     {"no junction has a demand on the judged days, so there is no share of it to "
                      "be in or out of band"}});
    } else if (!draws_.cut_off().empty()) {
      all.push_back(
          {"demand_cut_off",
           {spell_share(draws_.share_cut_off()),
            " of the judged demand is at junctions that are cut off from every source: ",
            spell_some(network(), draws_.cut_off()),
            ". It counts as neither under nor over the band, and the chlorine that it draws "
            "as supplied. Open a link to them, or remove their demand."}});
    }
  }

  std::shared_ptr<const Flows> flows_;
  std::shared_ptr<DecayRates> rates_ = std::make_shared<DecayRates>();
  Draws draws_;
};

}  // namespace cbsp::water::detail
