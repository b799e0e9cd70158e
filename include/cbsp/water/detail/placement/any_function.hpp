#pragma once

#include <cbsp/detail/search/marginals.hpp>
#include <cbsp/message.hpp>
#include <cbsp/set_function.hpp>
#include <cbsp/types.hpp>

#include <concepts>
#include <memory>
#include <span>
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
    if (score != -cbsp::detail::infinity) return score;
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
