#pragma once

/// Set functions on the controllability Gramian of x' = A x + B u,
///
///     W_S = Σ_{j ∈ S} Σ_{τ < horizon} A^τ b_j b_jᵀ (Aᵀ)^τ.
///
/// A and B are any Eigen matrices, dense or sparse. Neither function ever forms a matrix of
/// states × states, unless the system is small.

#include <cbsp/gramian/log_det.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/gramian/trace.hpp>
