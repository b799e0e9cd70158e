#include "report/markup.hpp"

#include "caller.hpp"
#include "console.hpp"

#include <cbsp/water/text_file.hpp>

#include <array>
#include <charconv>
#include <cmath>
#include <utility>

namespace cbsp::cli::report {
namespace {

bool starts_character(char byte) { return (static_cast<unsigned char>(byte) & 0xc0U) != 0x80; }

}  // namespace

Markup::Markup(const std::string& text) {
  for (const char c : printable(water::decode_text(caller().files.without_folders(text)))) {
    switch (c) {
      case '&':
        source_ += "&amp;";
        break;
      case '<':
        source_ += "&lt;";
        break;
      case '>':
        source_ += "&gt;";
        break;
      case '"':
        source_ += "&quot;";
        break;
      default:
        source_ += c;
    }
  }
}

Markup Markup::trusted(std::string source) {
  Markup markup;
  markup.source_ = std::move(source);
  return markup;
}

Markup& Markup::operator+=(const Markup& more) {
  source_ += more.source_;
  return *this;
}

std::string length(double value) {
  std::array<char, 32> digits{};
  const double near = std::round(100 * value) / 100 + 0.0;
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), near).ptr};
}

std::string point(double x, double y) { return length(x) + ',' + length(y); }

Markup tag(const char* name, std::initializer_list<Attribute> attributes, const Markup& content) {
  std::string source = std::string{'<'} + name;
  for (const Attribute& attribute : attributes) {
    source.append(" ").append(attribute.name).append("=\"");
    source.append(attribute.value.source()).append("\"");
  }
  source.append(">").append(content.source()).append("</").append(name).append(">");
  return Markup::trusted(std::move(source));
}

Markup tag(const char* name, const Markup& content) { return tag(name, {}, content); }

Markup div(const char* classes, const Markup& content) {
  return tag("div", {{"class", classes}}, content);
}

Markup svg(const char* classes, double width, double height, const std::string& label,
           const Markup& content) {
  return "\n" +
         tag("svg",
             {{"class", classes},
              {"viewBox", "0 0 " + length(width) + ' ' + length(height)},
              {"role", "img"},
              {"aria-label", label},
              {"font-family", "system-ui, sans-serif"}},
             content) +
         "\n";
}

Markup text_at(double x, double y, const char* anchor, const Markup& text) {
  return tag("text", {{"x", x}, {"y", y}, {"text-anchor", anchor}}, text);
}

double text_width(std::string_view text) {
  double width = 0;
  for (const char c : text) {
    if (!starts_character(c)) continue;
    const bool wide =
        static_cast<unsigned char>(c) >= 0xe3;  // From U+3000: the East Asian scripts.
    width += wide ? 1 : c >= 'A' && c <= 'Z' ? 0.74 : 0.64;
  }
  return width;
}

}  // namespace cbsp::cli::report
