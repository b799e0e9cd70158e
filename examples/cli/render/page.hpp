#pragma once

#include "json.hpp"
#include "render/markup.hpp"
#include "table.hpp"

#include <span>
#include <string>

/// The parts that every report is made of.
namespace cbsp::cli {

Markup section(const std::string& heading, const Markup& content);
Markup figure(const std::string& title, const Markup& picture, const Markup& caption = {});
/// A paragraph in small print.
Markup aside(const Markup& text);
/// A headline number with what it means.
Markup tile(const std::string& number, const std::string& meaning);
/// The first `most` rows, and a note on the rest.
Markup draw_table(const Table& table, std::size_t most = 200);

struct Page {
  std::string heading;
  Markup summary;
  std::string network_title{};
  Markup tiles{};
  Markup sections{};
  Markup scripts{};
};

/// The whole document, which ends with the warnings and the settings of the command's JSON.
Markup draw_page(const Page& page, const Json& settings, std::span<const Warning> warnings);

}  // namespace cbsp::cli
