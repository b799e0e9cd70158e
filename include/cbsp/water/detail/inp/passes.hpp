#pragma once

#include <cbsp/water/detail/inp/annotations.hpp>
#include <cbsp/water/detail/inp/controls.hpp>
#include <cbsp/water/detail/inp/layout.hpp>
#include <cbsp/water/detail/inp/links.hpp>
#include <cbsp/water/detail/inp/nodes.hpp>
#include <cbsp/water/detail/inp/options.hpp>
#include <cbsp/water/detail/inp/quality.hpp>
#include <cbsp/water/detail/inp/reactant_comments.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/inp/rules.hpp>
#include <cbsp/water/detail/inp/times.hpp>
#include <cbsp/water/detail/inp/unused.hpp>

namespace cbsp::water::detail::inp {

/// Reads each kind of section after those that it refers to. Throws if there were faults.
inline void read_sections(Reader& reader) {
  read_title(reader);
  OptionReader{reader}.run();
  read_times(reader);
  read_patterns_and_curves(reader);
  read_nodes(reader);
  read_links(reader);
  reader.read("STATUS", [&](const Line& line) { read_status(reader, line); });
  reader.read("CONTROLS", [&](Line& line) { read_control(reader, line); });
  RuleReader{reader}.run();
  read_quality(reader);
  read_reactant_comments(reader);
  read_map(reader);
  check_layout(reader);
  read_tags(reader);
  check_unused(reader);
  reader.diagnostics.throw_if_faulty();
}

}  // namespace cbsp::water::detail::inp
