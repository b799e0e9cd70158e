#pragma once

#include <cbsp/message.hpp>

#include <concepts>
#include <functional>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::cli {

/// The text of report.css and of map.js. CMake compiles them in through assets.cpp.in.
extern const char* const style_sheet;

extern const char* const map_script;

/// HTML or SVG. Every text that enters is escaped, so a user's text cannot become a tag.
class Markup {
 public:
  Markup() = default;
  template <std::derived_from<Message> Text>
  Markup(const Text& text) {
    if (!text.text().empty()) texts_.emplace_back(0, text);
  }
  Markup(const std::string& text) : Markup(Message{text}) {}
  Markup(const char* text) : Markup(Message{text}) {}

  /// For our own markup, styles and scripts.
  static Markup trusted(std::string source);

  Markup& operator+=(const Markup& more);
  friend Markup operator+(Markup first, const Markup& second) {
    first += second;
    return first;
  }

  /// With each text as `word` gives it. So only the finished page has to know who reads it.
  std::string source(const std::function<std::string(const Message&)>& word) const;
  bool empty() const { return tags_.empty() && texts_.empty(); }

 private:
  std::string tags_;
  std::vector<std::pair<std::size_t, Message>> texts_;  ///< Each with its place among the tags.
};

/// A length in a drawing, to two decimals at most.
std::string length(double value);
/// "x,y".
std::string point(double x, double y);

struct Attribute {
  Attribute(const char* key, std::string text) : name{key}, value{std::move(text)} {}
  Attribute(const char* key, double number) : Attribute{key, length(number)} {}

  const char* name;
  std::string value;
};

Markup tag(const char* name, std::initializer_list<Attribute> attributes,
           const Markup& content = {});
Markup tag(const char* name, const Markup& content);
Markup div(const char* classes, const Markup& content);
/// A drawing that scales with the page. The label is for screen readers.
Markup svg(const char* classes, double width, double height, const std::string& label,
           const Markup& content);
/// A line of SVG text. The anchor is "start", "middle" or "end".
Markup text_at(double x, double y, const char* anchor, const Markup& text);
/// About how wide the text is in a broad font, in units of the font's size.
double text_width(std::string_view text);

}  // namespace cbsp::cli
