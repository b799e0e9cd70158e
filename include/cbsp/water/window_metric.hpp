#pragma once

#include <cbsp/detail/search/marginals.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/message.hpp>
#include <cbsp/set_function.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <concepts>
#include <functional>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>

namespace cbsp::water::detail {

/// What a type of set function declares; see set_function.hpp.
struct Promises {
  bool submodular = false;
  bool additive = false;
  bool thread_safe = false;
};

/// A set function of any type, so that the searches and strategies are compiled once for all.
class AnyFunction {
 public:
  /// The gains at a growing set, as in the concept Marginals.
  class Growing {
   public:
    virtual ~Growing() = default;
    virtual double gain(Index item) = 0;
    virtual void add(Index item) = 0;
    virtual std::unique_ptr<Growing> clone() const = 0;
  };

  virtual ~AnyFunction() = default;
  virtual Index size() const = 0;
  virtual double value(std::span<const Index> set) const = 0;
  /// At least the item's gain at the empty set. Only for a submodular function.
  virtual double bound(Index item) const = 0;
  /// Starts at the empty set. The result must not outlive this object.
  virtual std::unique_ptr<Growing> marginals() const = 0;
  /// The same gains from less memory and in more time, if the function has such a way.
  virtual std::unique_ptr<Growing> frugal_marginals() const = 0;
};

template <SetFunction F>
class ErasedFunction final : public AnyFunction {
 public:
  /// The function is built in place by `make()`, so it need not be movable. `referent` is what it
  /// may refer to, and is kept alive as long.
  template <std::invocable Make>
  ErasedFunction(const Make& make, std::shared_ptr<const void> referent)
      : referent_{std::move(referent)}, f_(make()) {
    if constexpr (Submodular<F> && !Bounded<F>) at_empty_set_ = marginals();
  }

  Index size() const override { return static_cast<Index>(f_.size()); }
  double value(std::span<const Index> set) const override { return static_cast<double>(f_(set)); }

  double bound(Index item) const override {
    if constexpr (Bounded<F>) {
      return static_cast<double>(f_.bound(item));
    } else {
      return at_empty_set_->gain(item);
    }
  }

  std::unique_ptr<Growing> marginals() const override {
    if constexpr (Incremental<F>) {
      return grow(f_.marginals());
    } else {
      cbsp::detail::Differences<F> differences{f_, {}};
      finite(differences.value());
      return grow(std::move(differences));
    }
  }

  std::unique_ptr<Growing> frugal_marginals() const override {
    // A class that derives from the log det and has marginals of its own must get those.
    if constexpr (requires {
                    { f_.frugal_marginals() } -> std::same_as<decltype(f_.marginals())>;
                  }) {
      return grow(f_.frugal_marginals());
    } else {
      return marginals();
    }
  }

 private:
  /// The strategies add up windows, so unlike a plain search they have no use for −∞.
  static double finite(double score) {
    if (score != -infinity) return score;
    throw ComputationError{"a set scores −∞ in a window: its metric must be finite"};
  }

  template <Marginals M>
  class ErasedMarginals final : public Growing {
   public:
    explicit ErasedMarginals(M marginals) : marginals_(std::move(marginals)) {}
    double gain(Index item) override { return finite(static_cast<double>(marginals_.gain(item))); }
    void add(Index item) override { marginals_.add(item); }
    std::unique_ptr<Growing> clone() const override { return grow(marginals_); }

   private:
    M marginals_;
  };

  template <Marginals M>
  static std::unique_ptr<Growing> grow(M marginals) {
    return std::unique_ptr<Growing>{new ErasedMarginals<M>{std::move(marginals)}};
  }

  std::shared_ptr<const void> referent_;
  F f_;
  std::unique_ptr<Growing> at_empty_set_;  ///< Gives the bounds of a function that has none.
};

}  // namespace cbsp::water::detail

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
