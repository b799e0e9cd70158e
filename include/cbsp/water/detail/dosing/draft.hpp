#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/water/detail/inp/editor.hpp>
#include <cbsp/water/detail/inp/passes.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/inp/rewording.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <set>
#include <string>
#include <string_view>

namespace cbsp::water::detail {

using cbsp::detail::message;
using cbsp::detail::reject;

/// A file that EPANET reads, open for further changes. It has its final IDs, and one entry or
/// clause on each line. The reader holds the file as it was before those changes.
class Draft {
 public:
  /// New IDs start with it, and so lie outside the ranges of IDs that a line may name.
  static constexpr char own_prefix = '~';

  explicit Draft(std::string_view bytes) : file{bytes}, reader{file.text(), "input"} {
    inp::read_sections(reader);
  }

  const Network& network() const { return reader.network; }

  /// An unused ID for a part of that element.
  std::string new_id(std::string element, std::string_view part = {}) {
    std::ranges::replace_if(element, inp::is_blank, '_');
    for (int clashes = 0;; ++clashes) {
      const std::string suffix = message(part, clashes > 0 ? message('~', clashes) : "");
      std::string id = message(
          own_prefix, inp::Ruler{}.start(element, inp::longest_id - 1 - suffix.size()), suffix);
      const bool used =
          reader.nodes.ids.find(id) || reader.links.ids.find(id) || reader.curves.ids.find(id);
      if (!used && taken_.insert(id).second) return id;
    }
  }

  /// Adds a line of fields to a section.
  void add(std::string_view section, const inp::Fields& fields) {
    file.add(section, inp::spell_line(fields, {}).substr(1));
  }

  InpEditor file;
  inp::Reader reader;

 private:
  std::set<std::string> taken_;
};

}  // namespace cbsp::water::detail
