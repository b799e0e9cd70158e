#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/dosing/terms.hpp>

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

/// Finds the best doses for a weighted sum of TapTerms, with few doses and very many taps.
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

  /// One of the sum's terms. Each has the same doses and the same largest one.
  struct Part {
    const TapTerms* terms;
    std::vector<const DoseEffect*> effects;
    double weight;
  };

  /// It refers to the terms and the effects.
  SteadyProgram(std::vector<Part> parts, double penalty)
      : penalty_{penalty}, max_dose_{parts[0].terms->max_dose}, costs_(parts[0].effects.size()) {
    for (Part& part : parts) {
      for (std::size_t j = 0; j < costs_.size(); ++j)
        costs_[j] += part.weight * part.effects[j]->cost;
      cases_.push_back({std::move(part)});
    }
  }

  /// Doses within a relative `gap` of the best, or any as soon as none can get under `cutoff`.
  /// It is quickest from a `start` near the end.
  Result solve(std::vector<double> start, double gap, double cutoff) && {
    Result best{start, value_at(start)};
    if (costs_.empty()) return best;
    groups_.resize(1);
    for (Case& own : cases_) {
      form_groups(own, start);
      watch_excess(own);
    }
    row_status_.assign(costs_.size(), ClpSimplex::basic);
    cap_status_.assign(costs_.size(), ClpSimplex::atLowerBound);
    for (std::vector<double> doses = std::move(start);;) {
      const double bound = solve_groups(doses);
      if (bound >= std::min(cutoff, best.value * (1 - gap))) return best;
      if (const double found = value_at(doses); found < best.value) best = {doses, found};
      if (bound >= best.value * (1 - gap)) return best;
      bool changed = false;
      for (Case& own : cases_) {
        changed |= watch_excess(own);
        changed |= split_groups(own);
      }
      if (!changed) return best;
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

  /// A part, with its taps' state. A group has taps of only one.
  struct Case : Part {
    std::vector<double> level{};   ///< By tap, at the latest doses.
    std::vector<int> main_dose{};  ///< By tap.
    std::vector<int> group_of{};   ///< By tap.
    std::vector<Excess> excess{};
  };

  /// Sets the levels too.
  double value_at(std::span<const double> doses) {
    double sum = 0;
    for (Case& own : cases_) {
      own.level = own.terms->levels(own.effects, doses);
      sum += own.weight * penalty_ * own.terms->harm(own.level);
    }
    for (std::size_t j = 0; j < doses.size(); ++j) sum += costs_[j] * doses[j];
    return sum;
  }

  /// By the dose that matters most to a tap, and by the change in it that puts the tap on the
  /// floor, in octaves. Group 0 holds the taps that no dose helps.
  void form_groups(Case& own, std::span<const double> doses) {
    const TapTerms& terms = *own.terms;
    const double floor = terms.aim.floor();
    std::vector<float> strongest(terms.size());
    own.main_dose.assign(terms.size(), 0);
    for (std::size_t j = 0; j < doses.size(); ++j) {
      const auto size = static_cast<float>(doses[j] / max_dose_ + 0.1);
      for (const auto [tap, chlorine] : own.effects[j]->response) {
        if (size * chlorine <= strongest[tap]) continue;
        strongest[tap] = size * chlorine;
        own.main_dose[tap] = static_cast<int>(j);
      }
    }
    std::vector<int> numbers(doses.size() * 2 * bins);
    own.group_of.assign(terms.size(), 0);
    for (Index tap = 0; tap < terms.size(); ++tap) {
      if (!terms.lacks(tap, terms.base[tap])) continue;
      if (strongest[tap] > 0) {
        const int dose = own.main_dose[tap];
        const double change = std::abs(floor - own.level[tap]) / strongest[tap] *
                              (doses[dose] / max_dose_ + 0.1) / max_dose_;
        constexpr double finest = 1 << (bins - 2);
        const auto bin = std::bit_width(static_cast<unsigned>(finest * std::min(change, 1.0)));
        const bool is_short = own.level[tap] < floor;
        int& number = numbers[(2 * dose + is_short) * bins + bin];
        if (number == 0) number = add_group(is_short);
        own.group_of[tap] = number;
      }
      count(own, tap, 1);
    }
  }

  int add_group(bool is_short) {
    groups_.push_back({.status = is_short ? ClpSimplex::atUpperBound : ClpSimplex::atLowerBound});
    return static_cast<int>(groups_.size()) - 1;
  }

  void count(const Case& own, Index tap, double sign) {
    Group& group = groups_[own.group_of[tap]];
    const double share = sign * own.weight * own.terms->share(tap);
    group.share += share;
    group.lack += share * (own.terms->aim.floor() - own.terms->base[tap]);
  }

  /// Moves the short taps out of each group that has taps on both sides. Returns whether any had.
  bool split_groups(Case& own) {
    constexpr unsigned under = 1;
    constexpr unsigned over = 2;
    const double floor = own.terms->aim.floor();
    std::vector<unsigned> sides(groups_.size());
    for (Index tap = 0; const double level : own.level) {
      sides[own.group_of[tap++]] |=
          (level < floor - tolerance ? under : 0) | (level > floor + tolerance ? over : 0);
    }
    std::vector<int> heirs(sides.size());
    for (std::size_t group = 1; group < sides.size(); ++group) {
      if (sides[group] == (under | over)) heirs[group] = add_group(true);
    }
    for (Index tap = 0; tap < own.terms->size(); ++tap) {
      const int heir = heirs[own.group_of[tap]];
      if (heir == 0 || own.level[tap] >= floor) continue;
      count(own, tap, -1);
      own.group_of[tap] = heir;
      count(own, tap, 1);
    }
    return groups_.size() > sides.size();
  }

  /// Adds each dose's worst tap over the ceiling. Returns whether there was a new one.
  static bool watch_excess(Case& own) {
    const TapTerms& terms = *own.terms;
    std::vector<std::pair<double, Index>> worst(own.effects.size(), {0, -1});
    for (Index tap = 0; tap < terms.size(); ++tap) {
      if (own.level[tap] <= terms.least_ceiling(tap)) continue;
      const double beyond = own.level[tap] - terms.ceiling(tap);
      const double excess = beyond * terms.excess_weight(tap);
      if (beyond > tolerance && excess > worst[own.main_dose[tap]].first &&
          std::ranges::count(own.excess, tap, &Excess::tap) == 0)
        worst[own.main_dose[tap]] = {excess, tap};
    }
    const std::size_t known = own.excess.size();
    for (const auto& [excess, tap] : worst) {
      if (tap >= 0) own.excess.push_back({tap});
    }
    return own.excess.size() > known;
  }

  /// The `count` columns are each dose's cap, the groups, and the taps in excess.
  CoinPackedMatrix matrix(int count) const {
    const auto doses = static_cast<int>(costs_.size());
    std::vector<CoinBigIndex> starts{0};
    std::vector<int> columns;
    std::vector<double> elements;
    const auto add = [&](int column, double element) {
      columns.push_back(column);
      elements.push_back(element);
    };
    std::vector<double> sums(groups_.size());
    for (int j = 0; j < doses; ++j) {
      add(j, -1);
      for (const Case& own : cases_) {
        for (const auto [tap, chlorine] : own.effects[j]->response)
          sums[own.group_of[tap]] += own.weight * own.terms->share(tap) * chlorine;
      }
      for (int group = 1; group < std::ssize(groups_); ++group) {
        if (sums[group] > 0)
          add(doses + group, std::exchange(sums[group], 0) / groups_[group].share);
      }
      for (int column = doses + static_cast<int>(groups_.size()); const Case& own : cases_) {
        const Response& response = own.effects[j]->response;
        for (const Excess& excess : own.excess) {
          const auto found = std::ranges::lower_bound(response, excess.tap, {}, &Reading::tap);
          if (found != response.end() && found->tap == excess.tap) add(column, -found->chlorine);
          ++column;
        }
      }
      starts.push_back(static_cast<CoinBigIndex>(columns.size()));
    }
    return {false,           count,          doses,         starts.back(),
            elements.data(), columns.data(), starts.data(), nullptr};
  }

  /// Sets the doses that are best for the groups, and returns that lower bound on the value.
  double solve_groups(std::span<double> doses) {
    std::vector<double> upper(doses.size(), COIN_DBL_MAX);
    std::vector<double> objective(doses.size(), max_dose_);
    std::vector<ClpSimplex::Status*> statuses;
    statuses.reserve(cap_status_.size() + groups_.size());
    for (ClpSimplex::Status& status : cap_status_) statuses.push_back(&status);
    for (Group& group : groups_) {
      upper.push_back(penalty_ * group.share);
      objective.push_back(group.share > 0 ? -group.lack / group.share : 0);
      statuses.push_back(&group.status);
    }
    for (Case& own : cases_) {
      const TapTerms& terms = *own.terms;
      for (auto& [tap, status] : own.excess) {
        upper.push_back(own.weight * penalty_ * terms.excess_weight(tap));
        objective.push_back(terms.ceiling(tap) - terms.base[tap]);
        statuses.push_back(&status);
      }
    }
    model_.setLogLevel(0);
    model_.scaling(0);
    model_.loadProblem(matrix(static_cast<int>(upper.size())), nullptr, upper.data(),
                       objective.data(), nullptr, costs_.data());
    model_.createStatus();
    for (int row = 0; row < std::ssize(doses); ++row) model_.setRowStatus(row, row_status_[row]);
    for (int k = 0; k < std::ssize(statuses); ++k) model_.setColumnStatus(k, *statuses[k]);
    solve_from_basis(model_);
    for (int k = 0; k < std::ssize(statuses); ++k) *statuses[k] = model_.getColumnStatus(k);
    for (int row = 0; row < std::ssize(doses); ++row) {
      doses[row] = std::clamp(-model_.dualRowSolution()[row], 0.0, max_dose_);
      row_status_[row] = model_.getRowStatus(row);
    }
    return -model_.objectiveValue();
  }

  double penalty_;
  double max_dose_;
  std::vector<double> costs_;  ///< By dose.
  std::vector<Case> cases_;
  std::vector<Group> groups_;
  std::vector<ClpSimplex::Status> row_status_;
  std::vector<ClpSimplex::Status> cap_status_;
  ClpSimplex model_;
};

}  // namespace cbsp::water::detail
