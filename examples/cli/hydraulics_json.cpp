#include "hydraulics_json.hpp"

#include <cbsp/detail/message.hpp>
#include <cbsp/water/detail/io/encoding.hpp>
#include <cbsp/water/detail/io/imported.hpp>
#include <cbsp/water/detail/limits.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::cli {
namespace {

using StateSeries = std::vector<double> water::HydraulicState::*;

Json series_json(const water::Hydraulics& hydraulics, StateSeries series, Index element) {
  Json::array_t values;
  values.reserve(hydraulics.states.size());
  for (const water::HydraulicState& state : hydraulics.states)
    values.emplace_back((state.*series)[element]);
  return values;
}

/// An ordered object copies all its values whenever it grows, so make room first.
Json& with_room(Json& object, std::size_t keys) {
  if (object.is_null()) object = Json::object();
  object.get_ref<Json::object_t&>().reserve(object.size() + keys);
  return object;
}

/// Unlike an ordered object, this one neither copies nor searches its values as it is read.
using Parsed = nlohmann::json;

class HydraulicsReader {
 public:
  explicit HydraulicsReader(const water::Network& network)
      : network_{network}, spelling_(network.nodes.size()) {}

  water::Hydraulics read(std::string_view bytes) {
    const Parsed document = parse(water::detail::decode(bytes).utf8);
    if (document.contains("format") && document["format"] != json_format) {
      detail::reject("the file's \"format\" is not ", json_format,
                     ", the one that this version reads");
    }
    const Parsed& nodes = list(document, "nodes", "the file");
    const Parsed& links = list(document, "links", "the file");
    const std::vector<Index> node_numbers =
        water::detail::match("node", network_.nodes, ids(nodes));
    const std::vector<Index> link_numbers =
        water::detail::match("link", network_.links, ids(links));
    read_times(list(document, "times_s", "the file"), bytes.size());
    for (std::size_t i = 0; i < nodes.size(); ++i) read_node(nodes[i], node_numbers[i]);
    for (std::size_t k = 0; k < links.size(); ++k) read_link(links[k], link_numbers[k]);
    if (document.contains("warnings")) {
      constexpr std::size_t most = 100;
      for (const Parsed& warning : list(document, "warnings", "the file")) {
        if (warning.is_string() && result_.warnings.size() < most)
          result_.warnings.push_back(warning);
      }
    }
    return std::move(result_);
  }

 private:
  static Parsed parse(const std::string& text) {
    if (text.empty()) detail::reject("the file is empty");
    try {
      return Parsed::parse(text.begin(), text.end() - (text.ends_with('\x1a') ? 1 : 0));
    } catch (const Parsed::exception& error) {
      const std::string_view cause = error.what();
      detail::reject("the file is cut short, or neither JSON nor EPANET's binary .out: ",
                     water::detail::to_utf8(cause.substr(cause.find(']') + 2, 200)));
    }
  }

  static const Parsed& list(const Parsed& object, const char* key, std::string_view owner) {
    if (!object.contains(key) || !object[key].is_array())
      detail::reject(owner, " lacks the list \"", key, '"');
    return object[key];
  }

  static std::string text(const Parsed& object, const char* key) {
    if (!object.contains(key) || !object[key].is_string())
      detail::reject("a node or link lacks the string \"", key, '"');
    return object[key];
  }

  static std::vector<std::string> ids(const Parsed& elements) {
    std::vector<std::string> all;
    for (const Parsed& element : elements) all.push_back(text(element, "id"));
    return all;
  }

  void read_times(const Parsed& times, std::size_t file_size) {
    if (times.empty()) detail::reject("\"times_s\" is empty");
    if (times.size() * (network_.nodes.size() + network_.links.size()) > file_size) {
      detail::reject("the file is too short to hold values for its ", times.size(), " times");
    }
    double before = -1;
    for (const Parsed& entry : times) {
      const double time = entry.is_number() ? entry.get<double>() : -1;
      if (time <= before || (before < 0 && time != 0) || time != std::floor(time) ||
          std::chrono::duration<double>{time} > water::detail::max_duration) {
        detail::reject(
            "\"times_s\" must be numbers that rise from 0 in whole seconds, up to ten years: see "
            "its entry ",
            result_.states.size() + 1);
      }
      result_.states.push_back(
          water::detail::blank_state(network_, water::Seconds{std::llround(time)}));
      before = time;
    }
  }

  static std::string check_kind(const Parsed& entry, std::string_view kind, const std::string& id) {
    if (entry.contains("kind") && text(entry, "kind") != kind) {
      detail::reject("the file does not fit the network, where ", id, " is a ", kind, ", not a \"",
                     text(entry, "kind"), '"');
    }
    return std::string{kind} + ' ' + id;
  }

  void read_series(const Parsed& entry, const char* key, const std::string& owner,
                   StateSeries series, Index element) {
    const Parsed& values = list(entry, key, owner);
    if (values.size() != result_.states.size()) {
      detail::reject(owner, " has ", values.size(), " values in \"", key, "\" for ",
                     result_.states.size(), " times");
    }
    for (std::size_t t = 0; t < values.size(); ++t) {
      if (!values[t].is_number())
        detail::reject(owner, " has a value in \"", key, "\" that is no number");
      (result_.states[t].*series)[element] = values[t];
    }
  }

  void read_node(const Parsed& entry, Index i) {
    const water::Node& node = network_.nodes[i];
    spelling_[i] = text(entry, "id");
    const std::string owner = check_kind(entry, name(node.kind), node.id);
    read_series(entry, "demand_m3s", owner, &water::HydraulicState::demand, i);
    read_series(entry, "head_m", owner, &water::HydraulicState::head, i);
    if (node.kind != water::NodeKind::tank) return;
    read_series(entry, "volume_m3", owner, &water::HydraulicState::volume, i);
    for (water::HydraulicState& state : result_.states) {
      constexpr double overshoot = 10;  // EPANET may drain a second's flow from an empty tank
      if (state.volume[i] < -overshoot) detail::reject(owner, " has a negative volume");
      state.volume[i] = std::max(state.volume[i], 0.0);
    }
  }

  void read_link(const Parsed& entry, Index k) {
    const water::Link& link = network_.links[k];
    const std::string owner = check_kind(entry, name(link.kind), link.id);
    const auto end = [&](const char* key, Index node) {
      const std::string id = text(entry, key);
      return id == spelling_[node] ? network_.nodes[node].id : id;
    };
    water::detail::check_ends(network_, k, end("from", link.from), end("to", link.to));
    read_series(entry, "flow_m3s", owner, &water::HydraulicState::flow, k);
  }

  const water::Network& network_;
  std::vector<std::string> spelling_;  ///< By node, its ID in the file.
  water::Hydraulics result_;
};

}  // namespace

void add_hydraulics(Json& document, const water::Network& network,
                    const water::Hydraulics& hydraulics) {
  using water::HydraulicState;
  Json& times = with_room(document, 5)["times_s"];
  for (const HydraulicState& state : hydraulics.states) times.push_back(state.time.count());
  document["viscosity_m2_s"] = network.viscosity;
  document["diffusivity_m2_s"] = network.diffusivity;
  Json& nodes = document["nodes"];
  for (Index i = 0; i < std::ssize(network.nodes); ++i) {
    const water::Node& node = network.nodes[i];
    Json& entry = with_room(nodes.emplace_back(), 6);
    entry["id"] = node.id;
    entry["kind"] = name(node.kind);
    entry["demand_m3s"] = series_json(hydraulics, &HydraulicState::demand, i);
    entry["head_m"] = series_json(hydraulics, &HydraulicState::head, i);
    if (node.kind != water::NodeKind::tank) continue;
    entry["bulk_per_s"] = node.tank.bulk_decay;
    entry["volume_m3"] = series_json(hydraulics, &HydraulicState::volume, i);
  }
  Json& links = document["links"];
  for (Index k = 0; k < std::ssize(network.links); ++k) {
    const water::Link& link = network.links[k];
    Json& entry = with_room(links.emplace_back(), 9);
    entry["id"] = link.id;
    entry["kind"] = name(link.kind);
    entry["from"] = network.nodes[link.from].id;
    entry["to"] = network.nodes[link.to].id;
    if (link.kind == water::LinkKind::pipe) {
      entry["length_m"] = link.length;
      entry["diameter_m"] = link.diameter;
      entry["bulk_per_s"] = link.bulk_decay;
      // A wall reaction of order 0 is given as its first-order equal at 1 mg/L, or 1000 mg/m³.
      entry["wall_m_s"] = link.wall_decay / (network.quality.wall_order == 0 ? 1000 : 1);
    }
    entry["flow_m3s"] = series_json(hydraulics, &HydraulicState::flow, k);
  }
}

water::Hydraulics parse_hydraulics_json(std::string_view bytes, const water::Network& network,
                                        std::string_view name) {
  try {
    return HydraulicsReader{network}.read(bytes);
  } catch (const InputError& error) {
    detail::reject(name, ": ", error.what());
  }
}

}  // namespace cbsp::cli
