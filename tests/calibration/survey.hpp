#pragma once

#include <chlorine/cases.hpp>

#include <cbsp/water/calibration.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <random>
#include <string>
#include <vector>

namespace cbsp::test {

/// A seeded tree under steady flows, with no limit on the transfer to the wall. Node k + 1 hangs on
/// pipe k, so its settled chlorine has a closed form. Its own rates are a bulk decay of 0.5 a day.
struct Survey : Case {
  /// The chlorine that leaves a pipe, from what enters it and the seconds in it.
  using Law = std::function<double(const Link&, double, double)>;

  Survey(unsigned seed, Index pipes) : random{seed} {
    network.diffusivity = 0;
    add_node(NodeKind::reservoir, 1.2);
    std::vector<Index> parents(pipes);
    for (Index k = 0; k < pipes; ++k) parents[k] = k - static_cast<Index>(random() % (k / 2 + 1));
    std::vector<double> flows(pipes, 0.002);
    for (Index k = pipes - 1; k > 0; --k) flows[parents[k] - 1] += flows[k];
    for (Index k = 0; k < pipes; ++k) {
      add_link(parents[k], add_node(), 1, 0.5 * per_day);
      Link& pipe = network.links.back();
      pipe.id = "P" + std::to_string(k);
      pipe.diameter = 0.1 * static_cast<double>(1 + random() % 3);
      pipe.roughness = random() % 2 == 0 ? 60 : 140;
      seconds.push_back(1800 + 7200 * unit());
      pipe.length = flows[k] * seconds[k] / (std::numbers::pi / 4 * pipe.diameter * pipe.diameter);
    }
    flow_for(120h, flows);
  }

  /// With that bulk rate a day, and a first-order wall of so many m a day.
  static Law first_order(double bulk, const std::function<double(const Link&)>& wall) {
    return [=](const Link& pipe, double chlorine, double time) {
      return chlorine * std::exp(-(bulk + 4 * wall(pipe) / pipe.diameter) * per_day * time);
    };
  }
  static Law first_order(double bulk, double wall) {
    return first_order(bulk, [=](const Link&) { return wall; });
  }

  /// The same with a wall of order 0, in mg/m² a day.
  static Law zero_order(double bulk, double wall) {
    return [=](const Link& pipe, double chlorine, double time) {
      const double sink = 4 * wall / 1000 / pipe.diameter / bulk;
      return std::max(0.0, (chlorine + sink) * std::exp(-bulk * per_day * time) - sink);
    };
  }

  std::vector<double> settled(const Law& law) const {
    std::vector<double> chlorine{1.2};
    for (const Link& pipe : network.links)
      chlorine.push_back(law(pipe, chlorine[pipe.from], seconds[chlorine.size() - 1]));
    return chlorine;
  }

  struct Sampling {
    Index sites = 12;
    Index each = 6;
    double noise = 0.03;       ///< Of each sample, in mg/L.
    double site_noise = 0.03;  ///< Shared by those of a site.
  };

  /// At nodes spread over the tree, on the fifth day. What is under 0.02 mg/L reads as "<0.02".
  std::vector<Sample> sample(const Law& law, const Sampling& plan) {
    const std::vector<double> truth = settled(law);
    std::vector<Sample> samples;
    for (Index site = 1; site <= plan.sites; ++site) {
      const Index node = site * std::ssize(network.links) / plan.sites;
      const double offset = plan.site_noise * normal();
      for (Index i = 0; i < plan.each; ++i) {
        const double reading = truth[node] + offset + plan.noise * normal();
        samples.push_back({node, 96h + 24h * unit(), std::max(reading, 0.02), Timing::elapsed,
                           reading < 0.02 ? Bound::below : Bound::exact});
      }
    }
    return samples;
  }

  /// Long steps keep it quick, and blur nothing that is steady.
  Calibration fit(const std::vector<Sample>& samples, CalibrationOptions options = {}) const {
    options.quality_step = options.quality_step.value_or(30min);
    return calibrate(network, hydraulics, samples, options);
  }

  double unit() { return (static_cast<double>(random()) + 0.5) / 4294967296.0; }
  double normal() {
    const double radius = std::sqrt(-2 * std::log(unit()));
    return radius * std::cos(2 * std::numbers::pi * unit());
  }

  std::mt19937 random;
  std::vector<double> seconds{};  ///< That water spends in each pipe.
};

inline std::string all_warnings(const std::vector<Warning>& warnings) {
  std::string text;
  for (const Warning& warning : warnings) text += warning.text() + '\n';
  return text;
}

inline bool holds(const FittedRate& rate, double daily) {
  return rate.low <= daily * per_day && daily * per_day <= rate.high;
}

}  // namespace cbsp::test
