#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>

#include <ClpSimplex.hpp>

namespace cbsp::water::detail {

/// Runs the dual simplex from the model's basis, and if that fails the primal from none. Throws a
/// ComputationError if both do.
inline void solve_from_basis(ClpSimplex& model) {
  model.dual();
  if (model.isProvenOptimal()) return;
  model.allSlackBasis(true);
  model.primal();
  if (model.isProvenOptimal()) return;
  throw ComputationError{
      cbsp::detail::message("Clp found no optimal doses: its status is ", model.status())};
}

}  // namespace cbsp::water::detail
