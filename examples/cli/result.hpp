#pragma once

#include "context.hpp"
#include "flags.hpp"
#include "json.hpp"
#include "render/geojson.hpp"
#include "render/page.hpp"
#include "table.hpp"

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::cli {

/// The files that a command is asked to write beside what it prints. An empty path means none.
struct Exports {
  std::string report{};
  std::string csv{};
  std::string geojson{};
  std::optional<Index> epsg{};  ///< The code of the coordinate system that the GeoJSON names.
  bool force = false;
};

/// The heading of their flags.
inline constexpr const char* files_to_write = "Files to write";

Flag report_flag(Exports& exports);
Flag csv_flag(Exports& exports);
Flag force_flag(Exports& exports);
/// Those three, --geojson and --crs, under their heading.
Flags export_flags(Exports& exports);

/// Tells the context of the run's files, and throws as `RunFiles::check` does or for one named
/// twice. `tables` names the CSV files without their extension. Call it before the long work
/// starts.
void check_exports(Context& context, const Exports& exports, const std::vector<std::string>& tables,
                   const Paths& inputs, const Paths& epanet_files = {});

struct NamedTable {
  std::string name;
  Table table;
};

/// An .inp or .msx file that is to be written.
struct EpanetFile {
  std::filesystem::path path;
  std::string text;
  std::string what{};  ///< As in "Wrote its chemistry to". Empty if the summary says so itself.
};

/// What a command has found. Each form of it is made only when it is asked for, and is empty if the
/// command has none.
struct Result {
  /// Where the program says what it wrote: after the summary and an empty line, right after it, or
  /// before it.
  enum class Receipts { apart, after, before };

  Json settings{};
  std::function<void(Json&)> findings{};  ///< Adds the command's own keys to its document.
  std::function<void(std::ostream&)> summary{};
  std::function<std::vector<NamedTable>()> tables{};
  std::function<std::vector<StationFeature>()> stations{};
  std::function<Page(Context&)> report{};
  std::vector<EpanetFile> epanet_files{};
  Exports exports{};
  Receipts receipts = Receipts::apart;
  std::string command{};
  std::vector<Warning> warnings{};  ///< Each of them whole, and the minor ones last.

  /// `format`, `command`, `settings`, `warnings` and the findings.
  Json document() const;
  /// The report, with all warnings that the context has by then.
  std::string html(Context& context, Spelling spelling = as_flag) const;
  /// Writes the files for EPANET and the exports.
  void write_files(Context& context) const;
};

/// A form of a result, as a function of the run that it keeps alive.
template <class Run, class Form, class... Further>
auto form_of(std::shared_ptr<Run> run, Form (*make)(const std::type_identity_t<Run>&, Further...)) {
  return [run = std::move(run), make](Further... further) { return make(*run, further...); };
}

}  // namespace cbsp::cli
