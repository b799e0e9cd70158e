#include <cbsp/greedy.hpp>

#include "selection/functions.hpp"
#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <atomic>
#include <cmath>
#include <limits>
#include <thread>

namespace cbsp::test {
namespace {

static_assert(SetFunction<Facilities> && !Submodular<Facilities> && !Incremental<Promised>);
static_assert(Bounded<Refined> && Incremental<Refined> && BoundedMarginals<Refined::Growing>);

/// The definition, and the least bound over its prefixes.
Selection textbook_greedy(const Facilities& f, Index count) {
  Selection picks{.upper_bound = std::numeric_limits<double>::infinity()};
  while (true) {
    std::vector<double> gains(f.size(), -1);
    for (Index item = 0; item < f.size(); ++item) {
      if (!holds(picks.items, item)) gains[item] = added_value(f, {item}, {.placed = picks.items});
    }
    std::vector<double> sorted = gains;
    std::ranges::sort(sorted, std::greater{});
    double bound = f(picks.items);
    for (Index k = 0; k < count; ++k) bound += std::max(0.0, sorted[k]);
    picks.upper_bound = std::min(*picks.upper_bound, bound);
    if (std::ssize(picks.items) == count) return picks;
    Index item = 0;
    while (gains[item] < sorted[0] * (1 - 1e-9) - 1e-14) ++item;
    picks.items.push_back(item);
  }
}

struct SharedSum : Sum {
  static constexpr bool thread_safe = true;
};

/// Every item is worth `worth`, and the bounds miss that by rounding, either way.
struct Alike {
  static constexpr bool submodular = true;
  double worth;
  Index size() const { return 20'000; }
  double operator()(std::span<const Index> set) const {
    return worth * static_cast<double>(set.size());
  }
  double bound(Index item) const { return worth * (1 + 1e-14 * static_cast<double>(item % 7 - 3)); }
};

TEST_CASE("lazy and plain greedy pick what the definition picks") {
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    CAPTURE(seed);
    const Facilities f = random_facilities(seed, 30);
    const Index count = 1 + static_cast<Index>(seed % 20);
    const Selection expected = textbook_greedy(f, count);
    const ForwardGreedy greedy{{.count = count}};
    const Selection plain = greedy(f);
    CHECK(plain.items == expected.items);
    CHECK(plain.value == doctest::Approx(f(plain.items)).epsilon(1e-12));
    CHECK(plain.evaluations == 30 * count - count * (count - 1) / 2);
    CHECK(!plain.upper_bound);
    CHECK(greedy(Promised{f}).items == expected.items);
    CHECK(greedy(Refined{{f}}).items == expected.items);
    const Selection tight = ForwardGreedy{{.count = count, .tight_bound = true}}(Refined{{f}});
    CHECK(tight.items == expected.items);
    CHECK(*tight.upper_bound == doctest::Approx(*expected.upper_bound).epsilon(1e-12));
  }
}

TEST_CASE("greedy keeps its limits and guarantees, and its bounds hold for every count") {
  for (std::uint64_t seed = 0; seed < 240; ++seed) {
    CAPTURE(seed);
    const Refined f{{random_facilities(seed)}};
    SearchOptions options = random_options(seed);
    const std::vector<double> best = optima(f, options);
    const Selection lazy = ForwardGreedy{options}(f);
    options.lazy = false;
    const Selection plain = ForwardGreedy{options}(f);
    CHECK(lazy.items == plain.items);
    CHECK(allowed(lazy.items, options));
    if (!options.budget) CHECK(std::ssize(lazy.items) == options.count);
    CHECK(lazy.value == doctest::Approx(added_value(f, lazy.items, options)).epsilon(1e-12));
    const double share = options.budget ? 0.316 : options.quotas.empty() ? 0.632 : 0.5;
    CHECK(lazy.value >= share * best.back());
    for (const Selection& picks : {lazy, plain}) {
      CHECK(*picks.upper_bound >= best.back() - 1e-11);
      for (std::size_t k = 0; k < picks.upper_bounds.size(); ++k) {
        CHECK(picks.upper_bounds[k] >= best[k + 1] - 1e-11);
      }
    }
  }
}

TEST_CASE("gains within 1e-9 of the best tie, and the lowest index wins") {
  const Sum f{{1, 1 + 0.6e-9, 1 + 1.2e-9, 1 + 5e-9, 1e12}};
  for (const bool lazy : {true, false}) {
    CHECK(ForwardGreedy{{.count = 5, .lazy = lazy}}(f).items == Items{4, 3, 1, 2, 0});
  }
}

TEST_CASE("equal or zero gains cost one evaluation a pick") {
  for (const double worth : {0.0, 0.1}) {
    const Selection picks = ForwardGreedy{{.count = 50}}(Alike{worth});
    CHECK(picks.items.back() == 49);
    CHECK(picks.evaluations == 50);
  }
}

TEST_CASE("an additive function is evaluated once an item and proven optimal") {
  const Selection picks = ForwardGreedy{{.count = 3, .placed = {1, 1}}}(Sum{{2, 9, 4, 1, 8}});
  CHECK(picks.items == Items{4, 2, 0});
  CHECK(picks.gains == std::vector<double>{8, 4, 2});
  CHECK(picks.upper_bounds == std::vector<double>{8, 12, 14});
  CHECK(picks.evaluations == 4);
  CHECK(picks.optimal());
}

TEST_CASE("picks come from the candidates that are not excluded") {
  const Sum f{{2, 9, 4, 1, 8}};
  CHECK(ForwardGreedy{{.count = 2, .candidates = {3, 1, 0, 3}, .excluded = {1}}}(f).items ==
        Items{0, 3});
  CHECK(ForwardGreedy{{.count = 0}}(f).upper_bound == 0);
  CHECK(ForwardGreedy{{.quotas = {{{0, 1, 4}, 1}, {{2, 3}, 1}}}}(f).items == Items{1, 2});
}

TEST_CASE("a budget buys the best single item or many cheap ones, and nothing useless") {
  const Selection single = ForwardGreedy{{.costs = {1, 100}, .budget = 100}}(Sum{{2, 100}});
  CHECK(single.items == Items{1});
  CHECK(single.cost == 100);
  CHECK(*single.upper_bound == 100);
  CHECK(ForwardGreedy{{.costs = {0.1, 0.2, 0.3}, .budget = 0.3}}(Sum{{2, 3, 4}}).items ==
        Items{0, 1});
  CHECK(ForwardGreedy{{.costs = {1, 1}, .budget = 5}}(Sum{{0, 3}}).items == Items{1});
  CHECK(ForwardGreedy{{.costs = {1, 1}, .budget = 0}}(Sum{{1, 3}}).items.empty());
}

TEST_CASE("the callback sees each pick and can stop the search") {
  const auto until_two = [](const Selection& so_far) { return so_far.items.size() < 2; };
  const Selection picks = ForwardGreedy{{.count = 4, .on_pick = until_two}}(Sum{{2, 9, 4, 1, 8}});
  CHECK(picks.items == Items{1, 4});
  CHECK(picks.stopped);
  CHECK(picks.upper_bound == 23);
}

TEST_CASE("the whole result is the same for any number of threads") {
  const Refined f{{random_facilities(4, 600, 40)}};
  for (const bool lazy : {true, false}) {
    const Selection one = ForwardGreedy{{.count = 6, .lazy = lazy}}(f);
    for (const int threads : {0, 2, 5}) {
      const Selection many = ForwardGreedy{{.count = 6, .lazy = lazy, .threads = threads}}(f);
      CHECK(many.items == one.items);
      CHECK(many.gains == one.gains);
      CHECK(many.upper_bounds == one.upper_bounds);
      CHECK(many.evaluations == one.evaluations);
    }
  }
}

TEST_CASE("a function that does not opt in stays on the caller's thread, with one call a gain") {
  struct Watched : Promised {
    std::thread::id home = std::this_thread::get_id();
    mutable std::atomic<Index> calls_at_home = 0;
    double operator()(std::span<const Index> set) const {
      if (std::this_thread::get_id() == home) ++calls_at_home;
      return Promised::operator()(set);
    }
  };
  const Watched f{{random_facilities(2, 3000)}};
  const Selection picks = ForwardGreedy{{.count = 4, .threads = 4}}(f);
  CHECK(f.calls_at_home.load() == picks.evaluations + 1);
}

TEST_CASE("a gain that is not finite is an error that names the item") {
  struct NoBound : Sum {
    double bound(Index item) const { return item == 1 ? std::nan("") : 1; }
  };
  const ForwardGreedy greedy{{.count = 1, .threads = 2}};
  check_throws<ComputationError>([&] { return greedy(Sum{{1, 2, std::nan("")}}); },
                                 "item 2 is nan");
  check_throws<ComputationError>([&] { return greedy(SharedSum{{{1, HUGE_VAL}}}); },
                                 "item 1 is inf");
  check_throws<ComputationError>([&] { return greedy(NoBound{{{1, 1}}}); }, "bound of item 1");
}

TEST_CASE("options that do not fit are errors that name the value") {
  const auto refused = [](const SearchOptions& options, std::string_view part) {
    check_throws([&] { return ForwardGreedy{options}(Sum{{1, 2, 3}}); }, part);
  };
  refused({}, "needs a count");
  refused({.count = -1}, "count is -1");
  refused({.count = 3, .excluded = {0}}, "count is 3: it must be from 0 to 2");
  refused({.count = 1, .candidates = {3}}, "candidate 3 is out of range");
  refused({.count = 1, .excluded = {-1}}, "excluded item -1");
  refused({.count = 1, .placed = {7}}, "placed item 7");
  refused({.count = 1, .threads = -2}, "threads is -2");
  refused({.budget = 1}, "there are 0 costs");
  refused({.costs = {1, 0, 1}, .budget = 1}, "cost of item 1 is 0");
  refused({.costs = {1, 1, 1}, .budget = std::nan("")}, "budget is nan");
  refused({.count = 3, .quotas = {{{0, 1}, 1}}}, "room for only 2");
  refused({.quotas = {{{0, 1}, 1}, {{1}, 1}}}, "item 1 is in quotas 0 and 1");
  refused({.quotas = {{{0}, -1}}}, "limit of quota 0 is -1");
}

}  // namespace
}  // namespace cbsp::test
