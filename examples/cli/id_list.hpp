#pragma once

#include "console.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/detail/table/records.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>

#include <optional>
#include <string>
#include <vector>

namespace cbsp::cli {

/// What a list with commas or `@FILE` names, in its order and each once; nothing for an empty text.
/// An error starts with `flag`.
template <detail::NameLookup Names>
std::vector<Index> resolve_ids(const std::string& ids, const Names& names,
                               const detail::TableColumn& key, const std::string& flag) {
  if (ids.empty()) return {};
  if (const std::optional<Index> whole = names.find(ids)) return {*whole};
  try {
    auto [found, warnings] =
        detail::read_list(ids.starts_with('@') ? detail::TableFile::at(ids.substr(1))
                                               : detail::TableFile{"the list", ids},
                          names, key);
    if (found.empty()) detail::reject('"', ids, "\" holds no ID");
    warn(warnings);
    return found;
  } catch (const InputError& error) {
    detail::reject(flag, ": ", error.what());
  }
}

}  // namespace cbsp::cli
