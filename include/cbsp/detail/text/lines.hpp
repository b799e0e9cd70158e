#pragma once

#include <algorithm>
#include <cstddef>
#include <string_view>

namespace cbsp::detail {

/// The text without the NULs and the Ctrl-Z that some programs pad a file's end with.
inline std::string_view unpadded(std::string_view text) {
  return text.substr(0, text.find_last_not_of(std::string_view{"\0\x1a", 2}) + 1);
}

/// Takes the first line off the text, whether it ends in LF, CR LF or CR.
inline std::string_view take_line(std::string_view& text) {
  std::size_t length = 0;
  while (length < text.size() && text[length] != '\n' && text[length] != '\r') ++length;
  const std::string_view line = text.substr(0, length);
  text.remove_prefix(length);
  text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(text.size(), 1));
  return line;
}

/// Takes the first word off the line. It is empty if only blanks are left.
inline std::string_view take_word(std::string_view& line) {
  const auto blank = [&](std::size_t at) { return line[at] == ' ' || line[at] == '\t'; };
  std::size_t start = 0;
  while (start < line.size() && blank(start)) ++start;
  std::size_t end = start;
  while (end < line.size() && !blank(end)) ++end;
  const std::string_view word = line.substr(start, end - start);
  line.remove_prefix(end);
  return word;
}

}  // namespace cbsp::detail
