#pragma once

#include <cbsp/water.hpp>

#include <array>
#include <chrono>
#include <cmath>
#include <concepts>

#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <random>
#include <sstream>
#include <string>
#include <type_traits>
#include <vector>

namespace cbsp::test {

/// Goes through every field of a value, spoils it in place in each way, and puts it back.
class Spoiler {
 public:
  /// Hears the field's path, and whether no valid input holds such a value. A list of another
  /// length or a huge time may be valid, and NaN or an index of −1 is not.
  using Listener = std::function<void(const std::string& path, bool invalid)>;

  Spoiler(unsigned seed, Listener listener) : random_{seed}, listener_{std::move(listener)} {}

  void spoil(const std::string& path, double& value) {
    constexpr double infinity = std::numeric_limits<double>::infinity();
    try_each(path, value, {std::nan(""), random_() % 2 == 0 ? infinity : -infinity}, true);
  }

  void spoil(const std::string& path, Index& value) {
    try_each(path, value, {-1 - static_cast<Index>(random_() % 3), far<Index>()}, true);
  }

  void spoil(const std::string& path, int& value) {
    try_each(path, value, {std::numeric_limits<int>::min(), std::numeric_limits<int>::max()},
             false);
  }

  void spoil(const std::string& path, water::Seconds& value) {
    using water::Seconds;
    try_each(path, value, {Seconds::min(), Seconds{-1}, Seconds{0}, Seconds::max()}, false);
  }

  void spoil(const std::string& path, std::chrono::duration<double>& value) {
    using Time = std::chrono::duration<double>;
    try_each(path, value, {Time{std::nan("")}, Time{0}, Time{-1}, Time{HUGE_VAL}}, true);
  }

  template <class T>
  void spoil(const std::string& path, std::optional<T>& value) {
    const bool given = value.has_value();
    // An empty struct would be a change of its own, but an empty number is replaced at once.
    if (!given && !std::is_aggregate_v<T>) value.emplace();
    if (value) spoil(path, *value);
    if (!given) value.reset();
  }

  template <class T, std::size_t Size>
  void spoil(const std::string& path, std::array<T, Size>& values) {
    for (T& value : values) spoil(path, value);
  }

  /// Structs differ by their kind, so each is spoiled. Of other elements, one at random is.
  template <class T>
  void spoil(const std::string& path, std::vector<T>& values) {
    std::vector<T> longer = values;
    longer.push_back(values.empty() ? T{} : values.back());
    try_each(path + " (longer)", values, {longer}, false);
    if (values.empty()) return;
    try_each(path + " (shorter)", values, {{}, {values.begin(), values.end() - 1}}, false);
    if constexpr (std::is_aggregate_v<T>) {
      for (T& value : values) spoil(path, value);
    } else if constexpr (!std::same_as<T, bool>) {
      spoil(path, values[random_() % values.size()]);
    }
  }

  template <class T>
    requires std::is_aggregate_v<T>
  void spoil(const std::string& path, T& value) {
    spoil_fields(*this, path, value);
  }

  /// Text, flags, choices, seeds and callables hold no index and no size.
  template <class T>
    requires(std::is_enum_v<T> || std::unsigned_integral<T> || std::same_as<T, std::string> ||
             std::same_as<T, Progress> || std::same_as<T, water::WindowMetric>)
  void spoil(const std::string&, T&) {}

  /// These are the library's own: what it keeps for itself, and sums that it never reads again.
  void spoil(const std::string&, std::shared_ptr<const water::ChlorineSeries>&) {}
  void spoil(const std::string&, std::shared_ptr<const water::InpFile>&) {}
  void spoil(const std::string&, std::vector<Warning>&) {}
  void spoil(const std::string&, std::optional<water::ReactantBalances>&) {}

  /// `names` lists those of the fields, with commas between.
  template <class... Fields>
  void spoil_each(const std::string& path, const char* names, Fields&... fields) {
    std::istringstream list{names};
    const auto next = [&] {
      std::string name;
      std::getline(list >> std::ws, name, ',');
      return path + '.' + name;
    };
    (spoil(next(), fields), ...);
  }

 private:
  /// Out of range for any list here, by a little or by the most.
  template <std::integral T>
  T far() {
    return random_() % 2 == 0 ? std::numeric_limits<T>::max() : T{2'000'000'000};
  }

  template <class T>
  void try_each(const std::string& path, T& value, const std::vector<T>& bad, bool invalid) {
    const T good = value;
    for (const T& each : bad) {
      value = each;
      listener_(path, invalid);
    }
    value = good;
  }

  std::mt19937 random_;
  Listener listener_;
};

// A struct that gains a field no longer compiles here, until the field is named.
#define CBSP_FIELDS(Type, ...)                                                       \
  inline void spoil_fields(Spoiler& spoiler, const std::string& path, Type& whole) { \
    auto& [__VA_ARGS__] = whole;                                                     \
    spoiler.spoil_each(path, #__VA_ARGS__, __VA_ARGS__);                             \
  }

CBSP_FIELDS(water::Point, x, y)
CBSP_FIELDS(water::Pattern, id, factors)
CBSP_FIELDS(water::Demand, base, pattern)
CBSP_FIELDS(water::Source, kind, strength, pattern)
CBSP_FIELDS(water::Tank, initial_level, min_level, max_level, diameter, min_volume, volume_curve,
            overflows, bulk_decay, mixing, mixing_fraction)
CBSP_FIELDS(water::Reactants, fast, fast_rate, slow, slow_rate)
CBSP_FIELDS(water::Node, id, kind, elevation, demands, emitter, head_pattern, tank, initial_quality,
            source, reactants, position)
CBSP_FIELDS(water::Link, id, kind, from, to, status, length, diameter, roughness, minor_loss,
            check_valve, bulk_decay, wall_decay, leak_area, leak_expansion, valve, setting, curve,
            power, speed_pattern, vertices, tag)
CBSP_FIELDS(water::Action, link, status, setting)
CBSP_FIELDS(water::Control, action, trigger, node, value)
CBSP_FIELDS(water::Premise, alternative, quantity, element, relation, value, tolerance, status)
CBSP_FIELDS(water::Rule, id, premises, then_actions, else_actions, priority)
CBSP_FIELDS(water::Times, duration, hydraulic_step, pattern_step, pattern_start, report_step,
            rule_step, start_clock)
CBSP_FIELDS(water::PressureDriven, minimum, required, exponent)
CBSP_FIELDS(water::HydraulicSettings, head_loss, demand_multiplier, pressure_driven,
            emitter_exponent, emitter_backflow, trials, extra_trials, stop_if_unbalanced, accuracy,
            head_error, flow_change, check_frequency, max_check, damp_limit, head_tolerance,
            flow_tolerance, least_gradient)
CBSP_FIELDS(water::QualityOptions, kind, chemical, mass_unit_mg, bulk_order, wall_order, tank_order,
            limiting_potential, reactants, thm_yield, temperature, activation_energy, decay_stated)
CBSP_FIELDS(water::Network, title, nodes, links, patterns, controls, rules, times, hydraulics,
            quality, viscosity, diffusivity, metric, warnings)
CBSP_FIELDS(water::HydraulicState, time, demand, head, volume, flow, skips_events)
CBSP_FIELDS(water::Hydraulics, states, judged_days, settled, shortened_step, warnings)
CBSP_FIELDS(water::Scenario, name, network, hydraulics, probability, file)
CBSP_FIELDS(water::HydraulicsOptions, duration, step, purpose, on_progress)
CBSP_FIELDS(water::HydraulicsTable::NodeSeries, id, kind, demand_m3s, head_m, volume_m3)
CBSP_FIELDS(water::HydraulicsTable::LinkSeries, id, kind, from, to, flow_m3s)
CBSP_FIELDS(water::HydraulicsTable, times_s, nodes, links)
CBSP_FIELDS(water::SourceWater, node, reactants)
CBSP_FIELDS(water::Chemistry, bulk_decay, wall_decay, source_chlorine, reactants, thm_yield,
            temperature, activation_energy, source_water)
CBSP_FIELDS(water::ChlorineOptions, quality_step, report_step, on_progress)
CBSP_FIELDS(water::MassBalance, initial, supplied, drawn, reacted, stored)
CBSP_FIELDS(water::ChlorineSeries, times, chlorine, thm, balance, reactant_balances, judged,
            warnings)
CBSP_FIELDS(water::Band, low, high)
CBSP_FIELDS(water::CoverageOptions, quality_step, dose, floor, candidates, existing, memory_limit,
            threads, on_progress)
CBSP_FIELDS(water::StationSchedule, node, doses)
CBSP_FIELDS(water::DoseSchedule, interval, stations, repeats_controls, hydraulic_step)
CBSP_FIELDS(water::InpOverrides, chemistry, duration, quality_step, demand_multiplier)
CBSP_FIELDS(water::SettlingOptions, days, step, band, thm_limit, on_progress)
CBSP_FIELDS(water::AgeOptions, quality_step, report_step, days, on_progress)
CBSP_FIELDS(Quota, items, limit)
CBSP_FIELDS(water::SiteLimits, candidates, excluded, costs, budget, quotas)
CBSP_FIELDS(water::PlanOptions, stations, target, at, existing, limits, band, thm_limit, margin,
            decay_margin, blocks, same_doses, max_dose, penalty, duration, days, quality_step,
            rivals, threads, on_progress)
CBSP_FIELDS(water::Sample, node, time, chlorine, timing, bound)
CBSP_FIELDS(water::BottleReading, time, chlorine, bound, added, temperature, line)
CBSP_FIELDS(water::Bottle, name, readings)
CBSP_FIELDS(water::PipeGroup, name, pipes)
CBSP_FIELDS(water::CalibrationOptions, wall, bulk, groups, duration, quality_step, threads,
            on_progress)
CBSP_FIELDS(water::DosingOptions, band, thm_limit, interval, horizon, max_dose, margin, penalty,
            check_step, quality_step, memory_limit, threads, on_progress)
CBSP_FIELDS(water::ModelOptions, window, quality_step, booster_flow, district)
CBSP_FIELDS(water::Objective, metric, model, epsilon, existing, dose, floor, custom)
CBSP_FIELDS(water::ClockRange, from, until)
CBSP_FIELDS(water::CriticalHours, clock, peak)
CBSP_FIELDS(water::PlacementOptions, stations, objective, limits, strategy, mu, structure, critical,
            search, seed, max_evaluations, threads, on_progress)
CBSP_FIELDS(water::ComparisonOptions, sets, random_sets, most_exact_columns)
CBSP_FIELDS(water::BackupOptions, stations, failed, from, until, objective, candidates, excluded,
            threads, on_progress)
CBSP_FIELDS(water::District, name, nodes, stations)
CBSP_FIELDS(water::CostTable, costs, unpriced, warnings)
CBSP_FIELDS(water::ReachOptions, within)
CBSP_FIELDS(water::Window, scenario, time, probability, critical)
CBSP_FIELDS(Selection, items, gains, value, cost, upper_bound, upper_bounds, evaluations, stopped,
            warnings)
CBSP_FIELDS(water::WindowPlacement, window, states, own, controllable, dimension, final_value,
            final_controllable)

}  // namespace cbsp::test
