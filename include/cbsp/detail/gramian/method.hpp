#pragma once

/// \file
/// Which methods find the Gramians of a system, as a pure function of its shape.

#include <cbsp/gramian/options.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

namespace cbsp::detail {

/// Up to so many steps, nothing is cheaper than to take them.
inline constexpr Index short_horizon = 256;
/// The steps that random states get to die out in.
inline constexpr Index patience = 1024;
/// Delay lines get more, up to so many steps, and so many steps times states.
inline constexpr Index most_patience = 64 * patience;
inline constexpr Index most_probe_work = Index{1} << 33;
/// An A grows if it multiplies a random state by this. Its powers would spread the rounding errors
/// of its growing modes over the others.
inline constexpr double much_growth = 1e4;
/// The most steps for which pulses are preferred for their accuracy, or stand by for a solver.
inline constexpr Index most_spare_steps = Index{1} << 16;

/// Up to so many steps with a mass matrix, taking them is cheaper than ADI.
inline constexpr Index short_stepping = 32;

/// The most outputs for which a matrix of outputs × outputs is kept.
inline constexpr Index most_dense_outputs = Steering::most_rows;
/// The most states for Schur and doubling.
inline constexpr Index most_dense_states = 4000;
/// ADI pays above so many states, with at most one entry in so many.
inline constexpr Index least_adi_states = 600;
inline constexpr Index adi_sparsity = 50;
/// The rank at which ADI gives up: where a dense method would be next, and where pulses compete.
inline constexpr Index most_adi_rank = 600;
inline constexpr Index brief_adi_rank = 150;
/// Up to so many states in a strong component, a Schur form judges stability soon enough.
inline constexpr Index most_judged_component = 1000;

/// From so many states in one strong component, doubling is quicker than a Schur form.
inline constexpr Index least_doubled_component = 256;
/// Its factors cost more, so they need so many states for each column, and to end within so many
/// doublings. Slower decay mostly means a high rank.
inline constexpr Index states_per_doubled_factor = 16;
inline constexpr int most_factor_doublings = 14;
/// So few factors cost less than the adjoint Gramian that could spare some of them.
inline constexpr Index few_columns = 24;

/// What a metric will ask for: traces alone, or factors too.
enum class Need { traces, log_det, energy };

enum class Method { pulses, adi, schur, doubling, precise_doubling, stepping };

/// What became of random states with entries up to 1.
struct Fate {
  double growth = 1;            ///< Their largest entry at any step.
  std::optional<Index> life{};  ///< The steps after which they were gone, if they were.
};

struct Shape {
  Index states = 0;
  Index entries = 0;  ///< Of A, or of a mass matrix if that has more.
  Index columns = 0;  ///< Of B.
  Index steps = 0;    ///< The horizon in discrete time, and 0 in continuous.
  bool endless = false;
  Need need = Need::traces;
  Index largest_component = 0;  ///< Needed if it is endless.
  Index runs = 0;               ///< Those of a Transition. Needed if `may_follow_pulses`.
  Fate fate{};                  ///< Needed over the `probe_steps`.
  bool mass = false;

  bool large_and_sparse() const {
    return states > least_adi_states && adi_sparsity * entries < states * states;
  }
  /// Pulses run down delay lines cheaply, and have a rank as high as they are long.
  bool delay_lines() const { return 4 * runs < states; }
};

struct Choice {
  std::vector<Method> methods{};  ///< Each takes over if those before it fail.
  Index pulse_steps = 0;
  Index adi_rank = most_adi_rank;
  bool adi_decides = false;  ///< Whether its word on stability stands.
  int most_doublings = 64;   ///< Of plain doubling over an infinite horizon.
  bool all_factors = false;  ///< Whether they are found at once and kept, with no adjoint Gramian.
  bool sparse_mass = false;  ///< Whether ADI and stepping solve with E, in place of inverting it.
  bool wary = false;  ///< Whether an eigenvalue within rounding of the limit ends the attempt.
};

inline bool may_follow_pulses(const Shape& shape) {
  if (shape.states == 0) return true;
  return !shape.mass && shape.steps > 0 && (!shape.endless || shape.large_and_sparse());
}

/// How long random states must be followed for their Fate. It is 0 if that does not matter.
inline Index probe_steps(const Shape& shape) {
  if (!may_follow_pulses(shape) || shape.states == 0 || shape.steps <= short_horizon) return 0;
  if (!shape.endless || !shape.delay_lines()) return std::min(shape.steps, patience);
  return std::clamp(most_probe_work / shape.states, patience, most_patience);
}

/// In multiplications at the speed of a dense product, about.
inline bool doubling_is_cheaper(const Shape& shape, Index horizon) {
  const auto steps = static_cast<double>(horizon);
  const auto states = static_cast<double>(shape.states);
  const auto columns = static_cast<double>(shape.columns);
  const double step = std::min(states * states, 6 * (states + static_cast<double>(shape.entries)));
  double stepping = columns * steps * step;
  double doubling = 4 * std::log2(steps) * states * states * states;
  if (shape.need != Need::traces) {
    stepping += columns * steps * states * std::min(steps, states);
    doubling += columns * std::log2(steps) * states * states * std::min({steps, states, 200.0});
  }
  return doubling < stepping;
}

/// For continuous time, and for an infinite horizon that pulses would not see the end of.
inline Choice choose_solvers(const Shape& shape) {
  Choice choice;
  if (shape.large_and_sparse()) {
    choice.methods = {Method::adi};
    choice.adi_rank = std::min(shape.states / 4, most_adi_rank);
    choice.adi_decides =
        shape.states > most_dense_states || shape.largest_component > most_judged_component;
  }
  if (shape.states > most_dense_states) return choice;
  const bool factors = shape.need != Need::traces;
  if (!shape.endless) {
    choice.methods.push_back(Method::doubling);
  } else if (shape.largest_component >= std::max(least_doubled_component, shape.states / 2) &&
             (!factors || shape.columns * states_per_doubled_factor <= shape.states)) {
    choice.all_factors = factors && shape.columns <= few_columns && choice.methods.empty();
    if (factors) choice.most_doublings = most_factor_doublings;
    choice.methods.push_back(Method::doubling);
  }
  if (shape.endless) choice.methods.push_back(Method::schur);
  choice.methods.push_back(Method::precise_doubling);
  if (!shape.endless && !shape.large_and_sparse() && shape.states <= least_adi_states)
    choice.methods.push_back(Method::adi);
  return choice;
}

inline Choice choose_for_mass(const Shape& shape) {
  const bool sparse = shape.large_and_sparse();
  Choice choice{.adi_rank = brief_adi_rank};
  if (shape.steps == 0 || shape.endless) {
    choice = choose_solvers(shape);
  } else {
    const bool steps = shape.steps <= most_spare_steps;
    if (sparse && shape.steps > short_stepping) choice.methods.push_back(Method::adi);
    if (!(sparse && steps) && shape.states <= most_dense_states) {
      choice.methods.push_back(Method::doubling);
      choice.methods.push_back(Method::precise_doubling);
    }
    if (steps) choice.methods.push_back(Method::stepping);
  }
  choice.sparse_mass = sparse;
  return choice;
}

/// Whether the traces take a solve for each of many columns, so that a few random probes of the
/// whole system cost less. Pulses along delay lines are cheaper still.
inline bool probes_pay(const Shape& shape, const Choice& choice) {
  if (shape.columns <= 512 || !shape.large_and_sparse() || choice.methods.empty()) return false;
  if (choice.methods.front() != Method::pulses)
    return choice.methods.front() == Method::adi || shape.mass;
  return !shape.delay_lines() &&
         choice.pulse_steps <= (Index{1} << 25) / (shape.states + shape.columns);
}

inline Choice choose(const Shape& shape) {
  if (shape.mass) return choose_for_mass(shape);
  if (!may_follow_pulses(shape)) return choose_solvers(shape);
  if (shape.states == 0) return {{Method::pulses}, 1};
  if (shape.steps <= short_horizon) return {{Method::pulses}, shape.steps};
  if (shape.endless && !shape.fate.life) return choose_solvers(shape);

  const Index steps = shape.fate.life ? std::min(2 * *shape.fate.life, shape.steps) : shape.steps;
  const bool grows = shape.fate.growth > much_growth && steps <= most_spare_steps;
  const bool doubles = !shape.endless && !grows && shape.states <= most_dense_states &&
                       doubling_is_cheaper(shape, steps);
  Choice choice{.adi_rank = brief_adi_rank};
  if (shape.large_and_sparse() &&
      (doubles || (steps > 2 * patience && !grows && !shape.delay_lines())))
    choice.methods.push_back(Method::adi);
  if (doubles) {
    choice.methods.push_back(Method::doubling);
    choice.methods.push_back(Method::precise_doubling);
  }
  if (!doubles || steps <= most_spare_steps) {
    choice.methods.push_back(Method::pulses);
    choice.pulse_steps = steps;
  }
  return choice;
}

}  // namespace cbsp::detail
