#include "render/page.hpp"

#include "messages.hpp"
#include "render/text.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <string_view>
#include <vector>

namespace cbsp::cli {
namespace {

/// The policy makes the browser itself refuse to load anything.
constexpr const char* page_head = R"(<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
)";

/// The end of a JSON key, and how people write that unit.
struct KeyUnit {
  std::string_view suffix;
  double factor = 1;
  const char* name = "";
};

constexpr std::array<KeyUnit, 10> key_units{{{"_per_s", 86400, " a day"},
                                             {"_m_s", 86400, " m a day"},
                                             {"_mg_l", 1, " mg/L"},
                                             {"_ug_l", 1, " µg/L"},
                                             {"_ug_mg", 1, " µg/mg"},
                                             {"_c", 1, " °C"},
                                             {"_k", 1, " K"},
                                             {"_m3s", 1, " m³/s"},
                                             {"_s"},
                                             {""}}};

std::string spell_setting(const Json& value, const KeyUnit& unit, bool nested = false) {
  if (value.is_null()) return "not set";
  if (value.is_string()) return value.get<std::string>();
  if (value.is_boolean()) return value.get<bool>() ? "yes" : "no";
  if (value.is_number()) {
    const double number = value.get<double>();
    if (unit.suffix == "_s") return spell_time(std::chrono::duration<double>{number});
    return (value.is_number_float() ? rounded(number * unit.factor) : value.dump()) + unit.name;
  }
  if (value.empty()) return "none";
  constexpr std::size_t most = 40;
  std::vector<std::string> parts;
  for (const Json& part : value) {
    if (parts.size() < most) parts.push_back(spell_setting(part, unit, true));
  }
  if (value.size() > most) parts.push_back("and " + std::to_string(value.size() - most) + " more");
  const std::string list = join(parts, value.is_object() ? ": " : ", ");
  return nested ? '(' + list + ')' : list;
}

Markup settings_list(const Json& settings) {
  Markup list;
  for (const auto& setting : settings.items()) {
    std::string name = setting.key();
    const KeyUnit& unit = *std::ranges::find_if(
        key_units, [&](const KeyUnit& known) { return name.ends_with(known.suffix); });
    name.resize(name.size() - unit.suffix.size());
    std::ranges::replace(name, '_', ' ');
    std::string value = spell_setting(setting.value(), unit);
    // The inputs lose their folders in all texts. These are the outputs.
    if (name.starts_with("write ")) value.erase(0, value.rfind('/') + 1);
    list += tag("div", tag("dt", name) + tag("dd", value));
  }
  return tag("dl", list);
}

Markup warnings_list(const std::vector<Warning>& warnings) {
  if (warnings.empty()) return tag("p", "There were none.");
  Markup items;
  for (const Warning& warning : warnings) items += tag("li", cut_short(warning));
  return tag("ul", {{"class", "warnings"}}, items);
}

}  // namespace

Markup section(const std::string& heading, const Markup& content) {
  return content.empty() ? Markup{} : tag("section", tag("h2", heading) + content) + "\n";
}

Markup figure(const std::string& title, const Markup& picture, const Markup& caption) {
  return tag("figure", (title.empty() ? Markup{} : tag("h3", title)) + picture +
                           (caption.empty() ? Markup{} : tag("figcaption", caption)));
}

Markup aside(const Markup& text) { return tag("p", {{"class", "aside"}}, text); }

Markup tile(const std::string& number, const std::string& meaning) {
  return div("tile", tag("b", number) + meaning);
}

Markup draw_table(const Table& table, std::size_t most) {
  const auto cell = [&](const char* name, std::size_t column, const std::string& text) {
    return table.columns[column].numeric ? tag(name, {{"class", "number"}}, text) : tag(name, text);
  };
  Markup head;
  for (std::size_t i = 0; i < table.columns.size(); ++i)
    head += cell("th", i, table.columns[i].shown_title());
  Markup body;
  for (std::size_t row = 0; row < std::min(most, table.rows.size()); ++row) {
    Markup cells;
    for (std::size_t i = 0; const Cell& own : table.rows[row])
      cells += cell("td", i++, cell_text(own));
    body += tag("tr", cells);
  }
  Markup all = div("table", tag("table", tag("thead", tag("tr", head)) + tag("tbody", body)));
  if (table.rows.size() <= most) return all;
  return all + aside(Message{"The first ", most, " of ", table.rows.size(), " rows. ",
                             Option{"csv"}, " writes them all."});
}

Markup draw_page(const Page& page, const Json& settings, std::span<const Warning> warnings) {
  Markup header = tag("h1", page.heading) + tag("p", page.summary);
  if (!page.network_title.empty())
    header += tag("p", {{"class", "aside title"}}, page.network_title);
  const std::vector<Warning> shown = folded(warnings);
  if (!shown.empty())
    header += tag("a", {{"href", "#warnings"}}, counted(std::ssize(shown), "warning"));
  const Markup body =
      tag("header", header + div("tiles", page.tiles)) + page.sections +
      tag("div", {{"id", "warnings"}}, section("Warnings", warnings_list(shown))) +
      section("Settings", settings_list(settings)) +
      tag("footer", "Made by cbsp " CBSP_VERSION " from a model. Check the results in the field.");
  const Markup head = Markup::trusted(page_head) + tag("title", page.heading) +
                      tag("style", Markup::trusted(style_sheet));
  return Markup::trusted("<!DOCTYPE html>\n") +
         tag("html", {{"lang", "en"}},
             tag("head", head) + tag("body", tag("main", body) + page.scripts)) +
         "\n";
}

}  // namespace cbsp::cli
