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
#include <cbsp/gramian/trace.hpp>

#ifdef CBSP_COMPILED
#include <cbsp/detail/compiled.hpp>
#include <cbsp/greedy.hpp>

namespace cbsp {

CBSP_INSTANCE Selection ForwardGreedy::operator()(const TraceGramian<double>&) const;
CBSP_INSTANCE Selection ForwardGreedy::operator()(const LogDetGramian<double>&) const;
CBSP_INSTANCE Selection ForwardGreedy::operator()(const EnergyGramian<double>&) const;

}  // namespace cbsp
#endif
