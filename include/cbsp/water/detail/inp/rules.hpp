#pragma once

#include <cbsp/water/controls.hpp>
#include <cbsp/water/detail/inp/clauses.hpp>
#include <cbsp/water/detail/inp/controls.hpp>
#include <cbsp/water/detail/inp/reader.hpp>

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water::detail::inp {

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
      reject(quote(line[0]),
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
      reader_.diagnostics.warn(line_, "rules without an action", "rule ", shortened(rule_.id),
                               " has no THEN and is skipped");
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
