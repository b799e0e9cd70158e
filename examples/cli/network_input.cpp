#include "network_input.hpp"

#include "console.hpp"
#include "hydraulics_json.hpp"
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

std::vector<std::string> read_ids(const std::string& ids) {
  const bool file = ids.starts_with('@');
  const std::string text = file ? water::decode_text(water::read_bytes(ids.substr(1))) : ids;
  std::vector<std::string> all(1);
  bool quoted = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    const bool line_end = c == '\n' || c == '\r' || c == '\x1a' || c == '\0';
    if (line_end || (!quoted && (c == ',' || c == ';' || c == '\t'))) {
      all.emplace_back();
      quoted = false;
    } else if (quoted && c == '"' && text[at + 1] == '"') {
      all.back() += text[++at];
    } else if (c == '"' && (quoted || all.back().empty())) {
      quoted = !quoted;
    } else if (c != ' ' || !all.back().empty()) {
      all.back() += c;
    }
  }
  for (std::string& id : all) id.erase(id.find_last_not_of(' ') + 1);
  std::erase(all, "");
  if (all.empty() && !ids.empty()) detail::reject('"', ids, "\" holds no ID");
  return all;
}

void add_id_file(std::vector<std::filesystem::path>& inputs, const std::string& ids) {
  if (ids.starts_with('@')) inputs.emplace_back(ids.substr(1));
}

std::vector<Index> resolve_nodes(const water::Network& network, const std::string& ids,
                                 const std::string& flag) {
  std::vector<Index> nodes;
  if (ids.empty()) return nodes;
  const water::NodeLookup lookup{network};
  if (const std::optional<Index> whole = lookup.find(ids)) return {*whole};
  std::vector<bool> listed(network.nodes.size());
  try {
    for (const std::string& id : read_ids(ids)) {
      const Index node = lookup.at(id);
      if (!listed[node]) nodes.push_back(node);
      listed[node] = true;
    }
  } catch (const InputError& error) {
    detail::reject(flag, ": ", error.what());
  }
  return nodes;
}

}  // namespace cbsp::cli
