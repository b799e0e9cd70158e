#include "report/exports.hpp"

#include "caller.hpp"
#include "console.hpp"
#include "output_file.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/water/text_file.hpp>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <set>
#include <system_error>
#include <utility>

namespace cbsp::cli {
namespace {

namespace fs = std::filesystem;

constexpr const char* outputs_heading = "Files to write";

/// A spreadsheet would run text that starts like a formula, so such text gets an apostrophe.
std::string csv_cell(const std::string& content, bool numeric) {
  if (numeric) return content;
  std::string text = water::decode_text(caller().files.without_folders(content));
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first != std::string::npos && std::string_view{"=+-@"}.find(text[first]) != std::string::npos)
    text.insert(text.begin(), '\'');
  if (text.find_first_of(",;\"\t\r\n") == std::string::npos) return text;
  std::string quoted{'"'};
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string csv_text(const Table& table) {
  std::vector<std::string> cells(table.columns.size());
  for (std::size_t i = 0; i < cells.size(); ++i) cells[i] = csv_cell(table.columns[i].title, false);
  std::string text = join(cells, ",") + '\n';
  for (const std::vector<std::string>& row : table.rows) {
    cells.assign(table.columns.size(), "");
    for (std::size_t i = 0; i < row.size(); ++i)
      cells[i] = csv_cell(row[i], table.columns[i].numeric);
    text += join(cells, ",") + '\n';
  }
  // Excel reads UTF-8 only after a byte-order mark, which plain ASCII can do without.
  const bool ascii = std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; });
  return ascii ? text : "\xef\xbb\xbf" + text;
}

/// Without the slash that may end it.
fs::path csv_folder(const Exports& exports) {
  const fs::path folder{exports.csv};
  return folder.has_filename() ? folder : folder.parent_path();
}

Index parse_epsg(const std::string& text) {
  const std::string_view code =
      std::string_view{text}.substr(std::min<std::size_t>(5, text.size()));
  if ((!text.starts_with("EPSG:") && !text.starts_with("epsg:")) || code.empty() ||
      code.find_first_not_of("0123456789") != std::string_view::npos) {
    detail::reject('"', text, "\" is no coordinate system. Write it like EPSG:32633.");
  }
  return parse_count(code);
}

/// Every command that writes files declares --report or --csv, or both.
void add_force_flag(Command command, Exports& exports) {
  if (command.has("--force")) return;
  command
      .toggle("--force", exports.force, "Replace files that cbsp did not write, but never an input")
      .group(outputs_heading);
}

}  // namespace

void announce(const std::string& what, bool json) {
  if (!caller().embedded) (json ? std::cerr : std::cout) << "Wrote " << printable(what) << '\n';
}

void add_csv_flag(Command command, Exports& exports) {
  command.text("--csv", "FOLDER", exports.csv, "The tables, as CSV files").group(outputs_heading);
  add_force_flag(command, exports);
}

void add_report_flag(Command command, Exports& exports) {
  command.text("--report", "FILE.html", exports.report, "One page with maps and charts")
      .group(outputs_heading);
  add_force_flag(command, exports);
}

void add_export_flags(Command command, Exports& exports) {
  add_report_flag(command, exports);
  add_csv_flag(command, exports);
  const Flag geojson = command
                           .text("--geojson", "FILE", exports.geojson,
                                 "The stations for GIS, in the file's own coordinates; see --crs")
                           .group(outputs_heading);
  command
      .option("--crs", "EPSG:CODE", "The system that these coordinates are in, such as EPSG:32633",
              [&exports](const std::string& text) { exports.epsg = parse_epsg(text); })
      .needs(geojson)
      .group(outputs_heading);
}

void check_exports(const Exports& exports, const std::vector<std::string>& tables,
                   const std::vector<fs::path>& inputs, const std::vector<fs::path>& epanet_files) {
  std::set<fs::path> targets;
  const auto claim = [&](const fs::path& path, Format format) {
    if (path.empty()) return;
    check_output(path, format);
    if (targets.insert(link_target(path)).second) return;
    detail::reject("cannot write ", path.string(), ": two outputs of this run have that name");
  };
  caller().files.force = exports.force;
  caller().files.add_inputs(inputs);
  const fs::path folder = csv_folder(exports);
  if (std::error_code ignored; fs::is_directory(folder, ignored)) {
    for (const std::string& table : tables) claim(folder / (table + ".csv"), Format::table);
  } else if (fs::exists(folder, ignored)) {
    detail::reject("--csv: ", exports.csv, " is a file. Name a folder.");
  } else {
    claim(folder, Format::table);
  }
  claim(exports.report, Format::report);
  claim(exports.geojson, Format::geojson);
  for (const fs::path& file : epanet_files) claim(file, Format::epanet);
}

void export_report(const Exports& exports, const std::string& html, bool json) {
  write_output(exports.report, html, Format::report);
  announce("the report to " + exports.report, json);
}

void export_tables(const Exports& exports, const std::vector<NamedTable>& tables, bool json) {
  if (exports.csv.empty()) return;
  const fs::path folder = csv_folder(exports);
  std::error_code error;
  fs::create_directory(link_target(folder), error);
  if (error) detail::reject("cannot write ", exports.csv, ": ", error.message());
  std::vector<std::string> names;
  for (const auto& [name, table] : tables)
    write_output(folder / names.emplace_back(name + ".csv"), csv_text(table), Format::table);
  announce(join(names) + " to " + exports.csv, json);
}

void export_stations(const Exports& exports, const water::Network& network,
                     const std::vector<StationFeature>& stations, bool json) {
  Json features = Json::array();
  for (const StationFeature& station : stations) {
    const water::Node& node = network.nodes[station.node];
    Json properties{{"id", node.id}, {"kind", name(node.kind)}};
    properties.update(station.properties);
    Json geometry;
    if (node.position) {
      geometry = {{"type", "Point"}, {"coordinates", {node.position->x, node.position->y}}};
      if (exports.epsg == 4326 &&
          (std::abs(node.position->x) > 180 || std::abs(node.position->y) > 90)) {
        detail::reject(
            "EPSG:4326 is longitude and latitude, and the network's coordinates are out of their "
            "range. "
            "Give --crs the projected system that they are in.");
      }
    } else {
      warn("station " + node.id + " has no coordinates, so its GeoJSON feature has no geometry");
    }
    features.push_back({{"type", "Feature"}, {"geometry", geometry}, {"properties", properties}});
  }
  const std::string note =
      exports.epsg
          ? detail::message(
                "The coordinates are the network file's own, labelled as EPSG:", *exports.epsg, '.')
          : "The coordinates are the network file's own, in a system that it does not name. Name "
            "it "
            "with --crs, or set that system in your GIS.";
  Json collection{{"type", "FeatureCollection"}, {"note", note}};
  if (exports.epsg) {
    const std::string urn = detail::message("urn:ogc:def:crs:EPSG::", *exports.epsg);
    collection["crs"] = {{"type", "name"}, {"properties", {{"name", urn}}}};
  }
  collection["features"] = std::move(features);
  write_output(exports.geojson,
               collection.dump(1, ' ', false, Json::error_handler_t::replace) + '\n',
               Format::geojson);
  announce("the stations to " + exports.geojson + '\n' + note, json);
}

}  // namespace cbsp::cli
