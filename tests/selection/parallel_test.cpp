#include <cbsp/detail/parallel.hpp>

#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <vector>

TEST_CASE("a parallel loop visits each index once") {
  for (const int threads : {0, 1, 2, 7}) {
    std::vector<int> visits(100);
    cbsp::detail::parallel_for(100, threads, [&](cbsp::Index i) { ++visits[i]; });
    CHECK(visits == std::vector<int>(100, 1));
  }
}

TEST_CASE("a parallel loop throws what a plain loop would throw first") {
  const auto body = [](cbsp::Index i) {
    if (i >= 40) cbsp::detail::reject("at ", i, '.');
  };
  for (const int threads : {1, 2, 7}) {
    cbsp::test::check_throws([&] { cbsp::detail::parallel_for(100, threads, body); }, "at 40.");
  }
}
