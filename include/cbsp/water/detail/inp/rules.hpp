#pragma once

/// \file
/// What operates the links: [STATUS], [CONTROLS] and [RULES].

#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/inp/lexer.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/inp/strays.hpp>
#include <cbsp/water/detail/inp/times.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::water::detail::inp {

inline std::optional<LinkStatus> find_status(const Line& line, Index i) {
  using enum LinkStatus;
  return line.find<LinkStatus>(i, {{"OPEN", open}, {"CLOSED", closed}, {"ACTIVE", active}});
}

/// What the status or number in field `i` does to a link.
inline Action read_action(const Reader& reader, const Line& line, Index i, Index index) {
  const Link& link = reader.network.links[index];
  if (link.check_valve)
    reject("pipe ", subject_of(link), " has a check valve, so its status cannot be set");
  if (const std::optional<LinkStatus> status = find_status(line, i)) return {index, *status};
  if (validate::is_valve(link, ValveKind::gpv) ||
      !(to_number(line[i]) || has_decimal_comma(line[i]))) {
    line.refuse(i, "status", "it must be OPEN or CLOSED or, except for a GPV, a number");
  }
  const double value =
      link.kind == LinkKind::valve ? line.real(i, "setting") : line.non_negative(i, "setting");
  if (link.kind == LinkKind::pipe)
    return {index, value == 0 ? LinkStatus::closed : LinkStatus::open};
  return {index, LinkStatus::active, value * reader.scales.setting(link)};
}

inline void read_status(Reader& reader, const Line& line) {
  std::vector<Link>& links = reader.network.links;
  if (is_false_range(line, 0, reader.links)) return reader.skip_unknown(line);
  const bool has_value = find_status(line, line.last()) || is_numeric(line[line.last()]);
  if (!has_value && skip_foreign(reader, line, reader.links)) return;
  // EPANET refuses ACTIVE here, where a valve's setting says the same.
  if (line.is(line.last(), "ACTIVE")) reader.repairs.drop(line);
  const auto apply = [&](Link& link) {
    const Action action =
        read_action(reader, line, std::max<Index>(1, line.last()), &link - links.data());
    const bool pump = link.kind == LinkKind::pump;
    if (action.status != LinkStatus::active) {
      link.status = action.status;
      if (pump) link.setting = action.status == LinkStatus::open ? 1 : 0;
    } else if (action.setting) {
      link.setting = *action.setting;
      link.status = !pump              ? LinkStatus::active
                    : link.setting > 0 ? LinkStatus::open
                                       : LinkStatus::closed;
    } else if (link.kind == LinkKind::valve && link.valve != ValveKind::gpv) {
      link.status = LinkStatus::active;
      reader.repairs.append(line,
                            {link.id, spell_number(link.setting / reader.scales.setting(link))});
    }
  };
  if (line.size() <= 2) {
    Link& link = links[reader.links.at(line, 0)];
    if (link.kind != LinkKind::pipe || !to_number(line[1])) return apply(link);
    // EPANET passes over a pipe's number here, though in a control 0 closes it.
    if ((to_number(line[1]) == 0) == (link.status == LinkStatus::closed)) return;
    line.refuse(1, "status", "for a pipe it must be OPEN or CLOSED");
  }
  reader.for_range(links, line, 0, [&](Link& link) {
    const bool has_setting =
        link.kind != LinkKind::pipe && !validate::is_valve(link, ValveKind::gpv);
    if (!link.check_valve && (has_setting || !to_number(line[line.last()]))) apply(link);
  });
}

/// Controls and rules cut their times down to whole seconds.
inline double read_instant(Reader& reader, const Line& line, Index i) {
  return std::floor(3600 * read_hours(reader, line, i));
}

inline void read_control(Reader& reader, Line& line) {
  if (!spells(line[0], {"LINK", "PIPE", "PUMP", "VALVE"}) && !reader.links.ids.find(line[0]) &&
      !reader.links.ids.find(line[1]) && !spells(line[3], {"IF", "AT"}) &&
      skip_foreign(reader, line))
    return;
  const bool disabled = line.size() > 6 && line.is(line.last(), "DISABLED");
  if (disabled) line.drop_last();
  if (line.size() < 6) {
    reject(
        "a control must read LINK id status, and then IF NODE id ABOVE|BELOW value, "
        "AT TIME time or AT CLOCKTIME time");
  }
  Control control{.action = read_action(reader, line, 2, reader.links.at(line, 1))};
  if (control.action.status == LinkStatus::active && !control.action.setting) {
    line.refuse(2, "status", "it must be OPEN, CLOSED or a number");
  }
  if (line.is(4, "TIME")) {
    control.value = read_instant(reader, line, 5);
  } else if (line.is(4, "CLOCKTIME")) {
    control.trigger = Trigger::clock_time;
    control.value = std::fmod(read_instant(reader, line, 5), units::day);
  } else {
    control.node = reader.nodes.at(line, 5);
    control.trigger = line.choice<Trigger>(
        6, "comparison", {{"BELOW", Trigger::head_below}, {"ABOVE", Trigger::head_above}});
    const Node& node = reader.network.nodes[control.node];
    const double scale =
        node.kind == NodeKind::junction ? reader.scales.pressure : reader.scales.length;
    control.value = node.elevation + line.real(7, "level or pressure") * scale;
    // EPANET always fires a control by a reservoir's level, even one that is never reached.
    const double gap = control.value - node.elevation;
    if (node.kind == NodeKind::reservoir && !node.head_pattern &&
        (control.trigger == Trigger::head_above ? gap > 0 : gap < 0))
      reader.repairs.drop(line);
  }
  if (!disabled) return reader.network.controls.push_back(control);
  // EPANET ignores DISABLED on a control by pressure, and a restated time would lose the word.
  if (validate::watches_head(control) ? validate::is_junction(reader.network.nodes[control.node])
                                      : reader.repairs.lines.contains(line.number))
    reader.repairs.drop(line);
}

/// A quantity, and the SI value of the unit that the file gives it in.
using Measure = std::pair<Quantity, double>;

/// Reads what a premise is about, and gives the field that follows.
inline std::pair<Index, Measure> read_subject(Reader& reader, const Line& line, Premise& premise) {
  enum class Object { node, link, system };
  using enum Object;
  using enum Quantity;
  const Scales& scales = reader.scales;
  const auto object = line.choice<Object>(1, "object",
                                          {{"NODE", node},
                                           {"JUNCtion", node},
                                           {"RESERvoir", node},
                                           {"TANK", node},
                                           {"LINK", link},
                                           {"PIPE", link},
                                           {"PUMP", link},
                                           {"VALVE", link},
                                           {"SYSTEM", system}});
  if (object == system) {
    return {3, line.choice<Measure>(2, "attribute",
                                    {{"DEMAND", {total_demand, scales.flow}},
                                     {"TIME", {elapsed_time, 1}},
                                     {"CLOCKTIME", {clock_time, 1}}})};
  }
  premise.element = (object == link ? reader.links : reader.nodes).at(line, 2);
  if (object == link) {
    const double scale = scales.setting(reader.network.links[premise.element]);
    return {4, line.choice<Measure>(3, "attribute",
                                    {{"FLOW", {flow, scales.flow}},
                                     {"STATUS", {status, 1}},
                                     {"SETTING", {setting, scale}}})};
  }
  return {4, line.choice<Measure>(3, "attribute",
                                  {{"DEMAND", {demand, scales.flow}},
                                   {"HEAD", {head, scales.length}},
                                   {"GRADE", {head, scales.length}},
                                   {"LEVEL", {level, scales.length}},
                                   {"PRESSURE", {level, scales.pressure}},
                                   {"FILLTIME", {fill_time, 3600}},
                                   {"DRAINTIME", {drain_time, 3600}}})};
}

inline Premise read_premise(Reader& reader, const Line& line) {
  using enum Relation;
  Premise premise{.alternative = line.is(0, "OR")};
  const auto [next, measure] = read_subject(reader, line, premise);
  const auto [quantity, scale] = measure;
  premise.quantity = quantity;
  premise.relation = line.choice<Relation>(next, "comparison",
                                           {{"=", equal},
                                            {"<>", unequal},
                                            {"<=", at_most},
                                            {">=", at_least},
                                            {"<", below},
                                            {">", above},
                                            {"IS", equal},
                                            {"NOT", unequal},
                                            {"BELOW", below},
                                            {"ABOVE", above}});
  if (quantity == Quantity::elapsed_time || quantity == Quantity::clock_time) {
    premise.value = read_instant(reader, line, next + 1);
    return premise;
  }
  if (line.size() > 6)
    reject("this premise has ", line.size(), " fields: join conditions with AND or OR");
  const Index last = std::max(next + 1, line.last());
  if (const std::optional<LinkStatus> status = find_status(line, last);
      status && validate::is_of_link(quantity)) {
    premise.quantity = Quantity::status;
    premise.status = *status;
  } else if (quantity == Quantity::status) {
    line.refuse(last, "status", "it must be OPEN, CLOSED or ACTIVE");
  } else {
    premise.value = line.real(last, "value") * scale;
    const bool timed = quantity == Quantity::fill_time || quantity == Quantity::drain_time;
    premise.tolerance = 1e-3 * (timed ? 1 : scale);
    // EPANET refuses this premise, which never holds.
    if (timed && validate::is_junction(reader.network.nodes[premise.element]))
      reader.repairs.edit(line) = {std::string{line[0]}, "SYSTEM", "TIME", "<", "0"};
  }
  return premise;
}

inline bool starts_clause(std::string_view word) {
  return spells(word, {"RULE", "IF", "AND", "OR", "THEN", "ELSE", "PRIOrity", "DISABLED"});
}

/// Whether the line is no clause, and no attempt at one either.
inline bool is_foreign_to_rules(const Line& line) {
  const bool numbered = line.is(0, "RULE") && line.size() == 1 && is_digit(line[0].back());
  return !starts_clause(line[0]) && !numbered && !is_object(line[0]) && !is_object(line[1]) &&
         !resembles(line[0], "RULE", 3) && !resembles(line[0], "PRIORITY") &&
         !resembles(line[0], "DISABLED");
}

/// A keyword starts a clause only once the one before has its fields, so an ID may look like one.
inline std::vector<Line> split_clauses(const Line& line) {
  const auto opens = [&](Index i) {
    return spells(line[i], {"IF", "THEN"}) && is_object(line[i + 1]);
  };
  bool several = !line.is(0, "RULE");  // A rule's name may be any words.
  for (Index i = 1; i < line.size() && !several; ++i) several = opens(i);
  if (!several) return {line};
  std::vector<Line> clauses;
  for (Index first = 0, end = 0; first < line.size(); first = end) {
    const Index fields = line.is(first, "RULE")         ? (opens(first + 1) ? 1 : 2)
                         : line.is(first, "PRIO")       ? 2
                         : line.is(first, "DISABLED")   ? 1
                         : line.is(first + 1, "SYSTEM") ? 5
                                                        : 6;
    end = std::min(first + fields, line.size());
    while (end < line.size() && !starts_clause(line[end])) ++end;
    clauses.push_back(line.part(first, end));
  }
  return clauses;
}

/// Reads [RULES], whose clauses must come in the order of `Part`.
class RuleReader {
 public:
  explicit RuleReader(Reader& reader) : reader_{reader} {}

  void run() {
    reader_.read("RULES", [&](const Line& line) {
      if (is_foreign_to_rules(line)) return reader_.skip_unknown(line);
      const std::vector<Line> clauses = split_clauses(line);
      for (const Line& clause : clauses) {
        if (clauses.size() > 1) reader_.repairs.edit(clause);
        read(clause);
      }
    });
    finish();
  }

 private:
  enum class Part { none, name, premises, then_actions, else_actions, priority };

  /// Whether AND or OR can add a further line to the part.
  static bool can_continue(Part part) {
    return part == Part::premises || part == Part::then_actions || part == Part::else_actions;
  }

  static bool can_follow(Part part, Part before) {
    using enum Part;
    switch (part) {
      case premises:
        return before == name;
      case then_actions:
        return before == premises;
      case else_actions:
        return before == then_actions;
      case priority:
        return before == then_actions || before == else_actions;
      default:
        return false;
    }
  }

  void read(const Line& line) {
    using enum Part;
    if (line.is(0, "RULE")) {
      finish();
      rule_ = {.id = std::string{line[1]}};
      part_ = name;
      line_ = line.number;
      disabled_ = false;
      clauses_ = {line};
      if (line.size() != 2)
        reader_.repairs.edit(line) = {"RULE", rule_.id.empty() ? message(line.number) : rule_.id};
      return;
    }
    clauses_.push_back(line);
    if (part_ != none && line.is(0, "DISABLED")) {
      disabled_ = true;
      return;
    }
    const Part before = part_;
    const bool continued = line.is(0, "AND") || line.is(0, "OR");
    const auto part = line.choice<Part>(0, "first word of a rule's line",
                                        {{"RULE", name},
                                         {"IF", premises},
                                         {"AND", before},
                                         {"OR", premises},
                                         {"THEN", then_actions},
                                         {"ELSE", else_actions},
                                         {"PRIOrity", priority}});
    part_ = part;
    if (!(continued ? part == before && can_continue(part) : can_follow(part, before))) {
      reject(excerpt(line[0]),
             " is out of place: a rule has RULE, IF, any AND and OR, THEN, ELSE and PRIORITY in "
             "this order");
    }
    if (part == premises) return rule_.premises.push_back(read_premise(reader_, line));
    if (part == priority) {
      rule_.priority = line.real(1, "priority");
      return;
    }
    if (line.size() != 6) reject("an action must read like THEN PUMP 7 STATUS IS OPEN");
    (part == then_actions ? rule_.then_actions : rule_.else_actions)
        .push_back(read_action(reader_, line, 5, reader_.links.at(line, 2)));
  }

  void finish() {
    if (part_ == Part::none) return;
    // EPANET takes DISABLED only as a rule's last line.
    const auto disables = [](const Line& clause) { return clause.is(0, "DISABLED"); };
    if (std::any_of(clauses_.begin(), clauses_.end() - (clauses_.empty() ? 0 : 1), disables)) {
      for (const Line& clause : clauses_) reader_.repairs.drop(clause);
    }
    if (part_ == Part::name || part_ == Part::premises) {
      reader_.diagnostics.warn(line_, {"rules without an action"}, "rule_without_action", "rule ",
                               unquoted(rule_.id), " has no THEN and is skipped");
    } else if (!disabled_) {
      reader_.network.rules.push_back(std::move(rule_));
    }
  }

  Reader& reader_;
  Rule rule_;
  std::vector<Line> clauses_;
  Part part_ = Part::none;
  Index line_ = 0;
  bool disabled_ = false;
};

}  // namespace cbsp::water::detail::inp
