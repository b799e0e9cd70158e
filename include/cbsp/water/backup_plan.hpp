#pragma once

#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/objective.hpp>
#include <cbsp/water/time.hpp>

#include <optional>
#include <string>
#include <vector>

namespace cbsp::water {

/// What `plan_backups` takes.
struct BackupOptions {
  std::vector<Index> stations{};  ///< The nodes of the fixed stations, at least one.
  std::optional<Index> failed{};  ///< One of the stations, to rank every backup for.
  /// The outage in elapsed time. Each window counts by the part of it that lies within.
  Seconds from{0};
  std::optional<Seconds> until{};  ///< The end of the hydraulics, if not given.
  Objective objective{};           ///< Any metric but coverage.
  /// The nodes that a mobile station can get to. Empty means all.
  std::vector<Index> candidates{};
  std::vector<Index> excluded{};  ///< Nodes that it must not go to.
  int threads = 0;                ///< 0 means one for each core.
  Progress on_progress{};         ///< Hears what share is done.
};

/// What a node adds to the stations that still work, in the mean over the outage.
struct Backup {
  Index node = 0;   ///< Where the mobile station goes.
  double gain = 0;  ///< In the metric's unit.
};

/// What one station's failure loses, and the node that best makes up for it.
struct Outage {
  Index station = 0;  ///< The node of the station that fails.
  double loss = 0;    ///< The gain that the station had itself.
  Backup best{};      ///< The backup of the largest gain.
};

/// What `plan_backups` gives.
struct BackupPlan {
  std::vector<Outage> outages{};    ///< For each station in turn.
  std::vector<Backup> ranking{};    ///< Every accessible node for the failed one, the best first.
  std::vector<Warning> warnings{};  ///< Why the gains may mislead.
};

}  // namespace cbsp::water
