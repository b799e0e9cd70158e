#pragma once

#include <cbsp/index.hpp>

#include <optional>
#include <string>
#include <vector>

namespace cbsp::water {

/// A valve is active while it follows its setting, and otherwise held open or closed.
enum class LinkStatus { closed, open, active };

/// Opens or closes a link or, with the status `active`, gives it a new `Link::setting`.
struct Action {
  Index link = 0;
  LinkStatus status = LinkStatus::open;
  std::optional<double> setting{};  ///< Without one, `active` changes nothing.
};

enum class Trigger { head_below, head_above, elapsed_time, clock_time };

/// A line of [CONTROLS].
struct Control {
  Action action{};
  Trigger trigger = Trigger::elapsed_time;
  Index node = 0;    ///< The node whose head is watched.
  double value = 0;  ///< A head in m, or a time in s.
};

enum class Quantity {
  demand,      ///< Of a node, in m³/s.
  head,        ///< Of a node, in m.
  level,       ///< Of a node: its head above its elevation, in m. Pressures too.
  fill_time,   ///< Of a tank, in s.
  drain_time,  ///< Of a tank, in s.
  flow,        ///< Of a link, in m³/s without a sign.
  status,      ///< Of a link.
  setting,     ///< Of a link.
  total_demand,
  elapsed_time,
  clock_time
};

enum class Relation { equal, unequal, below, at_most, above, at_least };

/// One condition of a rule.
struct Premise {
  bool alternative = false;  ///< Joined to the one before by OR, which binds tighter than AND.
  Quantity quantity = Quantity::elapsed_time;
  Index element = 0;  ///< The node or link.
  Relation relation = Relation::equal;
  double value = 0;
  double tolerance = 0;  ///< EPANET compares within 0.001 of the file's unit.
  LinkStatus status = LinkStatus::open;
};

/// A rule of [RULES]. Where rules disagree about a link, the highest priority wins.
struct Rule {
  std::string id{};
  std::vector<Premise> premises{};
  std::vector<Action> then_actions{};
  std::vector<Action> else_actions{};
  double priority = 0;
};

}  // namespace cbsp::water
