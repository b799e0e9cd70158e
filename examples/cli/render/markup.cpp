#include "render/markup.hpp"

#include "render/text.hpp"

#include <cbsp/water/text_file.hpp>

#include <boost/algorithm/string/replace.hpp>

#include <array>
#include <charconv>
#include <cmath>

namespace cbsp::cli {
namespace {

bool starts_character(char byte) { return (static_cast<unsigned char>(byte) & 0xc0U) != 0x80; }

std::string escaped(const std::string& text) {
  std::string source = printable(water::decode_text(text));
  for (const auto& [sign, entity] :
       {std::pair{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\"", "&quot;"}})
    boost::replace_all(source, sign, entity);
  return source;
}

}  // namespace

Markup Markup::trusted(std::string source) {
  Markup markup;
  markup.tags_ = std::move(source);
  return markup;
}

Markup& Markup::operator+=(const Markup& more) {
  for (const auto& [place, text] : more.texts_) texts_.emplace_back(tags_.size() + place, text);
  tags_ += more.tags_;
  return *this;
}

std::string Markup::source(const std::function<std::string(const Message&)>& word) const {
  std::string whole;
  std::size_t done = 0;
  for (const auto& [place, text] : texts_) {
    whole.append(tags_, done, place - done).append(escaped(word(text)));
    done = place;
  }
  return whole.append(tags_, done);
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
    source.append(escaped(attribute.value)).append("\"");
  }
  return Markup::trusted(source + '>') + content + Markup::trusted(std::string{"</"} + name + '>');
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

}  // namespace cbsp::cli
