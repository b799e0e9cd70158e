#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

namespace cbsp::cli::report {

/// HTML or SVG. Every string that enters is escaped, so a user's text cannot become a tag.
class Markup {
 public:
  Markup() = default;
  Markup(const std::string& text);
  Markup(const char* text) : Markup{std::string{text}} {}

  /// For our own markup, styles and scripts.
  static Markup trusted(std::string source);

  Markup& operator+=(const Markup& more);
  friend Markup operator+(Markup first, const Markup& second) {
    first += second;
    return first;
  }

  const std::string& source() const { return source_; }
  bool empty() const { return source_.empty(); }

 private:
  std::string source_;
};

/// A length in a drawing, to two decimals at most.
std::string length(double value);

/// "x,y".
std::string point(double x, double y);

struct Attribute {
  Attribute(const char* key, const std::string& text) : name{key}, value{text} {}
  Attribute(const char* key, double number) : Attribute{key, length(number)} {}

  const char* name;
  Markup value;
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

}  // namespace cbsp::cli::report
