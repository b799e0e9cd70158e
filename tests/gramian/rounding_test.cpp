#include <cbsp/gramian.hpp>
#include <cbsp/greedy.hpp>

#include "gramian/exact.hpp"
#include "gramian/hard_systems.hpp"
#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <concepts>
#include <string>
#include <vector>

using cbsp::Index;

namespace {

/// Counts the answers, each of which must be right.
struct Tally {
  int asked = 0;
  int answered = 0;

  template <std::invocable Value>
  void check(double truth, double tolerance, const Value& value) {
    ++asked;
    try {
      const double found = value();
      CHECK(std::abs(found - truth) <= tolerance * truth);
      ++answered;
    } catch (const cbsp::ComputationError& error) {
      const std::string cause = error.what();
      cbsp::test::check_contains(cause,
                                 cause.starts_with("rounding") ? "would swamp" : "overflows");
    }
  }
};

struct HardCase {
  cbsp::test::System system;
  cbsp::GramianOptions options;
};

/// In turn: few steps, many, all, a time, and all time.
HardCase hard_case(unsigned seed) {
  cbsp::test::Systems make{seed};
  const unsigned kind = seed / cbsp::test::hard_shapes % 5;
  cbsp::GramianOptions options{
      .epsilon = std::pow(10, make.below(2) == 0 ? make.real(-30, 0) : make.real(-8, 1))};
  const double radius = kind % 3 == 0 ? make.real(0.5, 2.5)
                        : kind == 1   ? make.real(0.97, 1.01)
                                      : 1 - std::pow(10, make.real(-4, -0.3));
  auto system =
      cbsp::test::hard_system(make, static_cast<int>(seed % cbsp::test::hard_shapes), radius);
  if (kind < 3) {
    options.horizon = kind == 0   ? 1 + make.below(120)
                      : kind == 1 ? 257 + make.below(3000)
                                  : Index{cbsp::infinite};
  } else {
    system.a.diagonal().array() -= 1;
    system.a = system.a.cast<float>().cast<double>();
    options.continuous_horizon =
        kind == 3 ? std::pow(10, make.real(-2, 1.8)) : double{cbsp::infinite};
  }
  return {system, options};
}

}  // namespace

TEST_CASE("every value is right or refused, over growth, epsilon, horizon and scalar") {
  Tally doubles;
  Tally floats;
  for (unsigned seed = 0; seed < 135; ++seed) {
    CAPTURE(seed);
    const HardCase hard = hard_case(seed);
    const cbsp::GramianOptions& options = hard.options;
    const cbsp::test::Exact exact{hard.system.a, hard.system.b, options};
    std::vector<Index> set{0, 1};
    set.resize(hard.system.b.cols());
    // States that nothing reaches change no value, but they do change the method.
    const bool short_one = options.horizon > 0 && options.horizon <= 120;
    for (const Index states : {hard.system.a.rows(), Index{short_one ? 2100 : 40}}) {
      CAPTURE(states);
      const auto a =
          cbsp::test::padded(hard.system.a, states, states, options.horizon > 0 ? 0 : -1);
      const auto b = cbsp::test::padded(hard.system.b, states, hard.system.b.cols());
      doubles.check(exact.log_det(), 1e-6, [&] { return cbsp::LogDetGramian{a, b, options}(set); });
      doubles.check(exact.trace(), 1e-6, [&] { return cbsp::TraceGramian{a, b, options}(set); });
      floats.check(exact.log_det(), 3e-4,
                   [&] { return cbsp::LogDetGramian<float>{a, b, options}(set); });
      floats.check(exact.trace(), 3e-4,
                   [&] { return cbsp::TraceGramian<float>{a, b, options}(set); });
      if (states >= 40) continue;
      doubles.check(exact.energy(), 1e-6,
                    [&] { return cbsp::EnergyGramian{a, b, options}.energy(set); });
    }
  }
  CHECK(doubles.answered > doubles.asked * 4 / 5);
  CHECK(floats.answered > floats.asked / 2);
}

TEST_CASE_TEMPLATE("a pulse that only grows has one direction, or is refused", Scalar, double,
                   long double) {
  const Eigen::MatrixXd a = 1.5 * Eigen::MatrixXd::Identity(3, 3);
  const Eigen::MatrixXd b{{1, 10}, {2, 0}, {3, 0}};
  for (const Index horizon : {10, 40, 60}) {
    const auto picks = cbsp::ForwardGreedy{{.count = 1}}(
        cbsp::LogDetGramian<Scalar>{a, b, {.horizon = horizon, .epsilon = 1}});
    CHECK(picks.items[0] == 1);
    CHECK(picks.value ==
          doctest::Approx{std::log1p(100 * (std::pow(2.25, horizon) - 1) / 1.25)}.epsilon(1e-9));
  }
  const cbsp::LogDetGramian<Scalar> f{a, b, {.horizon = 100, .epsilon = 1}};
  CHECK(f({1}) == doctest::Approx{85.4750482}.epsilon(1e-8));
  cbsp::test::check_throws<cbsp::ComputationError>([&] { return f({0}); },
                                                   "rounding would swamp log det");
}

TEST_CASE("a long horizon costs nothing once the pulse has died or settled in its states") {
  for (const double stay : {0.5, -0.9, 0.9999}) {
    for (const Index horizon : {Index{80'000}, Index{1} << 40}) {
      CAPTURE(stay);
      CAPTURE(horizon);
      const auto a = cbsp::test::padded(Eigen::MatrixXd{}, 3000, 3000, stay);
      const auto b = cbsp::test::padded(Eigen::MatrixXd::Ones(2, 1), 3000, 1);
      const double energy = 2 * (1 - std::pow(stay * stay, horizon)) / (1 - stay * stay);
      const cbsp::LogDetGramian f{a, b, {.horizon = horizon, .epsilon = 1}};
      CHECK(f({0}) == doctest::Approx{std::log1p(energy)}.epsilon(1e-9));
    }
  }
  // What log det keeps of such a pulse is small.
  cbsp::detail::BandedMatrix<double> a{.rows = 3000, .columns = 3000};
  a.entries = {{0, 0, 0.5}, {1, 1, 0.9999}};
  const cbsp::detail::BandedMatrix<double> b{
      .rows = 3000, .columns = 2, .entries = {{0, 0, 1}, {1, 1, 1}}};
  const cbsp::detail::Pulses<double> pulses{
      cbsp::detail::RunFinder<double>{a, b, {}, false}.take(), 80'000, 3000, {.horizon = 80'000}};
  for (const Index column : {0, 1}) {
    CHECK(cbsp::detail::TimeSide<double>::start(pulses.response({&column, 1})).bytes() < 20'000);
  }
}
