#pragma once

#include <cbsp/water/controls.hpp>
#include <cbsp/water/detail/inp/foreign.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/inp/spelling.hpp>
#include <cbsp/water/detail/inp/times.hpp>
#include <cbsp/water/detail/units.hpp>
#include <cbsp/water/detail/validate.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

namespace cbsp::water::detail::inp {

inline std::optional<LinkStatus> find_status(const Line& line, Index i) {
  using enum LinkStatus;
  return line.find<LinkStatus>(i, {{"OPEN", open}, {"CLOSED", closed}, {"ACTIVE", active}});
}

/// What the status or number in field `i` does to a link.
inline Action read_action(const Reader& reader, const Line& line, Index i, Index index) {
  const Link& link = reader.network.links[index];
  if (link.check_valve) reject("pipe ", link.id, " has a check valve, so its status cannot be set");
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
  const bool timed =
      control.trigger == Trigger::elapsed_time || control.trigger == Trigger::clock_time;
  if (timed ? reader.repairs.lines.contains(line.number)
            : validate::is_junction(reader.network.nodes[control.node]))
    reader.repairs.drop(line);
}

}  // namespace cbsp::water::detail::inp
