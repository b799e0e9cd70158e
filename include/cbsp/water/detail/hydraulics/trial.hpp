#pragma once

/// \file
/// One step of Newton's method for the heads and flows, and its linear system.

#include <cbsp/types.hpp>
#include <cbsp/water/detail/hydraulics/losses.hpp>
#include <cbsp/water/detail/hydraulics/state.hpp>

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>
#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace cbsp::water::detail::solver {

/// The linear system of one trial, whose unknowns are the rises of the junctions' heads.
/// The ordering and the symbolic analysis are done once. Each term goes straight to its place in
/// the permuted matrix, and those of fixed heads to a spare place at the end.
class HeadSystem {
 public:
  explicit HeadSystem(const State& state)
      : size_{static_cast<int>(state.junctions)},
        row_(state.head.size(), size_),
        inflow_(size_ + 1),
        rise_(size_ + 1) {
    for (int i = 0; i < size_; ++i) row_[i] = i;
    if (size_ > 0) {
      Eigen::AMDOrdering<int>::PermutationType order;
      Eigen::AMDOrdering<int>{}(pattern(state), order);
      for (int i = 0; i < size_; ++i) row_[order.indices()[i]] = i;
      matrix_ = pattern(state);
      cholesky_.analyzePattern(matrix_);
    }
    for (const int row : row_) diagonal_.push_back(place(row, row));
    for (const Branch& branch : state.branches)
      coupling_.push_back(place(row_[branch.from], row_[branch.to]));
    values_.resize(matrix_.nonZeros() + 1);
  }

  void clear() {
    std::ranges::fill(values_, 0.0);
    std::ranges::fill(inflow_, 0.0);
  }

  void add_inflow(Index node, double flow) { inflow_[row_[node]] += flow; }

  /// An outflow of flow + conductance · rise.
  void add_outflow(Index node, double flow, double conductance) {
    inflow_[row_[node]] -= flow;
    values_[diagonal_[node]] += conductance;
  }

  /// The flow through branch k, and how it answers to the heads at its ends.
  void add_branch(Index k, const Branch& branch, double flow, double conductance) {
    add_outflow(branch.from, flow, conductance);
    add_outflow(branch.to, -flow, conductance);
    values_[coupling_[k]] -= conductance;
  }

  /// False if the numbers have left the range of a double.
  bool solve() {
    if (size_ == 0) return true;
    std::copy_n(values_.begin(), matrix_.nonZeros(), matrix_.valuePtr());
    // Rounding can cost a zone behind closed links its pivot. A heavier diagonal only damps the
    // step.
    for (const double weight : {0.0, 1e-15, 1e-13, 1e-10}) {
      cholesky_.setShift(weight / closed_gradient, 1 + weight);
      cholesky_.factorize(matrix_);
      if (cholesky_.info() != Eigen::Success || !(cholesky_.vectorD().minCoeff() > 0)) continue;
      solve_again();
      return true;
    }
    return false;
  }

  /// For other flows under the conductances of the last `solve`.
  void solve_again() { rises() = cholesky_.solve(Vector{inflow_.data(), size_}); }

  double largest_rise() { return size_ == 0 ? 0 : rises().cwiseAbs().maxCoeff(); }

  double rise(Index node) const { return rise_[row_[node]]; }

 private:
  using Matrix = Eigen::SparseMatrix<double>;
  using Vector = Eigen::Map<Eigen::VectorXd>;

  Vector rises() { return {rise_.data(), size_}; }

  /// The upper triangle under the present numbering.
  Matrix pattern(const State& state) const {
    std::vector<Eigen::Triplet<double>> entries;
    entries.reserve(size_ + state.branches.size());
    for (int i = 0; i < size_; ++i) entries.emplace_back(i, i, 1);
    for (const Branch& branch : state.branches) {
      const auto [low, high] = std::minmax(row_[branch.from], row_[branch.to]);
      if (high < size_) entries.emplace_back(low, high, 1);
    }
    Matrix matrix(size_, size_);
    matrix.setFromTriplets(entries.begin(), entries.end());
    return matrix;
  }

  int place(int a, int b) {
    const auto [low, high] = std::minmax(a, b);
    return static_cast<int>(high == size_ ? matrix_.nonZeros()
                                          : &matrix_.coeffRef(low, high) - matrix_.valuePtr());
  }

  int size_;
  std::vector<int> row_;       ///< By node.
  std::vector<int> diagonal_;  ///< By node, its place among the values.
  std::vector<int> coupling_;  ///< By branch, likewise.
  std::vector<double> values_;
  std::vector<double> inflow_;
  std::vector<double> rise_;
  Matrix matrix_;
  Eigen::SimplicialLDLT<Matrix, Eigen::Upper, Eigen::NaturalOrdering<int>> cholesky_;
};

/// How much one trial moved the flows.
struct Movement {
  double total_flow = 0;
  double total_change = 0;  ///< Not finite if the trial failed.
  double largest_change = 0;
  const Branch* restless = nullptr;  ///< The link that moved most.
};

/// One Newton step of Todini and Pilati's global gradient method. It solves for the heads'
/// corrections, which keeps the flows clear of the rounding errors of the heads themselves.
class Trial {
 public:
  explicit Trial(State& state) : state_{state}, system_{state}, surplus_(state.head.size()) {
    for (Index k = 0; k < std::ssize(state.branches); ++k) {
      if (state.branches[k].regulator) regulators_.push_back(k);
      if (state.branches[k].constant_power()) has_power_pump_ = true;
    }
    find_loose_ends();
  }

  /// Takes `share` of the step in the flows.
  Movement run(double share) {
    for (Branch* valve : sourceless_) {
      if (valve->status == Status::active) valve->status = Status::yielding;
    }
    assemble();
    if (!system_.solve()) return {.total_change = std::numeric_limits<double>::infinity()};
    if (has_power_pump_ && system_.largest_rise() > leap) {
      for (Index i = 0; i < state_.junctions; ++i) state_.head[i] += system_.rise(i);
      assemble();
      system_.solve_again();
    }
    return update(share);
  }

 private:
  /// A zone that closed links seal off for one trial leaps by millions of metres, and back. The
  /// rounding error of such a rise is a real flow in an open valve, which EPANET does not have, as
  /// it solves for the heads. It can stall a pump of constant power, so with one a step beyond this
  /// many metres is taken again from where it ends.
  static constexpr double leap = 1e4;

  static bool reduces_pressure(const Branch& branch) {
    return branch.regulator && branch.link->valve == ValveKind::prv;
  }

  /// Finds what would make the matrix singular: nodes with no path to a fixed head, and PRVs that
  /// are the only such path for their inlet.
  void find_loose_ends() {
    Reachable reach{state_};
    reach.from_sources([](const Branch&, Index) { return true; });
    for (Index i = 0; i < state_.junctions; ++i) {
      if (!reach[i]) islanders_.push_back(i);
    }
    const auto passes = [](const Branch& branch, Index at) {
      return at == branch.from || !reduces_pressure(branch);
    };
    reach.from_sources(passes);
    for (const Index k : regulators_) {
      Branch& valve = state_.branches[k];
      if (!reduces_pressure(valve) || reach[valve.from]) continue;
      sourceless_.push_back(&valve);
      reach.extend(valve.from, passes);
    }
  }

  void linearise(Branch& branch) const {
    const Loss loss = head_loss(branch, state_);
    branch.conductance = 1 / loss.gradient;
    branch.change = (state_.drop(branch) - loss.head) * branch.conductance;
  }

  void add_branch(Index k) {
    const Branch& branch = state_.branches[k];
    system_.add_branch(k, branch, branch.flow + branch.change, branch.conductance);
  }

  /// The part of a junction's demand that no outlet stands for.
  double fixed_demand(Index i) const {
    return state_.network.hydraulics.pressure_driven ? std::min(state_.request[i], 0.0)
                                                     : state_.request[i];
  }

  void assemble() {
    system_.clear();
    for (Index i = 0; i < state_.junctions; ++i) {
      surplus_[i] = -fixed_demand(i);
      system_.add_inflow(i, surplus_[i]);
    }
    for (Index k = 0; k < std::ssize(state_.branches); ++k) {
      Branch& branch = state_.branches[k];
      if (branch.regulating()) continue;
      linearise(branch);
      add_branch(k);
      surplus_[branch.from] -= branch.flow;
      surplus_[branch.to] += branch.flow;
    }
    for (Outlet& outlet : state_.outlets) {
      if (outlet.scale == 0) continue;
      const Loss loss = head_loss(outlet, state_.network.hydraulics);
      outlet.conductance = 1 / loss.gradient;
      outlet.change = (state_.head[outlet.node] - outlet.base - loss.head) * outlet.conductance;
      system_.add_outflow(outlet.node, outlet.flow + outlet.change, outlet.conductance);
      surplus_[outlet.node] -= outlet.flow;
    }
    for (const Index i : islanders_)
      system_.add_outflow(i, state_.pressure(i) / closed_gradient, 1 / closed_gradient);
    for (const Index k : regulators_) {
      if (state_.branches[k].regulating()) add_regulator(k);
    }
  }

  /// An active PRV or PSV pins one end's head, and passes what that end lacked or had to spare in
  /// the trial before.
  void add_regulator(Index k) {
    Branch& valve = state_.branches[k];
    const double seepage = 1 / closed_gradient;
    if (valve.status != Status::active) {
      linearise(valve);
      return add_branch(k);
    }
    if (valve.link->valve == ValveKind::fcv) {
      valve.conductance = seepage;
      valve.change = *valve.setting - valve.flow + seepage * state_.drop(valve);
      surplus_[valve.from] -= *valve.setting;
      surplus_[valve.to] += *valve.setting;
      return add_branch(k);
    }
    const bool reducing = reduces_pressure(valve);
    const Index pinned = reducing ? valve.to : valve.from;
    const double flow = reducing ? -surplus_[pinned] : surplus_[pinned];
    valve.conductance = 0;
    valve.change = flow - valve.flow;
    system_.add_outflow(pinned,
                        rigid_conductance * (state_.head[pinned] - held_head(valve, state_)),
                        rigid_conductance);
    if (reducing) return system_.add_inflow(valve.from, -std::max(flow, 0.0));
    system_.add_inflow(valve.to, std::max(flow, 0.0));
    system_.add_branch(k, valve, seepage * state_.drop(valve), seepage);
  }

  Movement update(double share) {
    Movement moved;
    const auto move = [&](double& flow, double change) {
      flow += change;
      moved.total_flow += std::abs(flow);
      moved.total_change += std::abs(change);
      moved.largest_change = std::max(moved.largest_change, std::abs(change));
    };
    for (Index i = 0; i < state_.junctions; ++i) {
      state_.head[i] += system_.rise(i);
      state_.outflow[i] = fixed_demand(i);
    }
    for (const Store& store : state_.stores) state_.outflow[store.node] = 0;
    for (Branch& branch : state_.branches) {
      double change = share * (branch.change + branch.conductance * (system_.rise(branch.from) -
                                                                     system_.rise(branch.to)));
      if (branch.constant_power() && -change > branch.flow) change = -branch.flow / 2;
      if (std::abs(change) >= moved.largest_change) moved.restless = &branch;
      move(branch.flow, change);
      if (branch.from >= state_.junctions && !branch.closed())
        state_.outflow[branch.from] -= branch.flow;
      if (branch.to >= state_.junctions && !branch.closed())
        state_.outflow[branch.to] += branch.flow;
    }
    for (Outlet& outlet : state_.outlets) {
      if (outlet.scale == 0) continue;
      const double change =
          share * (outlet.change + outlet.conductance * system_.rise(outlet.node));
      const double most = 0.4 * outlet.full;
      move(outlet.flow,
           outlet.kind == Outlet::Kind::demand ? std::clamp(change, -most, most) : change);
      state_.outflow[outlet.node] += outlet.flow;
    }
    return moved;
  }

  State& state_;
  HeadSystem system_;
  std::vector<double> surplus_;  ///< By junction: inflow less outflow, without the regulators.
  std::vector<Index> regulators_;
  std::vector<Index> islanders_;
  std::vector<Branch*> sourceless_;
  bool has_power_pump_ = false;
};

}  // namespace cbsp::water::detail::solver
