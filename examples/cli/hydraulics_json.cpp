#include "hydraulics_json.hpp"

#include "messages.hpp"
#include "warning_json.hpp"

#include <cbsp/water/imported_hydraulics.hpp>
#include <cbsp/water/text_file.hpp>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <string>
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

Parsed parse_json(const std::string& text) {
  if (text.empty()) reject("the file is empty");
  try {
    return Parsed::parse(text.begin(), text.end() - (text.ends_with('\x1a') ? 1 : 0));
  } catch (const Parsed::exception& error) {
    const std::string_view cause = error.what();
    reject("the file is cut short, or neither JSON nor EPANET's binary .out: ",
           water::decode_text(cause.substr(cause.find(']') + 2, 200)));
  }
}

const Parsed& list_at(const Parsed& document, const char* key) {
  if (!document.contains(key) || !document[key].is_array())
    reject("the file lacks the list \"", key, '"');
  return document[key];
}

std::string string_at(const Parsed& object, const char* key) {
  if (!object.contains(key) || !object[key].is_string())
    reject("a node or link lacks the string \"", key, '"');
  return object[key];
}

/// Empty if there is no such list, and NaN for an entry that is no number. The library reports
/// both.
std::vector<double> numbers_at(const Parsed& object, const char* key) {
  std::vector<double> numbers;
  if (!object.contains(key) || !object[key].is_array()) return numbers;
  for (const Parsed& value : object[key])
    numbers.push_back(value.is_number() ? value.get<double>() : std::nan(""));
  return numbers;
}

water::HydraulicsTable table_of(const Parsed& document) {
  water::HydraulicsTable table;
  for (const Parsed& entry : list_at(document, "nodes")) {
    water::HydraulicsTable::NodeSeries& node = table.nodes.emplace_back();
    node.id = string_at(entry, "id");
    if (entry.contains("kind")) node.kind = string_at(entry, "kind");
    node.demand_m3s = numbers_at(entry, "demand_m3s");
    node.head_m = numbers_at(entry, "head_m");
    node.volume_m3 = numbers_at(entry, "volume_m3");
  }
  for (const Parsed& entry : list_at(document, "links")) {
    water::HydraulicsTable::LinkSeries& link = table.links.emplace_back();
    link.id = string_at(entry, "id");
    if (entry.contains("kind")) link.kind = string_at(entry, "kind");
    link.from = string_at(entry, "from");
    link.to = string_at(entry, "to");
    link.flow_m3s = numbers_at(entry, "flow_m3s");
  }
  if (!list_at(document, "times_s").empty()) table.times_s = numbers_at(document, "times_s");
  return table;
}

water::Hydraulics hydraulics_of(const Parsed& document, const water::Network& network) {
  if (document.contains("format") && document["format"] != json_format) {
    reject("the file's \"format\" is not ", json_format, ", the one that this version reads");
  }
  water::Hydraulics hydraulics = water::match_hydraulics(table_of(document), network);
  if (!document.contains("warnings")) return hydraulics;
  constexpr std::size_t most = 100;
  std::vector<std::string> texts;
  for (const Parsed& warning : list_at(document, "warnings")) {
    if (warning.is_string() && texts.size() < most) texts.push_back(warning.get<std::string>());
  }
  std::ranges::move(stored_warnings(texts, document.value("warning_details", Parsed{})),
                    std::back_inserter(hydraulics.warnings));
  return hydraulics;
}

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
    return hydraulics_of(parse_json(water::decode_text(bytes)), network);
  } catch (const InputError& error) {
    reject(Subject{Subject::Kind::place, std::string{name}}, ": ", error.message());
  }
}

}  // namespace cbsp::cli
