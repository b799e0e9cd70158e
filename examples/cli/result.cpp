#include "result.hpp"

#include "render/csv.hpp"
#include "render/text.hpp"
#include "warning_json.hpp"

#include <algorithm>
#include <set>
#include <string_view>
#include <system_error>

namespace cbsp::cli {
namespace {

/// Without the slash that may end it.
std::filesystem::path csv_folder(const Exports& exports) {
  const std::filesystem::path folder{exports.csv};
  return folder.has_filename() ? folder : folder.parent_path();
}

Index parse_epsg(const std::string& text) {
  const std::string_view code =
      std::string_view{text}.substr(std::min<std::size_t>(5, text.size()));
  if ((!text.starts_with("EPSG:") && !text.starts_with("epsg:")) || code.empty() ||
      code.find_first_not_of("0123456789") != std::string_view::npos) {
    reject('"', text, "\" is no coordinate system. Write it like EPSG:32633.");
  }
  return parse_count(code);
}

void write_tables(const Exports& exports, const std::vector<NamedTable>& tables,
                  const Context& context) {
  const std::filesystem::path folder = csv_folder(exports);
  std::error_code error;
  std::filesystem::create_directory(link_target(folder), error);
  if (error) reject("cannot write ", exports.csv, ": ", error.message());
  std::vector<std::string> names;
  for (const auto& [name, table] : tables)
    context.write(folder / names.emplace_back(name + ".csv"), csv_text(table, context.files),
                  Format::table);
  context.tell_written(listed(names) + " to " + exports.csv);
}

}  // namespace

Flag report_flag(Exports& exports) {
  return {"report", "FILE.html", "One page with maps and charts", &exports.report};
}

Flag csv_flag(Exports& exports) {
  return {"csv", "FOLDER", "The tables, as CSV files", &exports.csv};
}

Flag force_flag(Exports& exports) {
  return {"force", "", "Replace files that cbsp did not write, but never an input", &exports.force};
}

Flags export_flags(Exports& exports) {
  return under(files_to_write,
               {report_flag(exports),
                force_flag(exports),
                csv_flag(exports),
                {"geojson", "FILE",
                 Help{"The stations for GIS, in the file's own coordinates; see ", Option{"crs"}},
                 &exports.geojson},
                {"crs", "EPSG:CODE", "The system that these coordinates are in, such as EPSG:32633",
                 into(exports.epsg, parse_epsg), "", FlagRules{.needs = "geojson"}}});
}

void check_exports(Context& context, const Exports& exports, const std::vector<std::string>& tables,
                   const Paths& inputs, const Paths& epanet_files) {
  namespace fs = std::filesystem;
  std::set<fs::path> targets;
  const auto claim = [&](const fs::path& path, Format format) {
    if (path.empty()) return;
    context.files.check(path, format);
    if (targets.insert(link_target(path)).second) return;
    reject("cannot write ", path.string(), ": two outputs of this run have that name");
  };
  context.files.force = exports.force;
  context.files.add_inputs(inputs);
  const fs::path folder = csv_folder(exports);
  if (std::error_code ignored; fs::is_directory(folder, ignored)) {
    for (const std::string& table : tables) claim(folder / (table + ".csv"), Format::table);
  } else if (fs::exists(folder, ignored)) {
    reject(Option{"csv"}, ": ", exports.csv, " is a file. Name a folder.");
  } else {
    claim(folder, Format::table);
  }
  claim(exports.report, Format::report);
  claim(exports.geojson, Format::geojson);
  for (const fs::path& file : epanet_files) claim(file, Format::epanet);
}

Json Result::document() const {
  Json whole{{"format", json_format}, {"command", command}, {"settings", settings}};
  add_warnings(whole, warnings);
  findings(whole);
  return whole;
}

std::string Result::html(Context& context, Spelling spelling) const {
  if (!report) reject("this command has no report");
  const Page page = report(context);
  return draw_page(page, settings, context.warnings()).source([&](const Message& text) {
    return context.files.without_folders(worded(text, spelling));
  });
}

void Result::write_files(Context& context) const {
  for (const auto& [path, text, what] : epanet_files) {
    context.write(path, text, Format::epanet);
    if (!what.empty()) context.tell_written(what + " to " + path.string());
  }
  if (!exports.csv.empty()) write_tables(exports, tables(), context);
  if (!exports.geojson.empty()) {
    context.write(exports.geojson, geojson_text(stations(), exports.epsg, context),
                  Format::geojson);
    context.tell_written("the stations to " + exports.geojson + '\n' +
                         coordinates_note(exports.epsg));
  }
  if (!exports.report.empty()) {
    context.write(exports.report, html(context), Format::report);
    context.tell_written("the report to " + exports.report);
  }
}

}  // namespace cbsp::cli
