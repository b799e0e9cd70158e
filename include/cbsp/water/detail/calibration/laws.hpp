#pragma once

/// \file
/// The forms of decay that a calibration tries.

#include <cbsp/types.hpp>
#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/detail/calibration/least_squares.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/detail/reactions.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/samples.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <span>
#include <string>
#include <vector>

namespace cbsp::water::detail {

/// Over the length of the pipes.
template <std::invocable<const Link&> Value>
double mean_of_pipes(const Network& network, const Value& value) {
  double sum = 0;
  double length = 0;
  for (const Link& link : network.links) {
    if (link.kind != LinkKind::pipe) continue;
    sum += link.length * value(link);
    length += link.length;
  }
  return length > 0 ? sum / length : 0;
}

/// Whether a wall that follows roughness differs from an even one.
inline bool roughness_varies(const Network& network) {
  const auto factor = [&](const Link& pipe) { return correlated_wall(network, pipe, 1); };
  const double mean = mean_of_pipes(network, factor);
  const auto spread = [&](const Link& pipe) { return std::abs(factor(pipe) - mean); };
  return mean > 0 && mean_of_pipes(network, spread) > 0.01 * mean;
}

/// How a few rates make a network's decay: the bulk rate first, if fitted, and then the wall's.
class DecayLaw {
 public:
  DecayLaw(const Network& network, const CalibrationOptions& options, const WallForm& form)
      : form_{form}, base_{network}, rate_of_(network.links.size()) {
    if (options.bulk) add_bulk();
    if (options.wall) add_wall(form.grouped ? std::span{options.groups} : std::span<PipeGroup>{});
  }

  const WallForm& form() const { return form_; }

  /// Their values are the guesses.
  const std::vector<FittedRate>& rates() const { return rates_; }

  /// To three digits of its amount a day, which is what users see and files get.
  double rounded_rate(Index j, double level) const {
    if (level < 1e-3) return 0;
    const double daily = rate(j, level) * units::day;
    const double scale = std::pow(10, 2 - std::floor(std::log10(daily)));
    return std::round(daily * scale) / scale / units::day;
  }

  Levels guess() const {
    Levels levels(std::ssize(rates_));
    for (Index j = 0; j < levels.size(); ++j) levels[j] = std::log1p(rates_[j].value / units_[j]);
    return within_bounds(levels);
  }

  /// Those of a network that has this form. For another it is a rough guess, from the means.
  Levels levels_of(const Network& network) const {
    const int order = network.quality.wall_order == 0 ? 0 : 1;
    const double scale = std::pow(litres_per_m3, order - form_.order);
    const Network unit = network_with(std::vector<double>(rates_.size(), 1));
    std::vector<double> sums(rates_.size());
    std::vector<double> weights(rates_.size());
    for (Index i = 0; i < std::ssize(network.links); ++i) {
      const Link& link = network.links[i];
      if (link.kind != LinkKind::pipe) continue;
      const auto add = [&](Index j, double Link::* rate, double factor) {
        sums[j] += link.length * factor * link.*rate;
        weights[j] += link.length * unit.links[i].*rate;
      };
      if (!rates_[0].of_wall) add(0, &Link::bulk_decay, 1);
      if (rates_.back().of_wall) add(rate_of_[i], &Link::wall_decay, scale);
    }
    Levels levels(std::ssize(rates_));
    for (Index j = 0; j < levels.size(); ++j)
      levels[j] = sums[j] > 0 && weights[j] > 0 ? std::log1p(sums[j] / weights[j] / units_[j]) : 0;
    return within_bounds(levels);
  }

  Network network_at(const Levels& levels) const {
    std::vector<double> values(rates_.size());
    for (Index j = 0; j < levels.size(); ++j) values[j] = rate(j, levels[j]);
    return network_with(values);
  }

  Network network_with(std::span<const double> values) const {
    Network network = base_;
    const double bulk = rates_[0].of_wall ? 1 : values[0];
    for (Node& node : network.nodes) node.tank.bulk_decay *= bulk;
    for (Index i = 0; i < std::ssize(network.links); ++i) {
      Link& link = network.links[i];
      link.bulk_decay *= bulk;
      if (link.kind != LinkKind::pipe || !rates_.back().of_wall) continue;
      const double wall = values[rate_of_[i]];
      link.wall_decay = form_.follows_roughness ? correlated_wall(network, link, wall) : wall;
    }
    return network;
  }

 private:
  double rate(Index j, double level) const { return units_[j] * std::expm1(level); }

  /// The network's own law and ratios stay, unless it has no decay or some growth.
  void add_bulk() {
    double mean = mean_of_pipes(base_, [](const Link& pipe) { return pipe.bulk_decay; });
    const auto grows = [](double decay) { return decay < 0; };
    if (!(mean > 0) || std::ranges::any_of(base_.links, grows, &Link::bulk_decay) ||
        std::ranges::any_of(base_.nodes, grows, [](const Node& n) { return n.tank.bulk_decay; }))
      apply_chemistry(base_, {.bulk_decay = mean = 0.5 / units::day});
    for (Link& link : base_.links) link.bulk_decay /= mean;
    for (Node& node : base_.nodes) node.tank.bulk_decay /= mean;
    rates_.push_back({.of_wall = false, .order = base_.quality.bulk_order, .value = mean});
    units_.push_back(0.05 / units::day);
  }

  void add_wall(std::span<const PipeGroup> groups) {
    base_.quality.wall_order = form_.order;
    // At 1 mg/L, both orders then take the same.
    double unit = 0.02 / units::day * (form_.order == 0 ? litres_per_m3 : 1);
    if (form_.follows_roughness)
      unit /=
          mean_of_pipes(base_, [&](const Link& pipe) { return correlated_wall(base_, pipe, 1); });
    const auto add = [&](const std::string& group) {
      rates_.push_back({.order = base_.quality.wall_order, .group = group, .value = 7 * unit});
      units_.push_back(unit);
    };
    const Index others = std::ssize(rates_) + std::ssize(groups);
    std::ranges::fill(rate_of_, others);
    for (const auto& [name, pipes] : groups) {
      for (const Index pipe : pipes) rate_of_[pipe] = std::ssize(rates_);
      add(name);
    }
    bool left = groups.empty();
    for (Index i = 0; const Link& link : base_.links)
      left |= rate_of_[i++] == others && link.kind == LinkKind::pipe;
    if (left) add(groups.empty() ? "" : "other pipes");
  }

  WallForm form_;
  Network base_;                ///< Its bulk rates are those for a fitted one of 1.
  std::vector<Index> rate_of_;  ///< By link: the place of its wall's.
  std::vector<FittedRate> rates_;
  std::vector<double> units_;
};

}  // namespace cbsp::water::detail
