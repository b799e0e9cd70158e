#pragma once

/// \file
/// Pipes that share a wall coefficient in a calibration.

#include <cbsp/detail/compiled.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/samples.hpp>

#include <filesystem>
#include <vector>

namespace cbsp::water {

/// What `group_pipes` sorts by.
enum class PipeTrait {
  diameter,   ///< Link::diameter.
  roughness,  ///< Link::roughness.
  tag         ///< Link::tag. Pipes without one are in no group.
};

/// A group for each value of the trait, in rising order. With `cuts`, there is one for each range
/// that they part and that has pipes, and a pipe right on a cut is in the lower one. Cuts and names
/// are in the file's units, such as inches or mm. Throws an InputError for cuts that do not rise or
/// that come with tags, and if no pipe has a tag.
CBSP_ENTRY std::vector<PipeGroup> group_pipes(const Network& network, PipeTrait trait,
                                              const std::vector<double>& cuts = {});

/// What `read_group_table` gives.
struct GroupTable {
  std::vector<PipeGroup> groups{};  ///< In the order of their first rows.
  std::vector<Warning> warnings{};  ///< What the reader skipped.
};

/// Reads the columns pipe and group of a CSV table. Pipes may be left out. Throws an InputError
/// with the line and the cause for a table that cannot be read, or an unknown or repeated pipe.
CBSP_ENTRY GroupTable read_group_table(const std::filesystem::path& path, const Network& network);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/detail/table/records.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/node_lookup.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace cbsp::water {

namespace detail {

/// The number that the file gives, without the noise of converting it twice.
inline double filed_value(const Network& network, const Link& pipe, PipeTrait trait) {
  double value = pipe.roughness;
  if (trait == PipeTrait::diameter) {
    value = pipe.diameter * (network.metric ? 1000 : 12 / units::foot);
  } else if (network.hydraulics.head_loss == HeadLoss::darcy_weisbach) {
    value *= network.metric ? 1000 : 1000 / units::foot;
  }
  check_finite("pipe", pipe.id, {{"diameter or roughness", value}});
  return std::round(value * 1e6) / 1e6;
}

/// The place among the ranges that the cuts part, and a name for it.
inline std::pair<double, std::string> range_of(double value, const std::vector<double>& cuts) {
  if (cuts.empty()) return {value, message(value)};
  const auto top = std::ranges::lower_bound(cuts, value);
  const auto place = static_cast<double>(top - cuts.begin());
  if (top == cuts.begin()) return {place, message("up to ", *top)};
  if (top == cuts.end()) return {place, message("over ", top[-1])};
  return {place, message("over ", top[-1], " to ", *top)};
}

/// Finds pipes by ID, as a NameLookup. It refers to the network's links.
class PipeLookup {
 public:
  explicit PipeLookup(const Network& network) : links_{network.links} {
    for (const Link& link : links_) {
      if (!ids_.add(link.id).second) reject("two links are named \"", subject_of(link), '"');
    }
  }

  /// Of any link.
  std::optional<Index> find(std::string_view id) const { return ids_.find(id); }

  Index at(std::string_view id) const {
    const std::optional<Index> index = find(id);
    if (!index)
      reject("the network has no pipe \"", Subject{Subject::Kind::link, std::string{id}}, "\".",
             ids_.suggestion(id));
    const Link& link = links_[*index];
    if (link.kind == LinkKind::pipe) return *index;
    reject('"', subject_of(link), "\" is a ", name(link.kind), ", and only pipes have a wall");
  }

 private:
  const std::vector<Link>& links_;
  IdTable ids_;
};

}  // namespace detail

CBSP_ENTRY std::vector<PipeGroup> group_pipes(const Network& network, PipeTrait trait,
                                              const std::vector<double>& cuts) {
  if (trait == PipeTrait::tag && !cuts.empty()) detail::reject("tags have no ranges to cut");
  if (!std::ranges::all_of(cuts, [](double cut) { return std::isfinite(cut); }) ||
      std::ranges::adjacent_find(cuts, std::greater_equal{}) != cuts.end())
    detail::reject("the cuts between groups of pipes must be finite, and rise");
  std::map<std::pair<double, std::string>, std::vector<Index>> sorted;
  for (Index index = 0; index < std::ssize(network.links); ++index) {
    const Link& link = network.links[index];
    if (link.kind != LinkKind::pipe) continue;
    if (trait != PipeTrait::tag) {
      sorted[detail::range_of(detail::filed_value(network, link, trait), cuts)].push_back(index);
    } else if (!link.tag.empty()) {
      sorted[{0, link.tag}].push_back(index);
    }
  }
  if (sorted.empty() && trait == PipeTrait::tag)
    detail::reject("no pipe has a tag. Give them lines in [TAGS], such as: LINK P1 iron");
  const std::string before = trait == PipeTrait::roughness ? "roughness " : "";
  const char* unit = trait != PipeTrait::diameter ? "" : network.metric ? " mm" : " in";
  std::vector<PipeGroup> groups;
  groups.reserve(sorted.size());
  for (auto& [key, pipes] : sorted)
    groups.push_back({before + key.second + unit, std::move(pipes)});
  return groups;
}

CBSP_ENTRY GroupTable read_group_table(const std::filesystem::path& path, const Network& network) {
  using detail::TableColumn;
  enum Field : Index { pipe, group };
  static constexpr std::array columns{TableColumn{"pipe", "pipe pipeid link linkid | id"},
                                      TableColumn{"group", "group | material tag"}};
  detail::Records records{detail::TableFile::at(path), columns, {pipe, group}};
  const std::vector<Index> pipes = keys_of(records, detail::PipeLookup{network});
  GroupTable table{.warnings = records.warnings()};
  std::map<std::string, std::size_t> number_of;
  for (auto own = pipes.begin(); const detail::TableRow& row : records.rows()) {
    const std::string title = records.filled(row, group);
    const auto [entry, added] = number_of.try_emplace(detail::group_key(title), number_of.size());
    if (added) table.groups.push_back({title});
    table.groups[entry->second].pipes.push_back(*own++);
  }
  return table;
}

}  // namespace cbsp::water

#endif
