#pragma once

#include "context.hpp"
#include "flags.hpp"

#include <cbsp/detail/table/records.hpp>

#include <optional>
#include <string>
#include <vector>

namespace cbsp::cli {

/// The limits on sites, for stations and for the items of a linear system alike. Each list has
/// commas between its IDs, or is `@FILE`.
struct LimitFlags {
  std::optional<Index> count{};
  std::optional<double> budget{};
  Value costs{};
  Value candidates{};
  Value excluded{};
  Value existing{};
  std::vector<std::string> quotas{};
};

/// The file of `@FILE`, or nothing for any other list.
inline std::string file_of_list(const std::string& ids) {
  return ids.starts_with('@') ? ids.substr(1) : "";
}

/// What a list names, in its order and each once; nothing for an empty text. An error starts with
/// the flag.
template <detail::NameLookup Names>
std::vector<Index> resolve_ids(const std::string& ids, const Names& names,
                               const detail::TableColumn& key, const std::string& flag,
                               Context& context) {
  if (ids.empty()) return {};
  if (const std::optional<Index> whole = names.find(ids)) return {*whole};
  return for_flag(flag, [&] {
    const auto found =
        detail::read_list(ids.starts_with('@') ? detail::TableFile::at(file_of_list(ids))
                                               : detail::TableFile{"the list", ids},
                          names, key);
    if (found.items.empty()) reject('"', ids, "\" holds no ID");
    context.warn(found.warnings);
    return found.items;
  });
}

}  // namespace cbsp::cli
