#pragma once

#include "document.hpp"
#include "report/markup.hpp"
#include "table.hpp"

#include <cbsp/water/network.hpp>

#include <cstddef>
#include <string>

/// The parts that every report is made of.
namespace cbsp::cli::report {

Markup section(const std::string& heading, const Markup& content);
Markup figure(const std::string& title, const Markup& picture, const std::string& caption = "");

/// A paragraph in small print.
Markup aside(const std::string& text);

/// A headline number with what it means.
Markup tile(const std::string& number, const std::string& meaning);

/// The first `most` rows, and a note on the rest.
Markup draw_table(const Table& data, std::size_t most = 200);

struct Page {
  std::string heading;
  std::string summary;
  Markup tiles{};
  Markup sections{};
  Json settings{};  ///< As in the command's JSON.
  Markup scripts{};
};

/// The whole document, which ends with the warnings so far and the settings.
std::string html(const Page& page, const water::Network& network);

}  // namespace cbsp::cli::report
