#include "network_input.hpp"

#include "console.hpp"
#include "hydraulics_json.hpp"
#include "id_list.hpp"
#include "values.hpp"

#include <cbsp/water/epanet_out.hpp>
#include <cbsp/water/imported_hydraulics.hpp>
#include <cbsp/water/inp.hpp>
#include <cbsp/water/node_lookup.hpp>
#include <cbsp/water/solver.hpp>
#include <cbsp/water/text_file.hpp>

#include <algorithm>
#include <utility>

namespace cbsp::cli {

water::Network load_network(const std::string& path) {
  water::Network network = water::read_inp(path);
  warn(network.warnings);
  return network;
}

Flag add_duration_flag(Command command, std::optional<water::Seconds>& duration, bool* settled,
                       const std::string& shown_default) {
  const auto take = [&duration, settled](const std::string& text) {
    if (settled != nullptr) *settled = text == "settled";
    if (settled != nullptr && *settled) return;
    duration = text == "file" ? water::file_duration : parse_seconds(text);
  };
  return command
      .option("--duration", settled != nullptr ? "TIME|file|settled" : "TIME|file",
              settled != nullptr ? "The period to simulate, such as 7d. settled runs until the "
                                   "shares of demand no longer move"
                                 : "The period to simulate, such as 24h or 7d",
              take)
      .shown_default(shown_default);
}

Flag add_window_flag(Command command, water::Seconds& window, const std::string& help) {
  const auto take = [&window](const std::string& text) {
    window = parse_seconds(text);
    if (window.count() == 0) detail::reject("the window must be at least 1s");
  };
  std::string shown = spell_time(window);
  std::erase(shown, ' ');
  return command.option("--window", "TIME", help, take).shown_default(shown);
}

Flag add_hydraulics_flag(Command command, std::string& path) {
  return command.text("--hydraulics", "FILE", path,
                      "Take the flows from a JSON file or EPANET's binary .out");
}

Flag add_threads_flag(Command command, int& threads) {
  const auto take = [&threads](const std::string& text) {
    threads = static_cast<int>(std::min<Index>(parse_count(text, 0), 1024));
  };
  return command.option("--threads", "N", "Changes the speed, never the result", take)
      .shown_default("all cores");
}

water::Hydraulics load_hydraulics(const std::string& path, const water::Network& network,
                                  water::HydraulicsOptions options,
                                  water::SettlingOptions watched) {
  water::Hydraulics hydraulics;
  if (path.empty()) {
    ProgressBar bar{"hydraulics"};
    watched.on_progress = options.on_progress = bar.callback();
    watched.step = options.step;
    const bool settles = !options.duration && options.purpose.value_or(water::Purpose::windows) !=
                                                  water::Purpose::windows;
    hydraulics = settles ? water::solve_settled(network, watched)
                         : water::solve_hydraulics(network, options);
  } else {
    const std::string bytes = water::read_bytes(path, max_results_bytes);
    const bool binary = water::is_epanet_out(bytes) || path.ends_with(".out");
    hydraulics = binary ? water::parse_epanet_out(bytes, network, path)
                        : parse_hydraulics_json(bytes, network, path);
    hydraulics = water::fit_hydraulics(std::move(hydraulics), network, options, path);
  }
  warn(hydraulics.warnings);
  return hydraulics;
}

void add_id_file(std::vector<std::filesystem::path>& inputs, const std::string& ids) {
  if (ids.starts_with('@')) inputs.emplace_back(ids.substr(1));
}

std::vector<Index> resolve_nodes(const water::Network& network, const std::string& ids,
                                 const std::string& flag) {
  return resolve_ids(ids, water::NodeLookup{network}, detail::node_column, flag);
}

}  // namespace cbsp::cli
