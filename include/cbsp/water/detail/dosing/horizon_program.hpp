#pragma once

#include <cbsp/detail/structure/pattern.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/dosing/terms.hpp>

#include <ClpSimplex.hpp>

#include <algorithm>
#include <span>
#include <vector>

namespace cbsp::water::detail {

/// The indices from `begin` up to `end`.
struct IndexRange {
  Index begin = 0;
  Index end = 0;
};

/// Finds the best doses for TapTerms, where there are many doses, which a tap's time limits to a
/// few. A tap counts with the mean of its own water and the average, so that small ones are served.
///
/// There are far more taps than doses, so Clp gets the dual: a row for each dose, and a bounded
/// column for each tap that has been found outside. The doses are the rows' prices.
class BandProgram {
 public:
  /// It refers to the terms.
  BandProgram(const TapTerms& terms, std::span<const DoseEffect> responses, double penalty)
      : terms_{terms},
        penalty_{penalty},
        scale_{static_cast<double>(std::ranges::count_if(
            terms.taps, [](const Tap& tap) { return tap.share > 0 && !tap.of_thm; }))},
        doses_(responses.size()),
        row_status_(responses.size(), ClpSimplex::basic),
        cap_status_(responses.size(), ClpSimplex::atLowerBound),
        watched_(2 * terms_.base.size()) {
    for (const DoseEffect& effect : responses) costs_.push_back(scale_ * effect.cost);
    const auto each_effect = [&](const auto& emit) {
      for (int dose = 0; dose < std::ssize(responses); ++dose) {
        for (const auto [tap, chlorine] : responses[dose].response)
          emit(tap, Effect{dose, chlorine});
      }
    };
    effects_ = {std::ssize(terms_.base), each_effect};
  }

  const std::vector<double>& doses() const { return doses_; }

  /// Optimises some doses for some taps, from the last call's basis. Earlier doses stay as they
  /// are, and later ones must not reach these taps. Neither range may move back.
  void optimise(IndexRange doses, IndexRange taps) {
    std::erase_if(limits_, [&](const Limit& limit) {
      const bool stale = limit.tap < taps.begin || limit.status == ClpSimplex::atLowerBound ||
                         effects_[limit.tap].back().dose < doses.begin;
      if (stale) watched_[limit.key()] = false;
      return stale;
    });
    watch_broken_limits(doses, taps);
    do {
      solve(doses);
    } while (watch_broken_limits(doses, taps));
  }

 private:
  static constexpr double tolerance = 1e-6;  ///< In mg/L.

  struct Effect {
    int dose;
    float chlorine;
  };

  /// One side of the band at one tap.
  struct Limit {
    Index tap;
    bool low;
    ClpSimplex::Status status = ClpSimplex::atLowerBound;

    Index key() const { return 2 * tap + (low ? 0 : 1); }
  };

  /// Clp's columns.
  struct Columns {
    std::vector<CoinBigIndex> starts{0};
    std::vector<int> rows{};
    std::vector<double> elements{};
    std::vector<double> upper{};
    std::vector<double> objective{};

    void close(double bound, double cost) {
      starts.push_back(static_cast<CoinBigIndex>(rows.size()));
      upper.push_back(bound);
      objective.push_back(cost);
    }
  };

  /// Adds the limits that the present doses break. If there are many, only an even sample joins,
  /// because most of them follow when their neighbours are met.
  bool watch_broken_limits(IndexRange doses, IndexRange taps) {
    std::vector<Limit> broken;
    for (Index tap = taps.begin; tap < taps.end; ++tap) {
      if (effects_[tap].empty() || effects_[tap].back().dose < doses.begin) continue;
      double level = terms_.base[tap];
      for (const Effect& effect : effects_[tap]) level += effect.chlorine * doses_[effect.dose];
      const Limit limit{tap, terms_.lacks(tap, level + tolerance)};
      if ((limit.low || level > terms_.ceiling(tap) + tolerance) && !watched_[limit.key()]) {
        broken.push_back(limit);
      }
    }
    const Index at_once = std::max(4 * (doses.end - doses.begin), std::ssize(limits_));
    const Index stride = 1 + std::ssize(broken) / at_once;
    for (Index i = 0; i < std::ssize(broken); i += stride) {
      watched_[broken[i].key()] = true;
      limits_.push_back(broken[i]);
    }
    return !broken.empty();
  }

  /// One for the cap on each dose, then one for each limit.
  Columns columns(IndexRange doses) const {
    Columns columns;
    for (int row = 0; row < doses.end - doses.begin; ++row) {
      columns.rows.push_back(row);
      columns.elements.push_back(-1);
      columns.close(COIN_DBL_MAX, terms_.max_dose);
    }
    for (const Limit& limit : limits_) {
      const double sign = limit.low ? 1 : -1;
      double given = terms_.base[limit.tap];
      for (const auto [dose, chlorine] : effects_[limit.tap]) {
        if (dose < doses.begin) {
          given += chlorine * doses_[dose];
        } else {
          columns.rows.push_back(static_cast<int>(dose - doses.begin));
          columns.elements.push_back(sign * chlorine);
        }
      }
      const double bound = limit.low ? terms_.aim.floor() : terms_.ceiling(limit.tap);
      const double own = (scale_ * terms_.taps[limit.tap].share + 1) / 2;
      columns.close(penalty_ * (limit.low ? own : terms_.excess_weight(limit.tap, own, 100)),
                    sign * (given - bound));
    }
    return columns;
  }

  void solve(IndexRange doses) {
    const Columns matrix = columns(doses);
    const auto rows = static_cast<int>(doses.end - doses.begin);
    ClpSimplex model;
    model.setLogLevel(0);
    model.scaling(0);
    model.loadProblem(static_cast<int>(matrix.upper.size()), rows, matrix.starts.data(),
                      matrix.rows.data(), matrix.elements.data(), nullptr, matrix.upper.data(),
                      matrix.objective.data(), nullptr, costs_.data() + doses.begin);
    model.createStatus();
    for (int row = 0; row < rows; ++row) {
      model.setRowStatus(row, row_status_[doses.begin + row]);
      model.setColumnStatus(row, cap_status_[doses.begin + row]);
    }
    for (int column = rows; const Limit& limit : limits_) {
      model.setColumnStatus(column++, limit.status);
    }
    solve_from_basis(model);
    for (int row = 0; row < rows; ++row) {
      doses_[doses.begin + row] = std::clamp(-model.dualRowSolution()[row], 0.0, terms_.max_dose);
      row_status_[doses.begin + row] = model.getRowStatus(row);
      cap_status_[doses.begin + row] = model.getColumnStatus(row);
    }
    for (int column = rows; Limit & limit : limits_) limit.status = model.getColumnStatus(column++);
  }

  const TapTerms& terms_;
  double penalty_;
  /// Turns shares into units of an average tap's, which keeps Clp's numbers near 1.
  double scale_;
  std::vector<double> costs_;
  std::vector<double> doses_;
  std::vector<ClpSimplex::Status> row_status_;
  std::vector<ClpSimplex::Status> cap_status_;
  cbsp::detail::Grouped<Effect> effects_;  ///< By tap, then by rising dose.
  std::vector<Limit> limits_;
  std::vector<bool> watched_;  ///< By `Limit::key()`: whether it is in `limits_`.
};

}  // namespace cbsp::water::detail
