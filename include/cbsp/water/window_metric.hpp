#pragma once

#include <cbsp/detail/search/marginals.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/set_function.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/placement/any_function.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <concepts>
#include <functional>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>

namespace cbsp::water {

class QualityModel;  // In quality_model.hpp.

namespace detail {
class Windows;
}

/// What a metric is given of one window. Nodes are numbered as in its own network. The view stays
/// alive as long as the set function made from it, so that function may keep references into it.
class WindowView {
 public:
  /// The window's (A, B).
  const QualityModel& model() const { return *model_; }
  /// That of its scenario.
  const Network& network() const { return *network_; }
  /// At the window's start.
  const HydraulicState& flows() const { return *flows_; }
  /// The place of its scenario among all.
  Index scenario() const { return scenario_; }
  /// Those of the built-in Gramians: the horizon, epsilon, a district's inflows as `fixed`, and
  /// the window's share of the memory.
  GramianOptions gramian_options() const { return gramian_; }

 private:
  friend detail::Windows;
  WindowView() = default;

  std::shared_ptr<const QualityModel> model_;  ///< Coverage has none.
  const Network* network_ = nullptr;
  const HydraulicState* flows_ = nullptr;
  Index scenario_ = 0;
  GramianOptions gramian_;
  std::span<const Index> wanted_;  ///< For coverage: the nodes that will be in sets,
  Progress on_progress_;           ///< and who hears of its simulations.
};

/// A metric for `Objective::custom`: any callable from a WindowView to a SetFunction whose items
/// are the network's nodes.
///
///     objective.custom = [](const WindowView& window) {
///       return TraceGramian{window.model().a(), window.model().b(), window.gramian_options()};
///     };
///
/// The callable may be called more than once for a window, and must give the same set function each
/// time. If the set function's type is ThreadSafe, the callable too is called on several threads at
/// once; otherwise all work stays on the caller's thread. A set function that is not Submodular
/// gets plain greedy, infinite bounds and no exact search. Exceptions from either reach the caller.
class WindowMetric {
 public:
  /// No metric.
  WindowMetric() = default;

  /// The callable must be copyable. A null pointer or an empty std::function is no metric.
  template <std::invocable<const WindowView&> Make>
  WindowMetric(Make make) {
    using F = std::remove_cvref_t<std::invoke_result_t<const Make&, const WindowView&>>;
    if constexpr (std::is_pointer_v<Make> || requires { make.target_type(); }) {
      if (!make) return;
    }
    if constexpr (cbsp::detail::check_set_function<F>()) {
      promises_ = {Submodular<F>, Additive<F>, ThreadSafe<F>};
      make_ = [make = std::move(make)](const WindowView& window, Referent referent) {
        return Function{new detail::ErasedFunction<F>{[&]() -> F { return make(window); },
                                                      std::move(referent)}};
      };
    }
  }

  /// Whether it holds a metric.
  explicit operator bool() const { return static_cast<bool>(make_); }

 private:
  friend detail::Windows;
  using Function = std::unique_ptr<const detail::AnyFunction>;
  using Referent = std::shared_ptr<const void>;

  std::function<Function(const WindowView&, Referent)> make_;
  detail::Promises promises_;
};

}  // namespace cbsp::water
