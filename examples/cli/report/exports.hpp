#pragma once

#include "command.hpp"
#include "document.hpp"
#include "table.hpp"

#include <cbsp/types.hpp>
#include <cbsp/water/network.hpp>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace cbsp::cli {

/// The files that a command is asked to write beside what it prints. An empty path means none.
struct Exports {
  std::string report{};
  std::string csv{};
  std::string geojson{};
  std::optional<Index> epsg{};  ///< The code of the coordinate system that the GeoJSON names.
  bool force = false;

  bool any() const { return !report.empty() || !csv.empty() || !geojson.empty(); }
};

/// Each of these also declares --force.
void add_report_flag(Command command, Exports& exports);
void add_csv_flag(Command command, Exports& exports);
/// Declares --report, --csv, --geojson and --crs.
void add_export_flags(Command command, Exports& exports);

/// Tells the caller of the run's files, and throws as `check_output` does or for one named twice.
/// `tables` names the CSV files without their extension. Call it before the long work starts.
void check_exports(const Exports& exports, const std::vector<std::string>& tables,
                   const std::vector<std::filesystem::path>& inputs,
                   const std::vector<std::filesystem::path>& epanet_files = {});

/// Says that something was written: on standard error if standard output holds `json`.
void announce(const std::string& what, bool json);

struct NamedTable {
  std::string name;
  Table table;
};

/// Each of these writes its files and announces them.
void export_report(const Exports& exports, const std::string& html, bool json);
/// Does nothing without --csv.
void export_tables(const Exports& exports, const std::vector<NamedTable>& tables, bool json);

/// A station, and the properties that follow its ID and kind.
struct StationFeature {
  Index node;
  Json properties;
};

void export_stations(const Exports& exports, const water::Network& network,
                     const std::vector<StationFeature>& stations, bool json);

}  // namespace cbsp::cli
