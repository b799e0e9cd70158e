#include <chlorine/reactants.hpp>
#include <support/errors.hpp>
#include <support/files.hpp>

#include <cbsp/water/calibration.hpp>
#include <cbsp/water/sample_file.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <random>
#include <string>
#include <vector>

namespace cbsp::test {
namespace {

using namespace water;
using namespace std::chrono_literals;

struct BottleTest {
  double start;
  double again = 0;  ///< Added after a day.
  double celsius = 20;
  std::vector<double> hours{0, 1, 2, 4, 8, 24, 26, 48, 96, 168};

  /// Its exact readings, at an activation energy of 6,000 K.
  Bottle of(const Reactants& water) const {
    Bottle bottle;
    Parcel parcel{start, water};
    for (double last = 0; const double hour : hours) {
      parcel = parcel.after(3600 * (hour - last) * arrhenius(celsius, 6000), 5000);
      const double added = hour == 24 ? again : 0;
      bottle.readings.push_back({hour * 1h, parcel.chlorine, Bound::exact, added, celsius});
      parcel = parcel.dosed(added);
      last = hour;
    }
    return bottle;
  }
};

Bottle noisy(Bottle bottle, std::mt19937& random) {
  for (BottleReading& reading : bottle.readings) {
    reading.chlorine =
        std::max(0.0, reading.chlorine.value() + std::normal_distribution{0.0, 0.02}(random));
  }
  return bottle;
}

doctest::Approx about(double value) { return doctest::Approx(value).epsilon(0.02).scale(0); }

TEST_CASE("exact readings give the water back, and two temperatures its activation energy") {
  for (const Reactants& water : {published_water, Reactants{0.4, 2.0 / 3600, 1.2, 0.02 / 3600}}) {
    const std::vector bottles{BottleTest{2, 1}.of(water), BottleTest{4}.of(water),
                              BottleTest{2, 0, 8}.of(water)};
    const BottleFit fit = fit_bottles(bottles);
    CHECK(fit.reactants.fast == about(water.fast));
    CHECK(fit.reactants.fast_rate == about(water.fast_rate));
    CHECK(fit.reactants.slow == about(water.slow));
    CHECK(fit.reactants.slow_rate == about(water.slow_rate));
    CHECK(fit.activation_energy.value() == about(6000));
    CHECK(fit.rms_error < 0.002);
    CHECK(fit.warnings.empty());
    CHECK((fit.shows_reactants && !fit.shows_single_rate));
  }
}

TEST_CASE("two noisy bottles predict a third that is dosed again") {
  const BottleTest third{1.5, 1.5};
  const Bottle truth = third.of(published_water);
  for (unsigned seed = 0; seed < 10; ++seed) {
    std::mt19937 random{seed};
    const std::vector bottles{noisy(BottleTest{2}.of(published_water), random),
                              noisy(BottleTest{4}.of(published_water), random)};
    const BottleFit fit = fit_bottles(bottles);
    CHECK(fit.first_order_rms_error > 10 * fit.rms_error);
    const Bottle predicted = third.of(fit.reactants);
    for (std::size_t i = 0; i < truth.readings.size(); ++i)
      CHECK(std::abs(predicted.readings[i].chlorine.value() - truth.readings[i].chlorine.value()) <
            0.06);
  }
}

TEST_CASE("the best single rate is that of a water which has one") {
  Bottle bottle;
  for (const double day : {0.0, 0.25, 1.0, 2.0, 4.0})
    bottle.readings.push_back({day * 24h, 2 * std::exp(-0.6 * day)});
  const BottleFit fit = fit_bottles(std::vector{bottle});
  CHECK(86400 * fit.bulk_decay == about(0.6));
  CHECK(fit.first_order_rms_error < 0.005);
  CHECK((fit.shows_single_rate && !fit.shows_reactants));
  const std::vector mistyped{bottle, Bottle{"lwo", {{3h, 1.5}}}};
  check_contains(fit_bottles(mistyped).warnings.at(0), "\"lwo\" has one row");
}

TEST_CASE("readings that cannot fix four numbers name the bottle that does") {
  for (unsigned seed = 0; seed < 6; ++seed) {
    CAPTURE(seed);
    std::mt19937 random{seed};
    std::vector bottles{
        noisy(BottleTest{1.5, 0, 20, {0, 2, 4, 8, 24}}.of(published_water), random)};
    const BottleFit loose = fit_bottles(bottles);
    check_contains(loose.warnings.at(0), "cannot fix four numbers");
    CHECK(!loose.shows_reactants);
    CHECK(loose.low.slow_rate <= published_water.slow_rate);
    BottleTest further{loose.further.value().readings.at(0).chlorine.value(), 0, 20, {}};
    for (const BottleReading& reading : loose.further.value().readings) {
      further.hours.push_back(reading.time / 1h);
      further.again += reading.added;
    }
    bottles.push_back(noisy(further.of(published_water), random));
    CHECK(!fit_bottles(bottles).further);
  }
}

TEST_CASE("a bottle that is empty at its first reading shows no rate of any kind") {
  const BottleFit fit = fit_bottles(std::vector{Bottle{"A", {{0h, 1}, {24h, 0}, {48h, 0}}}});
  CHECK((!fit.shows_reactants && !fit.shows_single_rate && fit.further));
}

TEST_CASE("bottles of two waters show nothing, and no further bottle would help") {
  const BottleFit fit = fit_bottles(
      std::vector{BottleTest{3}.of(published_water), BottleTest{3}.of({0.1, 1e-4, 0.5, 1e-6})});
  CHECK((!fit.shows_reactants && !fit.shows_single_rate && !fit.further));
  check_contains(fit.warnings.at(0), "the same water");
}

TEST_CASE("a water with one reactant is fitted with one, if a bottle outlasts it") {
  const Reactants water{0, 0, 1.6, 0.05 / 3600};
  for (unsigned seed = 0; seed < 4; ++seed) {
    CAPTURE(seed);
    std::mt19937 random{seed};
    const BottleFit fit = fit_bottles(std::vector{noisy(BottleTest{2}.of(water), random),
                                                  noisy(BottleTest{4}.of(water), random)});
    CHECK((fit.shows_reactants && !fit.further && fit.reactants.fast == 0));
    CHECK(std::abs(fit.reactants.slow - water.slow) < 0.08);
    CHECK(std::abs(fit.reactants.slow_rate / water.slow_rate - 1) < 0.2);
    CHECK(!fit_bottles(std::vector{noisy(BottleTest{1}.of(water), random)}).shows_reactants);
  }
}

TEST_CASE("an activation energy that the bottles do not show is not given") {
  std::mt19937 random{1};
  const std::vector bottles{noisy(BottleTest{2, 1, 10}.of(published_water), random),
                            noisy(BottleTest{4, 0, 10}.of(published_water), random),
                            noisy(BottleTest{2, 0, 14, {0, 0.5}}.of(published_water), random)};
  const BottleFit fit = fit_bottles(bottles);
  CHECK((fit.shows_reactants && !fit.activation_energy && fit.temperature == 12));
  check_contains(fit.warnings.at(0), "so it is not fitted");
}

TEST_CASE("a table of bottles is read as a laboratory writes it") {
  const Scratch scratch;
  const BottleTable table =
      read_bottles(scratch.write("b.csv",
                                 "Bottle;Time (h);Chlorine (mg/L);added_mg_l;temperature_c\n"
                                 "A;0;2,0;;12\nB;0;;3;\nA;1:30;1,4;0,5;\nB;24;<0,02;;\n"));
  REQUIRE(table.bottles.size() == 2);
  const BottleReading& later = table.bottles[0].readings.at(1);
  CHECK(later.time == 90min);
  CHECK(later.chlorine == 1.4);
  CHECK(later.added == 0.5);
  CHECK(later.temperature == 12);
  CHECK(!table.bottles[1].readings.at(0).chlorine);
  CHECK(table.bottles[1].readings.at(1).bound == Bound::below);
}

TEST_CASE("a bottle is the same in any layout and units, and with its starting dose") {
  const Scratch scratch;
  for (const char* text :
       {"Time (hr),Chlorine Residual (mg/L),Temp (°F)\n0,2,59\n1.5,1.4,\n",
        "minutes,Cl2 (A),Cl2 (B),pH,temperature\n0,2,4,7,15\n90,1.4,,7,15\n120,,3,7,15\n",
        "Time,A,Temp\nh,ug/L,C\n0,2000,15\n1.5,1400,15\n",
        "bottle,time,chlorine,dose,temp\n,d,ug/L,mg/L,C\nA,0,2000,2,15\nA,0.0625,1400,2,15\n",
        "bottle,time_h,chlorine_mg_l,dose_mg_l,temperature_c\nA,0,2,2.1,15\nA,1.5,1.4,,\n"}) {
    CAPTURE(std::string{text});
    const BottleTable table = read_bottles(scratch.write("b.csv", text));
    const std::vector<BottleReading>& readings = table.bottles.at(0).readings;
    CHECK(table.bottles.size() == (text[0] == 'm' ? 2 : 1));
    CHECK((readings.at(0).chlorine == 2 && readings[0].added == 0));
    CHECK((readings.at(1).time == 90min && readings[1].added == 0));
    CHECK(readings[1].chlorine.value() == doctest::Approx(1.4));
    CHECK(readings[1].temperature == doctest::Approx(15));
  }
  const auto first = [&](const std::string& text) {
    return read_bottles(scratch.write("b.csv", "time_h,chlorine," + text))
        .bottles.at(0)
        .readings.at(0);
  };
  const auto again = read_bottles(scratch.write("b.csv", "hours,cl2,dose\n0,1,\n1,.5,1\n2,.9,1\n"));
  CHECK(again.bottles.at(0).readings.at(2).added == 1);
  CHECK(first("dose\n0,0.3,2\n1,2.1,\n").added == 2);
  const BottleReading unread = first("dose\n1,1.7,2\n2,1.5,2\n");
  CHECK((unread.time == 0h && !unread.chlorine && unread.added == 2));
  check_throws([&] { return first("added\n0,2.01,2\n1,1.7,\n"); }, "title the column dose_mg_l");
  check_throws(
      [&] { return read_bottles(scratch.write("b.csv", "No.,hours,A\n1,0,2\n2,1,1.7\n")); },
      "the column \"No.\" does not look like");
  check_throws([&] { return read_bottles(scratch.write("b.csv", "hours,5 °C\n0,2\n1,1.7\n")); },
               "names a temperature");
  check_throws([&] { return read_bottles(scratch.write("b.csv", "time,cl2\n8:00,2\n9:00,1.7\n")); },
               "a time of day");
  check_throws([&] { return first("temperature\n0,2,41\n1,1.7,\n"); }, "temperature_f");
}

TEST_CASE("one mistyped reading is named by its line, and does not move the fit") {
  std::mt19937 random{1};
  std::vector clean{noisy(BottleTest{2, 1}.of(published_water), random),
                    noisy(BottleTest{4}.of(published_water), random)};
  for (Index line = 2; BottleReading & reading : clean[1].readings) reading.line = line++;
  CHECK(fit_bottles(clean).warnings.empty());
  for (const double factor : {10.0, 0.1, 1.3}) {
    // A last reading that is a little off is that of another water.
    for (const int at : {0, 1, 4, factor == 1.3 ? 7 : 9}) {
      CAPTURE(factor);
      CAPTURE(at);
      std::vector bottles = clean;
      bottles[1].readings[at].chlorine = factor * bottles[1].readings[at].chlorine.value();
      if (at == 0) {
        check_throws([&] { return fit_bottles(bottles); }, "line 2: the reading");
        continue;
      }
      const BottleFit fit = fit_bottles(bottles);
      check_contains(fit.warnings.at(0), "line " + std::to_string(at + 2) + ": the reading");
      CHECK(std::abs(fit.reactants.fast - published_water.fast) < 0.1);
    }
  }
}

TEST_CASE("bottles that cannot be fitted are refused with the cause") {
  const Scratch scratch;
  const auto refused = [&](const std::string& rows, const char* cause) {
    const auto file = scratch.write("b.csv", "bottle,time_h,chlorine_mg_l,temperature_c\n" + rows);
    check_throws([&] { return fit_bottles(read_bottles(file).bottles); }, cause);
  };
  refused("A,0,2,\nA,5,1,\nA,0,2,\n", "the time goes back");
  refused("AA,0,2,\nA,1,1.5,\na,2 h,1 mg/L,\n", "b.csv:2: bottle \"AA\" has one row");
  refused("A,0,,\nA,5,1,\n", "needs a reading or a dose");
  refused("A,0,2,\nB,0,3,\n", "no decay to fit");
  refused("A,0,2,68\nA,5,1,\n", "temperature");
  refused("A,0,2000,\nA,5,1000,\n", "mg/L");
  refused("A,8:00 AM,2,\n", "is not a time from the start");
  refused("A,0,2,59\nA,5,1,\n", "b.csv:2: the temperature is 59 °C");
}

}  // namespace
}  // namespace cbsp::test
