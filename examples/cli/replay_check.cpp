#include "replay_check.hpp"

#include "console.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>
#include <cbsp/water/chlorine.hpp>
#include <cbsp/water/replay.hpp>
#include <cbsp/water/solver.hpp>

#include <cmath>

namespace cbsp::cli {
namespace {

bool repeats_on_own_flows(const water::Network& dosed, const water::Hydraulics& imported,
                          const water::Band& band) {
  const auto judge = [&](const water::Hydraulics& flows) {
    return water::assess_compliance(dosed, flows, water::simulate_chlorine(dosed, flows), band);
  };
  try {
    const std::optional<water::Seconds> duration =
        imported.settled ? std::nullopt : std::optional{imported.states.back().time};
    water::Hydraulics flows =
        water::solve_hydraulics(dosed, {.duration = duration, .purpose = water::Purpose::chlorine});
    if (duration) flows.judged_days = imported.judged_days;
    const water::Compliance own = judge(flows);
    const water::Compliance given = judge(imported);
    return std::abs(own.share_low - given.share_low) +
               std::abs(own.share_high - given.share_high) <=
           0.005;
  } catch (const ComputationError&) {
    return false;
  }
}

}  // namespace

Flag add_msx_flag(Command command, std::string& path, Flag write_inp) {
  return command
      .text("--write-msx", "OUT.msx", path,
            "The reactants and the doses for that file, for EPANET-MSX")
      .needs(write_inp);
}

void check_msx(const std::string& path, const water::Network& network) {
  if (!path.empty() && !network.quality.reactants)
    detail::reject(
        "--write-msx needs --reactants. Any other chemistry is in the file of --write-inp.");
}

void warn_of_replay(const water::Network& dosed, const water::Hydraulics& hydraulics, bool imported,
                    const water::Band& band, int threads, const std::string& prefix) {
  if (imported && !repeats_on_own_flows(dosed, hydraulics, band)) {
    warn(prefix +
         "the written file solves to other flows than those of --hydraulics, so a replay will give "
         "other shares. Give the .inp file the time steps that made those flows, or leave out "
         "--hydraulics.");
    return;
  }
  std::vector<Warning> warnings = water::replay_warnings(dosed, hydraulics, band, threads);
  for (Warning& warning : warnings) warning = {warning.code(), {prefix, warning}};
  warn(warnings);
}

}  // namespace cbsp::cli
