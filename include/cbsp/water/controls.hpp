#pragma once

#include <cbsp/types.hpp>

#include <optional>
#include <string>
#include <vector>

namespace cbsp::water {

/// Whether a link lets water pass.
enum class LinkStatus {
  closed,  ///< No water passes.
  open,    ///< Water may pass. A valve is held open, whatever its setting.
  active   ///< A valve follows its setting.
};

/// Opens or closes a link or, with the status `active`, gives it a new `Link::setting`.
struct Action {
  Index link = 0;                        ///< Its place in Network::links.
  LinkStatus status = LinkStatus::open;  ///< What the link is set to.
  std::optional<double> setting{};       ///< Without one, `active` changes nothing.
};

/// When a Control fires.
enum class Trigger {
  head_below,    ///< While the node's head is at or under the value.
  head_above,    ///< While the node's head is at or over the value.
  elapsed_time,  ///< Once, so long after the start.
  clock_time     ///< Each day, so long after midnight.
};

/// A line of [CONTROLS].
struct Control {
  Action action{};                          ///< What it does when it fires.
  Trigger trigger = Trigger::elapsed_time;  ///< When it fires.
  Index node = 0;                           ///< The node whose head is watched.
  double value = 0;                         ///< A head in m, or a time in s.
};

/// What a Premise tests.
enum class Quantity {
  demand,        ///< Of a node, in m³/s.
  head,          ///< Of a node, in m.
  level,         ///< Of a node: its head above its elevation, in m. Pressures too.
  fill_time,     ///< Of a tank, in s.
  drain_time,    ///< Of a tank, in s.
  flow,          ///< Of a link, in m³/s without a sign.
  status,        ///< Of a link.
  setting,       ///< Of a link.
  total_demand,  ///< Of all junctions, in m³/s.
  elapsed_time,  ///< Since the start, in s.
  clock_time     ///< Since midnight, in s.
};

/// How a Premise's quantity must stand to its value. A status is only equal or unequal.
enum class Relation {
  equal,    ///< `=` or IS in a rule.
  unequal,  ///< `<>` or NOT.
  below,    ///< `<` or BELOW.
  at_most,  ///< `<=` in a rule.
  above,    ///< `>` or ABOVE.
  at_least  ///< `>=` in a rule.
};

/// One condition of a rule.
struct Premise {
  bool alternative = false;  ///< Joined to the one before by OR, which binds tighter than AND.
  Quantity quantity = Quantity::elapsed_time;  ///< What is compared.
  Index element = 0;                           ///< The node or link.
  Relation relation = Relation::equal;         ///< How it must stand to the value.
  double value = 0;                            ///< In the quantity's unit.
  double tolerance = 0;                        ///< EPANET compares within 0.001 of the file's unit.
  LinkStatus status = LinkStatus::open;        ///< Takes the place of `value` for a status.
};

/// A rule of [RULES]. Where rules disagree about a link, the highest priority wins.
struct Rule {
  std::string id{};                    ///< The name after RULE.
  std::vector<Premise> premises{};     ///< Its IF, AND and OR clauses, in order.
  std::vector<Action> then_actions{};  ///< Taken while the premises hold.
  std::vector<Action> else_actions{};  ///< Taken while they do not.
  double priority = 0;                 ///< Among equals, the earlier rule wins.
};

}  // namespace cbsp::water
