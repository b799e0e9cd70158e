#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/detail/dosing/clp.hpp>
#include <cbsp/water/detail/dosing/tap_terms.hpp>

#include <ClpSimplex.hpp>
#include <CoinPackedMatrix.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <limits>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Finds the best doses for TapTerms, where there are few doses and very many taps.
///
/// Taps that run short together are merged into a *group*, which counts as one tap with their mean
/// chlorine. That understates the harm, unless the whole group lies on one side of the floor. So
/// groups that the doses put on both sides are split, until the bound meets the true value. As in
/// BandProgram, Clp gets the dual: a row for each dose, and a bounded column for each group.
class SteadyProgram {
 public:
  struct Result {
    std::vector<double> doses{};
    double value = std::numeric_limits<double>::infinity();
  };

  /// It refers to its arguments.
  SteadyProgram(const TapTerms& terms, Effects effects, double penalty)
      : terms_{terms}, effects_{effects}, penalty_{penalty} {}

  /// Doses within a relative `gap` of the best, or any as soon as none can get under `cutoff`.
  /// It is quickest from a `start` near the end.
  Result solve(std::vector<double> start, double gap, double cutoff) && {
    std::vector<double> level = terms_.levels(effects_, start);
    Result best{start, value(start, level)};
    if (effects_.empty()) return best;
    form_groups(start, level);
    watch_excess(level);
    row_status_.assign(effects_.size(), ClpSimplex::basic);
    cap_status_.assign(effects_.size(), ClpSimplex::atLowerBound);
    for (std::vector<double> doses = std::move(start);;) {
      const double bound = solve_groups(doses);
      if (bound >= std::min(cutoff, best.value * (1 - gap))) return best;
      level = terms_.levels(effects_, doses);
      if (const double found = value(doses, level); found < best.value) best = {doses, found};
      if (bound >= best.value * (1 - gap)) return best;
      const bool watched = watch_excess(level);
      if (!split_groups(level) && !watched) return best;
    }
  }

 private:
  static constexpr double tolerance = 1e-7;  ///< In mg/L.
  static constexpr int bins = 12;            ///< On each side of the floor.

  struct Group {
    double share = 0;
    double lack = 0;  ///< Σ share · (floor − base).
    ClpSimplex::Status status = ClpSimplex::atLowerBound;
  };

  /// A tap that has been found over its ceiling.
  struct Excess {
    Index tap;
    ClpSimplex::Status status = ClpSimplex::atLowerBound;
  };

  double value(std::span<const double> doses, std::span<const double> level) const {
    double sum = penalty_ * terms_.harm(level);
    for (std::size_t j = 0; j < doses.size(); ++j) sum += effects_[j]->cost * doses[j];
    return sum;
  }

  /// By the dose that matters most to a tap, and by the change in it that puts the tap on the
  /// floor, in octaves. Group 0 holds the taps that no dose helps.
  void form_groups(std::span<const double> doses, std::span<const double> level) {
    std::vector<float> strongest(level.size());
    main_dose_.assign(level.size(), 0);
    for (std::size_t j = 0; j < effects_.size(); ++j) {
      const auto size = static_cast<float>(doses[j] / terms_.max_dose + 0.1);
      for (const auto [tap, chlorine] : effects_[j]->response) {
        if (size * chlorine <= strongest[tap]) continue;
        strongest[tap] = size * chlorine;
        main_dose_[tap] = static_cast<int>(j);
      }
    }
    std::vector<int> numbers(effects_.size() * 2 * bins);
    groups_.resize(1);
    group_of_.assign(level.size(), 0);
    for (Index tap = 0; tap < terms_.size(); ++tap) {
      if (terms_.base[tap] >= floor_) continue;
      if (strongest[tap] > 0) {
        const int dose = main_dose_[tap];
        const double change = std::abs(floor_ - level[tap]) / strongest[tap] *
                              (doses[dose] / terms_.max_dose + 0.1) / terms_.max_dose;
        constexpr double finest = 1 << (bins - 2);
        const auto bin = std::bit_width(static_cast<unsigned>(finest * std::min(change, 1.0)));
        const bool is_short = level[tap] < floor_;
        int& number = numbers[(2 * dose + is_short) * bins + bin];
        if (number == 0) number = add_group(is_short);
        group_of_[tap] = number;
      }
      count(tap, 1);
    }
  }

  int add_group(bool is_short) {
    groups_.push_back({.status = is_short ? ClpSimplex::atUpperBound : ClpSimplex::atLowerBound});
    return static_cast<int>(groups_.size()) - 1;
  }

  void count(Index tap, double sign) {
    Group& group = groups_[group_of_[tap]];
    group.share += sign * terms_.share(tap);
    group.lack += sign * terms_.share(tap) * (floor_ - terms_.base[tap]);
  }

  /// Moves the short taps out of each group that has taps on both sides. Returns whether any had.
  bool split_groups(std::span<const double> level) {
    constexpr unsigned under = 1;
    constexpr unsigned over = 2;
    std::vector<unsigned> sides(groups_.size());
    for (Index tap = 0; tap < terms_.size(); ++tap) {
      sides[group_of_[tap]] |= (level[tap] < floor_ - tolerance ? under : 0) |
                               (level[tap] > floor_ + tolerance ? over : 0);
    }
    std::vector<int> heirs(sides.size());
    for (std::size_t group = 1; group < sides.size(); ++group) {
      if (sides[group] == (under | over)) heirs[group] = add_group(true);
    }
    for (Index tap = 0; tap < terms_.size(); ++tap) {
      const int heir = heirs[group_of_[tap]];
      if (heir == 0 || level[tap] >= floor_) continue;
      count(tap, -1);
      group_of_[tap] = heir;
      count(tap, 1);
    }
    return groups_.size() > sides.size();
  }

  /// Adds each dose's worst tap over the ceiling. Returns whether there was a new one.
  bool watch_excess(std::span<const double> level) {
    std::vector<std::pair<double, Index>> worst(effects_.size(), {0, -1});
    for (Index tap = 0; tap < terms_.size(); ++tap) {
      if (level[tap] <= terms_.aim.ceiling()) continue;
      const double beyond = level[tap] - terms_.ceiling(tap);
      const double excess = beyond * terms_.excess_weight(tap, terms_.share(tap));
      if (beyond > tolerance && excess > worst[main_dose_[tap]].first &&
          std::ranges::count(excess_, tap, &Excess::tap) == 0)
        worst[main_dose_[tap]] = {excess, tap};
    }
    const std::size_t known = excess_.size();
    for (const auto& [excess, tap] : worst) {
      if (tap >= 0) excess_.push_back({tap});
    }
    return excess_.size() > known;
  }

  /// The columns are each dose's cap, the groups, and the taps in excess.
  CoinPackedMatrix matrix() const {
    const auto doses = static_cast<int>(effects_.size());
    const int first_excess = doses + static_cast<int>(groups_.size());
    std::vector<CoinBigIndex> starts{0};
    std::vector<int> columns;
    std::vector<double> elements;
    const auto add = [&](int column, double element) {
      columns.push_back(column);
      elements.push_back(element);
    };
    std::vector<double> sums(groups_.size());
    for (int j = 0; j < doses; ++j) {
      const Response& response = effects_[j]->response;
      add(j, -1);
      for (const auto [tap, chlorine] : response)
        sums[group_of_[tap]] += terms_.share(tap) * chlorine;
      for (int group = 1; group < std::ssize(groups_); ++group) {
        if (sums[group] > 0)
          add(doses + group, std::exchange(sums[group], 0) / groups_[group].share);
      }
      for (int k = 0; k < std::ssize(excess_); ++k) {
        const auto found = std::ranges::lower_bound(response, excess_[k].tap, {}, &Reading::tap);
        if (found != response.end() && found->tap == excess_[k].tap)
          add(first_excess + k, -found->chlorine);
      }
      starts.push_back(static_cast<CoinBigIndex>(columns.size()));
    }
    return {false,           first_excess + static_cast<int>(excess_.size()),
            doses,           starts.back(),
            elements.data(), columns.data(),
            starts.data(),   nullptr};
  }

  /// Sets the doses that are best for the groups, and returns that lower bound on the value.
  double solve_groups(std::span<double> doses) {
    std::vector<double> upper(doses.size(), COIN_DBL_MAX);
    std::vector<double> objective(doses.size(), terms_.max_dose);
    std::vector<ClpSimplex::Status*> statuses;
    statuses.reserve(cap_status_.size() + groups_.size() + excess_.size());
    for (ClpSimplex::Status& status : cap_status_) statuses.push_back(&status);
    for (Group& group : groups_) {
      upper.push_back(penalty_ * group.share);
      objective.push_back(group.share > 0 ? -group.lack / group.share : 0);
      statuses.push_back(&group.status);
    }
    for (Excess& excess : excess_) {
      upper.push_back(penalty_ * terms_.excess_weight(excess.tap, terms_.share(excess.tap)));
      objective.push_back(terms_.ceiling(excess.tap) - terms_.base[excess.tap]);
      statuses.push_back(&excess.status);
    }
    std::vector<double> costs;
    for (const DoseEffect* effect : effects_) costs.push_back(effect->cost);
    model_.setLogLevel(0);
    model_.scaling(0);
    model_.loadProblem(matrix(), nullptr, upper.data(), objective.data(), nullptr, costs.data());
    model_.createStatus();
    for (int row = 0; row < std::ssize(doses); ++row) model_.setRowStatus(row, row_status_[row]);
    for (int k = 0; k < std::ssize(statuses); ++k) model_.setColumnStatus(k, *statuses[k]);
    solve_from_basis(model_);
    for (int k = 0; k < std::ssize(statuses); ++k) *statuses[k] = model_.getColumnStatus(k);
    for (int row = 0; row < std::ssize(doses); ++row) {
      doses[row] = std::clamp(-model_.dualRowSolution()[row], 0.0, terms_.max_dose);
      row_status_[row] = model_.getRowStatus(row);
    }
    return -model_.objectiveValue();
  }

  const TapTerms& terms_;
  Effects effects_;
  double penalty_;
  double floor_ = terms_.aim.floor();
  std::vector<int> main_dose_;  ///< By tap.
  std::vector<int> group_of_;   ///< By tap.
  std::vector<Group> groups_;
  std::vector<Excess> excess_;
  std::vector<ClpSimplex::Status> row_status_;
  std::vector<ClpSimplex::Status> cap_status_;
  ClpSimplex model_;
};

}  // namespace cbsp::water::detail
