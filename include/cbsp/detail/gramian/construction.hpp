#pragma once

/// \file
/// From a user's system to its Responses: builds the methods that `choose` has named, and finds the
/// default ε.

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/gramian/accuracy.hpp>
#include <cbsp/detail/gramian/adi.hpp>
#include <cbsp/detail/gramian/doubling.hpp>
#include <cbsp/detail/gramian/drift.hpp>
#include <cbsp/detail/gramian/matrices.hpp>
#include <cbsp/detail/gramian/method.hpp>
#include <cbsp/detail/gramian/problem.hpp>
#include <cbsp/detail/gramian/pulses.hpp>
#include <cbsp/detail/gramian/responses.hpp>
#include <cbsp/detail/gramian/schur.hpp>
#include <cbsp/detail/gramian/solved.hpp>
#include <cbsp/detail/gramian/system.hpp>
#include <cbsp/detail/gramian/transition.hpp>
#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/random.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/message.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <exception>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// The factor [x₀, x₁, …] with E x₀ = b and E x' = A x, over a finite number of steps. It stands in
/// for pulses, which cannot follow a system with a mass matrix.
template <std::floating_point Real>
Factor<Real> stepped_factor(const Problem<Real>& problem, Index column, Cut cut) {
  const Index states = problem.states();
  const Mass<Real>& mass = problem.mass;
  const double gain = squared(norm_bound(problem.c));
  Factor<Real> factor{.z = DenseMatrix<Real>::Zero(states, 0), .noise = Energies(states)};
  DenseMatrix<Real> x = mass.solve(dense_column(problem.b, column));
  // Each column of the noise costs as much as the pulse, and many states even out its chance.
  Noise<Real> noise{states, states > least_adi_states ? 2 : 8};
  Index rank = 0;
  for (Index step = 0; step < static_cast<Index>(problem.horizon); ++step) {
    const Energies energies = row_energies(x);
    if (rank == factor.z.cols()) {
      compress(factor.z, problem.negligible(factor.z, gain, cut));
      rank = factor.z.cols();
      append(factor.z, DenseMatrix<Real>::Zero(states, std::max<Index>(rank, 32)));
    }
    factor.z.block(0, rank++, states, 1) = x;
    noise.add(scaled(energies, squared(2 * roundoff<Real> + mass.precision())));
    add_energies(factor.noise, 1, row_energies(noise.columns()));
    if (!std::isnormal(total_of(energies))) break;
    noise.replace(product(problem.a, noise.columns()));
    noise.add(scaled(passed_on(problem.a, energies), squared(2 * roundoff<Real>)));
    noise.replace(mass.solve(noise.columns()));
    x = mass.solve(product(problem.a, x));
  }
  factor.z = DenseMatrix<Real>{factor.z.block(0, 0, states, rank)};
  compress(factor.z, problem.negligible(factor.z, gain, cut));
  factor.end = std::move(x);
  return factor;
}

template <std::floating_point Real>
Solution<Real> solve_by_stepping(const Problem<Real>& problem) {
  return {[&problem](Index column, Cut cut) {
    return std::optional{stepped_factor(problem, column, cut)};
  }};
}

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

/// For pulses, the outputs become further states, y' = C x, which alone have weight. They lag by a
/// step.
template <std::floating_point Scalar>
Transition<Scalar> transition_of(const InputSystem<Scalar>& system, std::vector<double> weights) {
  const auto find = [&](const BandedMatrix<Scalar>& a, const BandedMatrix<Scalar>& b) {
    const bool full = a.rows >= 16 && 4 * std::ssize(a.entries) > a.rows * a.rows;
    Transition<Scalar> transition = RunFinder<Scalar>{a, b, weights, full}.take();
    if (full) transition.full = padded_transpose(a);
    return transition;
  };
  if (!system.c) return find(system.a, system.b);

  // The size of C goes into the weights, so that the pulses do not seem to grow.
  const double size = norm_bound(system.c->to_sparse());
  const double scale = size > 0 ? std::exp2(std::ilogb(size) + 1) : 1;
  BandedMatrix<Scalar> a = system.a;
  BandedMatrix<Scalar> b = system.b;
  a.rows = a.columns = b.rows = system.a.rows + system.outputs();
  for (const auto& [row, column, value] : system.c->entries) {
    a.entries.push_back(
        {static_cast<int>(system.a.rows) + row, column, value / static_cast<Scalar>(scale)});
  }
  a.tidy();
  weights.resize(system.outputs(), 1);
  for (double& weight : weights) weight *= scale * scale;
  weights.insert(weights.begin(), system.a.rows, 0);
  return find(a, b);
}

/// Pulses drop entries and bound log det by their ε, so the default one takes a sweep of its own.
template <std::floating_point Scalar>
std::shared_ptr<Responses<Scalar>> pulses_of(Transition<Scalar> transition, Index steps,
                                             Index outputs, GramianOptions options, Need need,
                                             std::span<const double> ceilings = {}) {
  if (!options.epsilon && need != Need::traces) {
    const Pulses<Scalar> plain{Transition<Scalar>{transition}, steps, outputs, options};
    options.epsilon = default_epsilon(plain, need, options.threads, ceilings);
  }
  return std::make_shared<Pulses<Scalar>>(std::move(transition), steps, outputs, options);
}

template <std::floating_point Scalar>
std::shared_ptr<Responses<Scalar>> pulses_of(const InputSystem<Scalar>& system,
                                             Transition<Scalar> transition, Index steps,
                                             const GramianOptions& options, Need need,
                                             std::span<const double> ceilings) {
  return pulses_of(std::move(transition), steps + (system.c ? 1 : 0), system.outputs(), options,
                   need, ceilings);
}

/// Pulses in a solver's place. They are the definition itself, and need no check.
template <std::floating_point Scalar>
Checked<LongSum<Scalar>> as_factors(std::shared_ptr<Responses<Scalar>> pulses) {
  using Factor = OutputFactor<LongSum<Scalar>>;
  return {[pulses = std::move(pulses)](Index column, Cut cut) -> std::optional<Factor> {
    try {
      Factor factor = pulses->fine_factor(column);
      compress(factor.z, cut.of(factor.trace));
      return factor;
    } catch (const ComputationError&) {
      return std::nullopt;  // An earlier method's factor may still do.
    }
  }};
}

/// By any method but pulses. The problem must outlive the solution.
template <std::floating_point Real>
Solution<Real> solve(const Problem<Real>& problem, Method method, const Choice& choice, Need need) {
  if (method == Method::adi) return solve_by_adi(problem, choice.adi_rank, choice.adi_decides);
  if (method == Method::schur) return solve_by_schur(problem);
  if (method == Method::stepping) return solve_by_stepping(problem);
  // After traces, the picks' rank takes factors too.
  DoublingOptions doubling{.precise = method == Method::precise_doubling,
                           .adjoint = !choice.all_factors,
                           .keep = need != Need::traces || problem.states() <= most_dense_outputs};
  if (!doubling.precise) doubling.most_doublings = choice.most_doublings;
  return solve_by_doubling(problem, doubling);
}

/// The place of the first method that does not fail. Throws if there is none.
template <std::floating_point Real>
Index first_working(const Fallbacks<Real>& methods, const Choice& choice,
                    const Problem<Real>& problem) {
  std::optional<Instability> doubt;
  for (Index place = 0; place < methods.size(); ++place) {
    if (choice.methods[place] == Method::pulses) return place;
    const Checked<Real>& method = methods[place];
    // Precise powers lose more than that if the last digits of A decide, as for a Laplacian.
    const bool by_chance =
        doubt && doubt->kind == Instability::Kind::marginal && method.precision > 1e-9;
    if (method.factor && !by_chance) return place;
    if (method.doubt) doubt = method.doubt;
    if (choice.wary && doubt && doubt->kind == Instability::Kind::marginal) break;
  }
  if (doubt) problem.refuse(*doubt);
  const Index states = problem.states();
  if (states <= most_dense_states) {
    refuse_noise({"the Gramian, as A is barely stable beside the size of its entries"},
                 {"Give a finite horizon, or in C++ use long double."});
  }
  throw ComputationError{message(
      "with ", states, " states, A is too large for the dense methods, which take up to ",
      most_dense_states,
      ", and its Gramians have no factors of low rank: it is dense, barely damped or not stable. "
      "Take a finite horizon in discrete time",
      problem.descriptor ? message(", of up to ", most_spare_steps, " steps.") : ".")};
}

template <std::floating_point Scalar>
std::shared_ptr<Responses<Scalar>> construct(InputSystem<Scalar> given,
                                             const GramianOptions& options, const Choice& choice,
                                             Need need, std::span<const double> ceilings = {}) {
  using Real = LongSum<Scalar>;
  const auto problem =
      std::make_shared<const Problem<Real>>(problem_of(given, options, choice.sparse_mass));
  // Only pulses need the system as it was given, and a dense method that has to invert E after all.
  const auto system = std::make_shared<const InputSystem<Scalar>>(
      choice.pulse_steps > 0 || choice.sparse_mass ? std::move(given) : InputSystem<Scalar>{});
  const auto pulses = [system, options, steps = choice.pulse_steps](Need own,
                                                                    std::span<const double> most) {
    return pulses_of(*system, transition_of(*system, options.weights), steps, options, own, most);
  };
  const auto set_up = [=](Index place) {
    const Method method = choice.methods[place];
    if (method == Method::pulses) return as_factors(pulses(Need::traces, {}));
    const bool inverts = choice.sparse_mass && method != Method::adi && method != Method::stepping;
    const auto own =
        inverts ? std::make_shared<const Problem<Real>>(problem_of(*system, options)) : problem;
    return checked(own, solve(*own, method, choice, need));
  };
  Fallbacks<Real> methods{std::ssize(choice.methods), set_up};
  if (choice.methods[first_working(methods, choice, *problem)] == Method::pulses)
    return pulses(need, ceilings);
  const auto solved = std::make_shared<Solved<Scalar>>(std::move(methods), problem->b.cols(),
                                                       problem->c.rows(), need, options);
  if (choice.all_factors) solved->keep_factors(options.threads);
  if (!options.epsilon && need != Need::traces)
    solved->set_epsilon(default_epsilon(*solved, need, options.threads, ceilings));
  return solved;
}

template <std::floating_point Scalar>
Index largest_component(const InputSystem<Scalar>& system) {
  Eigen::SparseMatrix<Scalar> a = system.a.to_sparse();
  if (system.e) a = sparse_sum(a, 1, system.e->to_sparse());
  const Pattern members = components_of(a).members;
  Index largest = 0;
  for (Vertex i = 0; i < members.columns(); ++i)
    largest = std::max(largest, std::ssize(members[i]));
  return largest;
}

template <std::floating_point Scalar>
std::shared_ptr<Responses<Scalar>> by_best_method(InputSystem<Scalar> system,
                                                  const GramianOptions& options, Need need,
                                                  bool wary = false) {
  Shape shape{.states = system.a.rows,
              .entries = std::max(std::ssize(system.a.entries),
                                  system.e ? std::ssize(system.e->entries) : 0),
              .columns = system.b.columns,
              .steps = options.horizon,
              .endless = endless(options),
              .need = need,
              .mass = system.e.has_value()};
  if (shape.endless) shape.largest_component = largest_component(system);
  Transition<Scalar> transition;
  if (may_follow_pulses(shape)) {
    transition = transition_of(system, options.weights);
    shape.runs = std::ssize(transition.runs);
    if (const Index steps = probe_steps(shape); steps > 0)
      shape.fate = random_fate(transition, steps);
  }
  Choice choice = choose(shape);
  choice.wary = wary;
  std::vector<double> ceilings;
  if (!options.epsilon && need != Need::traces && probes_pay(shape, choice)) {
    ceilings = trace_ceilings<Scalar>(system, options,
                                      [](InputSystem<Scalar> dual, const GramianOptions& own) {
                                        return by_best_method(std::move(dual), own, Need::traces);
                                      });
  }
  if (choice.methods == std::vector{Method::pulses})
    return pulses_of(system, std::move(transition), choice.pulse_steps, options, need, ceilings);
  transition = {};
  return construct(std::move(system), options, choice, need, ceilings);
}

/// Modes that drift are looked for only on demand, or once they may have made the methods fail.
template <std::floating_point Scalar>
std::shared_ptr<Responses<Scalar>> responses_of(InputSystem<Scalar> system,
                                                const GramianOptions& options, Need need) {
  if (!endless(options) && !options.ignore_drift)
    return by_best_method(std::move(system), options, need);
  std::exception_ptr failure;
  try {
    if (!options.ignore_drift) return by_best_method(system, options, need, true);
  } catch (const Unstable& error) {
    if (error.beyond_drift) throw;
    if (!error.marginal) failure = std::current_exception();
  } catch (const ComputationError&) {
    failure = std::current_exception();
  }
  const Drift<Scalar> drift{system, options};
  if (drift.modes() == 0 && failure) std::rethrow_exception(failure);
  if (drift.modes() == 0) return by_best_method(std::move(system), options, need);
  const bool unwanted = options.ignore_drift || drift.unseen();
  if (!unwanted && !drift.unreached()) drift.refuse();
  auto responses = by_best_method(drift.projected(), options, need);
  if (unwanted) responses->ignore(drift.lost_directions());
  return responses;
}

/// The short form of a water model is for pulses alone, and so compiles no solver.
template <std::floating_point Scalar>
std::shared_ptr<Responses<Scalar>> responses_of(const BandedMatrix<Scalar>& a,
                                                const BandedMatrix<Scalar>& b,
                                                const GramianOptions& options, Need need) {
  check_gramian_options(options, a.rows, "state");
  if (options.sensors || options.ignore_drift || options.continuous_horizon > 0 ||
      options.horizon == Index{infinite}) {
    reject(
        "a model's short form is for actuators over a finite number of steps: use its a() and b()");
  }
  return pulses_of(RunFinder<Scalar>{a, b, options.weights, false}.take(), options.horizon, a.rows,
                   options, need);
}

#ifdef CBSP_COMPILED
CBSP_INSTANCE Solution<double> solve(const Problem<double>&, Method, const Choice&, Need);
CBSP_INSTANCE std::shared_ptr<Responses<double>> construct(InputSystem<double>,
                                                           const GramianOptions&, const Choice&,
                                                           Need, std::span<const double>);
CBSP_INSTANCE std::shared_ptr<Responses<double>> responses_of(InputSystem<double>,
                                                              const GramianOptions&, Need);
CBSP_INSTANCE std::shared_ptr<Responses<double>> responses_of(const BandedMatrix<double>&,
                                                              const BandedMatrix<double>&,
                                                              const GramianOptions&, Need);
#endif

}  // namespace cbsp::detail
