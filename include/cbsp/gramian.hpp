#pragma once

/// \file
/// Set functions on the controllability Gramian. For a set S of the columns b_j of B, that is:
///
///     x' = A x + B u       W_S = Σ_{j ∈ S} Σ_{τ < horizon} A^τ b_j b_jᵀ (Aᵀ)^τ
///     dx/dt = A x + B u    W_S = Σ_{j ∈ S} ∫ exp(A t) b_j b_jᵀ exp(Aᵀ t) dt
///
/// The integral runs from 0 to `continuous_horizon`. A and B are any real Eigen matrices, dense or
/// sparse, and a Descriptor adds a mass matrix. The library chooses the method.

#include <cbsp/gramian/descriptor.hpp>
#include <cbsp/gramian/energy.hpp>
#include <cbsp/gramian/log_det.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/gramian/score.hpp>
#include <cbsp/gramian/steering.hpp>
#include <cbsp/gramian/trace.hpp>

#ifdef CBSP_COMPILED
#include <cbsp/best_set.hpp>
#include <cbsp/detail/compiled.hpp>
#include <cbsp/greedy.hpp>

namespace cbsp {

/// \cond
#define CBSP_SEARCHES(Metric)                                             \
  CBSP_INSTANCE Selection ForwardGreedy::operator()(const Metric&) const; \
  CBSP_INSTANCE Selection BestSet::operator()(const Metric&) const;       \
  CBSP_INSTANCE TargetSelection BestSet::fewest(double, const Metric&) const
CBSP_SEARCHES(TraceGramian<double>);
CBSP_SEARCHES(LogDetGramian<double>);
CBSP_SEARCHES(EnergyGramian<double>);
CBSP_SEARCHES(GramianScore<double>);
#undef CBSP_SEARCHES
/// \endcond

}  // namespace cbsp
#endif
