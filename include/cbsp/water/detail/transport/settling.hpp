#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/transport/tally.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <chrono>
#include <memory>
#include <span>

namespace cbsp::water::detail {

struct SettlingGoal {
  Aim aim{};                ///< Whose shares must no longer move.
  Index days = 1;           ///< The fewest to judge.
  Seconds step{3600};       ///< Between the states, apart from events.
  Seconds least{0};         ///< The shortest duration.
  bool doses_vary = false;  ///< Whether doses that change through the day will be tried.
};

/// The one rule for what is judged by default. It solves a network's flows a day at a time:
///
///     | warm-up | judged days | later days |
///
/// The warm-up lasts until the start no longer matters. The judged days hold the cycle of the
/// patterns and the tanks. The later days must have the same shares, and then stay behind, so
/// that doses can be tried on them and the flows can be resumed.
class Settling {
 public:
  CBSP_ENTRY Settling(const Network& network, const SettlingGoal& goal);

  /// The flows to the end of the judged days. Throws a ComputationError if a year does not do.
  CBSP_ENTRY Hydraulics run(const Progress& on_progress);

  /// Whether the later days agree under each of these networks, which differ from its own in their
  /// sources and decay. If not, the `flows` that it gave become longer ones, to find doses on anew.
  CBSP_ENTRY bool confirm(Hydraulics& flows, std::span<const Network> dosed,
                          std::chrono::duration<double> quality_step);

 private:
  class Run;
  std::shared_ptr<Run> run_;
};

}  // namespace cbsp::water::detail

#ifdef CBSP_DEFINE_WATER

#include <cbsp/message.hpp>
#include <cbsp/water/detail/hydraulics/simulation.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/reactions.hpp>
#include <cbsp/water/detail/transport/judged_run.hpp>
#include <cbsp/water/detail/transport/trends.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <optional>
#include <vector>

namespace cbsp::water::detail {

/// The network with so much chlorine at the start, by node. The reservoirs keep theirs.
inline Network starting_with(Network network, const std::vector<double>& chlorine) {
  for (std::size_t i = 0; Node & node : network.nodes) {
    node.initial_quality =
        node.kind == NodeKind::reservoir ? initial_chlorine(network, node) : chlorine[i];
    ++i;
  }
  network.quality.kind = QualityKind::none;
  return network;
}

/// By node: the most chlorine of any water on the judged days, but for a tank the mean of what it
/// takes in.
inline std::vector<double> brought(const JudgedRun& run, const Network& sourced) {
  const Flows& flows = run.flows();
  double most = 0;
  std::vector<double> mass(sourced.nodes.size());
  std::vector<double> volume(mass.size());
  run.run(sourced, {}, [&](const Block<double>& block) {
    if (block.steps[0].start < static_cast<double>(run.draws().start().count())) return;
    const auto level = [&](Index node) {
      const bool has_thm = block.thm_streams != nullptr && sourced.quality.thm_yield > 0;
      return block.water(node)[0] + (has_thm ? block.thm(node)[0] / sourced.quality.thm_yield : 0);
    };
    for (Index node = 0; node < std::ssize(mass); ++node) most = std::max(most, level(node));
    for (const Index tank : flows.tanks()) {
      for (const Flows::Branch& branch : flows.branches(tank)) {
        const double inflow = std::max(branch.inflow(flows.hydraulics().states[block.state]), 0.0) *
                              (block.steps.back().end() - block.steps[0].start);
        mass[tank] += inflow * level(branch.neighbour);
        volume[tank] += inflow;
      }
    }
  });
  for (std::size_t i = 0; i < mass.size(); ++i)
    mass[i] = volume[i] > 0 ? mass[i] / volume[i] : most;
  return mass;
}

/// Where a little of the water from the start lingers for months, the shares may have settled all
/// the same. Those of the long run lie between those of two starts: one without any chlorine, and
/// one with more than any water brings. With reactants, that includes what has become THM.
///
/// Whether both starts give the shares of the network's own, within half a point, and `with_mean`
/// its mean THM within 2 µg/L.
inline bool is_bracketed(const JudgedRun& run, const Network& sourced, const Aim& aim,
                         bool with_mean) {
  const Compliance own = run.simulate(sourced, aim).compliance;
  const auto agrees = [&](const Network& started) {
    const Compliance other = run.simulate(started, aim).compliance;
    if (with_mean && own.thm && other.thm && std::abs(other.thm->mean - own.thm->mean) > 2)
      return false;
    return std::max({std::abs(other.share_low - own.share_low),
                     std::abs(other.share_high - own.share_high),
                     own.thm && other.thm ? std::abs(other.thm->share - own.thm->share) : 0}) <=
           WarmUp::tolerated;
  };
  const Network empty = starting_with(sourced, std::vector<double>(sourced.nodes.size()));
  if (!agrees(empty)) return false;
  // A tank's inflow may itself be slow, so it is taken from a start that is full everywhere.
  const std::vector full(sourced.nodes.size(), std::ranges::max(brought(run, empty)));
  return agrees(starting_with(sourced, brought(run, starting_with(sourced, full))));
}

/// All its times are in days.
class Settling::Run {
 public:
  Run(const Network& network, const SettlingGoal& goal)
      : goal_{goal},
        simulation_{network, {.step = goal.step, .purpose = Purpose::chlorine}},
        cycle_{Cycle{network, goal.doses_vary}.days()},
        links_{std::max<Index>(1, std::ssize(network.links))},
        // EPANET-MSX cannot replay 25 days.
        patience_{network.quality.reactants ? 14 : std::clamp<Index>(20'000 / links_, 14, 120)} {
    check_days(goal.days);
    check_band(goal.aim.band);
    if (goal.doses_vary) Cycle{network}.require_daily(cycle_);
  }

  /// Any `dosed` networks must have left their start behind too.
  Hydraulics run(const Progress& on_progress, std::span<const Network> dosed = {}) {
    do {
      find_days(on_progress);
    } while (!are_warm(dosed.empty() ? std::span{&network(), 1} : dosed) ||
             !holds(network(), affordable_step(network(), day_ * one_day, 1e6)));
    if (on_progress) on_progress(1);
    return lend();
  }

  bool confirm(Hydraulics& flows, std::span<const Network> dosed,
               std::chrono::duration<double> quality_step) {
    Hydraulics& all = simulation_.hydraulics();
    all.states.insert(all.states.begin(), std::make_move_iterator(flows.states.begin()),
                      std::make_move_iterator(flows.states.end()));
    quality_step = std::max<decltype(quality_step)>(
        quality_step, affordable_step(network(), day_ * one_day, 2e7));
    const bool held = are_warm(dosed) && std::ranges::all_of(dosed, [&](const Network& own) {
                        return holds(own, quality_step);
                      });
    flows = held ? lend() : run({}, dosed);
    return held;
  }

 private:
  /// The flows in steps of an hour, and what follows them.
  struct Watch {
    Watch(const Network& network, const Hydraulics& hydraulics, double amount)
        : flows{network, hydraulics, WarmUp::step},
          step{hydraulics.shortened_step},
          warm_up{flows, slowest, amount} {}

    Flows flows;
    std::optional<Seconds> step;
    DecayRates slowest{};
    WarmUp warm_up;
  };

  const Network& network() const { return simulation_.network(); }
  Index start() const { return day_ - later_ - judged_; }
  /// A cycle of four weeks evens out chance by itself, and so needs no later days.
  bool is_long() const { return cycle_ >= 28; }
  Index whole_cycles(Index days) const { return (days + cycle_ - 1) / cycle_ * cycle_; }

  void add_day() {
    if (day_ >= days_in_year +
                    2 * std::max({cycle_, goal_.days, std::min(judged_, days_in_year / 2)}) +
                    goal_.least / one_day) {
      throw ComputationError{
          Message{"the network does not settle within a simulated year: ",
                  marked_ > day_ / 2 ? "its shares still depend on the chlorine that it starts with"
                                     : "its flows and shares keep changing",
                  ". Give a ", Option{.name = "duration", .in_cpp = "HydraulicsOptions::duration"},
                  " to judge the days at its end."}};
    }
    simulation_.run_until(++day_ * one_day, {});
    const Hydraulics& all = simulation_.hydraulics();
    // A small network affords a marker that is stronger, and so takes longer to fade.
    if (!watch_ || watch_->step != all.shortened_step)
      watch_.emplace(network(), all, links_ <= 200 && !network().quality.reactants ? 5 : 1);
    watch_->flows.extend();
    add_slowest(watch_->slowest, network(), watch_->flows);
    marked_ = watch_->warm_up.length() / one_day;
  }

  void find_days(const Progress& on_progress) {
    do {
      add_day();
      // The end is not known yet, and most networks take a few weeks.
      if (on_progress) on_progress(1 - 8 / static_cast<double>(day_ + 8));
    } while (!has_days());
  }

  /// Chooses the judged and the later days, and tells whether a warm-up fits before them.
  bool has_days() {
    const Index block = is_long() ? 7 : cycle_;
    const TankTrends tanks{watch_->flows, block};
    if (tanks.under_way() > 0) {
      if (tanks.under_way() >= std::max<Index>(7, 3 * block)) calm_ = day_;
      return false;
    }
    choose_days(tanks);
    if (is_long()) later_ = 0;
    return start() >= std::max(earliest_, calm_ + std::min(marked_, patience_)) &&
           (day_ - later_) * one_day >= goal_.least;
  }

  /// Flows that repeat take one turn. Others take as many days as the network's size affords, and
  /// of up to twice as many those over which the tanks come back best.
  void choose_days(const TankTrends& tanks) {
    const Index least = std::max(goal_.days, widened_);
    for (Index turn = cycle_; turn <= std::max<Index>(cycle_, 7); turn += cycle_) {
      if (tanks.mismatch(turn, turn) > 0.002) continue;
      judged_ = (least + turn - 1) / turn * turn;
      later_ = widened_ > 0 ? judged_ : turn;
      return;
    }
    const Index fewest = whole_cycles(
        std::max({least, tanks.slow_cycle(), std::clamp<Index>(3000 / links_, 3, 14)}));
    const auto error = [&](Index days) {
      return tanks.mismatch(days, 1) / static_cast<double>(days);
    };
    judged_ = fewest;
    for (Index days = fewest; days < 2 * fewest; days += cycle_) {
      if (error(days) < 0.7 * error(judged_)) judged_ = days;
    }
    later_ = std::max(judged_, whole_cycles(7));
  }

  /// It refers to the network.
  JudgedRun with_later_days(const Network& sourced, std::chrono::duration<double> quality_step) {
    simulation_.hydraulics().judged_days = judged_ + later_;
    return {sourced, simulation_.hydraulics(), quality_step};
  }

  /// Whether the marker has gone, or else each network's shares are bracketed. Those runs are only
  /// held against each other, so rough ones do. If not, the next warm-up must be longer.
  bool are_warm(std::span<const Network> networks) {
    const auto is_warm = [&](const Network& sourced) {
      const Seconds step = affordable_step(network(), (judged_ + later_) * one_day, 1e6);
      return is_bracketed(with_later_days(sourced, step).rough(step), sourced, goal_.aim,
                          start() < days_in_year / 2);
    };
    if (marked_ <= start() || std::ranges::all_of(networks, is_warm)) return true;
    patience_ = start() + start() / 2;
    return false;
  }

  /// Whether the later days agree under that network. If not, the next days must lie further on.
  bool holds(const Network& sourced, std::chrono::duration<double> quality_step) {
    if (later_ == 0) return true;
    const JudgedRun run = with_later_days(sourced, quality_step);
    if (agree(run, run.simulate(sourced, goal_.aim))) return true;
    earliest_ = start() + judged_;
    widened_ = std::min(judged_ + later_, 2 * std::max<Index>(judged_, 4));
    return false;
  }

  /// Within a point, or a tenth of that for water that only the later days have over a top.
  bool agree(const JudgedRun& run, const Judgement& got) const {
    const auto shares = [&](Index from, Index days) {
      Judgement::Day sum;
      for (const Judgement::Day& own : std::span{got.days}.subspan(from, days))
        sum = {sum.share + own.share, sum.low + own.low, sum.high + own.high, sum.thm + own.thm};
      const Seconds first = run.draws().start() + from * one_day;
      const double cut_off =
          run.draws().cut_off().empty()
              ? 0
              : Draws{network(), run.flows().hydraulics(), first, first + days * one_day}
                    .share_cut_off();
      const double scale = sum.share > 0 ? (1 - cut_off) / sum.share : 0;
      return Eigen::Array4d{scale * sum.low, cut_off, scale * sum.high, scale * sum.thm};
    };
    const Eigen::Array4d judged = shares(0, judged_);
    // Flows that never repeat differ by chance too, so more is allowed where weeks have not helped.
    Eigen::Array4d allowed = Eigen::Array4d::Constant(0.01);
    if (judged[2] < 0.001) allowed[2] = 0.001;
    if (judged[3] < 0.001 && goal_.aim.thm_limit) allowed[3] = 0.001;
    allowed *= std::max(1.0, static_cast<double>(widened_) / 20);
    return ((shares(judged_, later_) - judged).abs() <= allowed).all();
  }

  /// Takes the states up to the end of the judged days from the simulation.
  Hydraulics lend() {
    Hydraulics& all = simulation_.hydraulics();
    const auto end =
        std::ranges::upper_bound(all.states, (day_ - later_) * one_day, {}, &HydraulicState::time);
    Hydraulics flows{{std::make_move_iterator(all.states.begin()), std::make_move_iterator(end)},
                     judged_,
                     true,
                     all.shortened_step,
                     all.warnings};
    all.states.erase(all.states.begin(), end);
    return flows;
  }

  SettlingGoal goal_;
  solver::Simulation simulation_;
  Index cycle_;  ///< Of the patterns.
  Index links_;
  Index patience_;  ///< The warm-up after which a bracket may stand in for the marker.
  std::optional<Watch> watch_;
  Index day_ = 0;       ///< How many have been solved.
  Index marked_ = 0;    ///< The last on which the marker of the start was drawn.
  Index calm_ = 0;      ///< The last on which a tank had been under way for a week.
  Index earliest_ = 1;  ///< The earliest start of the judged days.
  Index widened_ = 0;   ///< The fewest of them, once fewer have not held.
  Index judged_ = 0;
  Index later_ = 0;
};

CBSP_ENTRY Settling::Settling(const Network& network, const SettlingGoal& goal)
    : run_{std::make_shared<Run>(network, goal)} {}

CBSP_ENTRY Hydraulics Settling::run(const Progress& on_progress) { return run_->run(on_progress); }

CBSP_ENTRY bool Settling::confirm(Hydraulics& flows, std::span<const Network> dosed,
                                  std::chrono::duration<double> quality_step) {
  return run_->confirm(flows, dosed, quality_step);
}

}  // namespace cbsp::water::detail

#endif
