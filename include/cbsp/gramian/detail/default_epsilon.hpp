#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/random.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/energies.hpp>
#include <cbsp/gramian/detail/input_system.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/method.hpp>
#include <cbsp/gramian/detail/responses.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/message.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <memory>
#include <span>
#include <utility>
#include <vector>

/// The ε of a metric that was given none: a share of the largest trace of one candidate.
namespace cbsp::detail {

/// The system (Aᵀ, Cᵀ G, Bᵀ), for so many columns G of random signs.
template <std::floating_point Scalar>
InputSystem<Scalar> probed_dual(const InputSystem<Scalar>& system, const GramianOptions& options,
                                Index probes) {
  const auto turned = [](const BandedMatrix<Scalar>& matrix) {
    return checked_entries<Scalar>("A", matrix.to_sparse(), true);
  };
  Random random{1};
  DenseMatrix<Scalar> signs(system.outputs(), probes);
  for (Index i = 0; i < signs.rows(); ++i) {
    const auto size =
        static_cast<Scalar>(options.weights.empty() ? 1 : std::sqrt(options.weights[i]));
    for (Index j = 0; j < probes; ++j) signs(i, j) = random.below(2) == 0 ? size : -size;
  }
  if (system.c) signs = product(transposed(system.c->to_sparse()), signs);
  // For sensors, the outputs are those of E x.
  if (system.e && options.sensors) signs = product(transposed(system.e->to_sparse()), signs);
  InputSystem<Scalar> dual{turned(system.a), checked_entries<Scalar>("B", signs), turned(system.b)};
  if (system.e) dual.e = turned(*system.e);
  return dual;
}

/// For each column of B, a trace that it exceeds only by a rare chance, or nothing if that fails. A
/// random input to the dual system puts into each of its outputs, on average, the trace of that
/// column. The ceiling is six standard errors above the mean of 32 such inputs.
template <std::floating_point Scalar>
std::vector<double> trace_ceilings(
    const InputSystem<Scalar>& system, const GramianOptions& options,
    FunctionRef<std::shared_ptr<Responses<Scalar>>(InputSystem<Scalar>, const GramianOptions&)>
        solve) {
  constexpr Index probes = 32;
  std::vector<Energies> samples(probes);
  try {
    const auto dual = solve(probed_dual(system, options, probes),
                            {.horizon = options.horizon,
                             .continuous_horizon = options.continuous_horizon,
                             .threads = options.threads});
    parallel_for(probes, options.threads,
                 [&](Index probe) { samples[probe] = row_energies(dual->fine_factor(probe).z); });
  } catch (const ComputationError&) {
    return {};  // Probes reach every mode, and may overflow where the candidates do not.
  }
  std::vector<double> ceilings(system.b.columns);
  for (std::size_t column = 0; column < ceilings.size(); ++column) {
    double mean = 0;
    for (const Energies& sample : samples) mean += sample[column] / probes;
    double spread = 0;
    for (const Energies& sample : samples)
      spread += mean > 0 ? squared(sample[column] / mean - 1) : 0;
    ceilings[column] = mean * (1 + 6 * std::sqrt(spread / (probes * (probes - 1))));
  }
  return ceilings;
}

/// Of a candidate or a fixed column. Those whose `ceilings` are too low, if there are any, are
/// skipped. Throws if one overflows.
template <std::floating_point Scalar>
double largest_trace(const Responses<Scalar>& system, int threads,
                     std::span<const double> ceilings) {
  struct Item {
    std::span<const Index> columns;
    double ceiling = 0;
    double trace = 0;
  };
  std::vector<Item> items;
  const InputColumns& inputs = system.inputs();
  items.reserve(inputs.size() + inputs.fixed().size());
  for (Index item = 0; item < inputs.size(); ++item) items.push_back({inputs[item]});
  for (const Index& column : inputs.fixed()) items.push_back({{&column, 1}});
  for (Item& item : items) {
    for (const Index column : item.columns)
      item.ceiling += ceilings.empty() ? HUGE_VAL : ceilings[column];
  }
  double largest = 0;
  const auto measure = [&](std::span<Item> some) {
    const Index block = system.solved() ? 1 : 32;  // So many pulses are followed together.
    parallel_for((std::ssize(some) + block - 1) / block, threads, [&](Index first) {
      for (Index i = first * block; i < std::min(std::ssize(some), (first + 1) * block); ++i) {
        for (const Index column : some[i].columns)
          system.check_finite(column, some[i].trace += system.rough_trace(column));
      }
    });
    for (const Item& item : some) largest = std::max(largest, item.trace);
  };
  if (!ceilings.empty() && !items.empty()) {
    measure({&*std::ranges::max_element(items, {}, &Item::ceiling), 1});
    std::erase_if(items,
                  [&](const Item& item) { return item.trace > 0 || item.ceiling < largest; });
  }
  measure(items);
  return largest;
}

/// A system in which no input has any effect gets 1.
template <std::floating_point Scalar>
double default_epsilon(const Responses<Scalar>& system, Need need, int threads,
                       std::span<const double> ceilings) {
  const double largest = largest_trace(system, threads, ceilings);
  if (largest == 0) return 1;
  if (largest > 1e30 * tiniest<double>) return epsilon_share<Scalar>(need) * largest;
  throw ComputationError{
      message("the Gramians underflow: the largest trace is ", largest, ". Scale B up.")};
}

}  // namespace cbsp::detail
