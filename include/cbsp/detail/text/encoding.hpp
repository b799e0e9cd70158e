#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

/// Turns the bytes of a text file into UTF-8, and back.
namespace cbsp::detail {

/// Windows-1252 stands for every legacy code page: it maps each byte to a character of its own,
/// so IDs stay distinct and `encode` restores the bytes.
enum class Encoding { utf8, windows1252, utf16le, utf16be, utf32le, utf32be };

struct Text {
  std::string utf8{};  ///< Valid, and without the byte-order mark.
  Encoding encoding = Encoding::utf8;
  bool byte_order_mark = false;
};

inline constexpr char32_t replacement_character = 0xfffd;

/// The characters of the bytes 0x80 to 0x9f. The others are their own code points.
inline constexpr std::u32string_view windows1252_block =
    U"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

constexpr bool is_ascii(char c) { return (c & 0x80) == 0; }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Only ASCII letters change.
inline std::string lower_case(std::string_view word) {
  std::string lower{word};
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

constexpr bool is_character(char32_t c) { return c < 0xd800 || (c > 0xdfff && c <= 0x10ffff); }

inline void append_utf8(std::string& text, char32_t c) {
  constexpr std::array<char32_t, 4> lead{0, 0xc0, 0xe0, 0xf0};
  const int more = (c >= 0x80) + (c >= 0x800) + (c >= 0x10000);
  text += static_cast<char>(lead[more] | c >> 6 * more);
  for (int i = more - 1; i >= 0; --i) text += static_cast<char>(0x80 | (c >> 6 * i & 0x3f));
}

/// Takes the first character off a text that is not empty, or nothing if it is no valid UTF-8.
inline std::optional<char32_t> take_utf8(std::string_view& text) {
  constexpr std::array<char32_t, 4> least{0, 0x80, 0x800, 0x10000};
  char32_t c = static_cast<unsigned char>(text.front());
  const std::size_t more = (c >= 0xc0) + (c >= 0xe0) + (c >= 0xf0);
  if ((c >= 0x80 && more == 0) || c >= 0xf8 || more >= text.size()) return {};
  if (more > 0) c &= 0x3fU >> more;
  for (const char next : text.substr(1, more)) {
    if ((next & 0xc0) != 0x80) return {};
    c = c << 6 | (next & 0x3f);
  }
  if (c < least[more] || !is_character(c)) return {};
  text.remove_prefix(more + 1);
  return c;
}

inline bool is_utf8(std::string_view text) {
  while (true) {
    text.remove_prefix(std::ranges::find_if_not(text, is_ascii) - text.begin());
    if (text.empty()) return true;
    if (!take_utf8(text)) return false;
  }
}

inline char32_t windows1252_character(char byte) {
  const char32_t c = static_cast<unsigned char>(byte);
  return c >= 0x80 && c < 0xa0 ? windows1252_block[c - 0x80] : c;
}

inline std::string from_windows1252(std::string_view bytes) {
  std::string text;
  text.reserve(bytes.size());
  for (const char byte : bytes) append_utf8(text, windows1252_character(byte));
  return text;
}

/// The text itself if it is UTF-8, and otherwise its reading as Windows-1252.
inline std::string to_utf8(std::string_view bytes) {
  return is_utf8(bytes) ? std::string{bytes} : from_windows1252(bytes);
}

/// The code units of UTF-16 and UTF-32.
struct WideUnits {
  std::size_t width;
  bool big_endian;

  explicit WideUnits(Encoding encoding)
      : width{encoding == Encoding::utf16le || encoding == Encoding::utf16be ? 2U : 4U},
        big_endian{encoding == Encoding::utf16be || encoding == Encoding::utf32be} {}

  std::size_t shift(std::size_t byte) const { return 8 * (big_endian ? width - 1 - byte : byte); }

  char32_t read(std::string_view bytes, std::size_t unit) const {
    char32_t c = 0;
    for (std::size_t i = 0; i < width; ++i) {
      c |= char32_t{static_cast<unsigned char>(bytes[unit * width + i])} << shift(i);
    }
    return c;
  }

  void append(std::string& bytes, char32_t c) const {
    if (width == 2 && c >= 0x10000) {
      append(bytes, 0xd800 + ((c - 0x10000) >> 10));
      c = 0xdc00 + (c & 0x3ff);
    }
    for (std::size_t i = 0; i < width; ++i) bytes += static_cast<char>(c >> shift(i) & 0xff);
  }

  std::string decode(std::string_view bytes) const {
    std::string text;
    const std::size_t count = bytes.size() / width;
    for (std::size_t i = 0; i < count; ++i) {
      char32_t c = read(bytes, i);
      if (c >> 10 == 0x36 && i + 1 < count && read(bytes, i + 1) >> 10 == 0x37) {
        c = 0x10000 + ((c & 0x3ff) << 10 | (read(bytes, ++i) & 0x3ff));
      }
      append_utf8(text, is_character(c) ? c : replacement_character);
    }
    return text;
  }

  /// Whether the bytes start with a byte-order mark, or with units that are mostly ASCII.
  bool fits(std::string_view bytes) const {
    const std::size_t count = std::min<std::size_t>(bytes.size() / width, 512);
    std::size_t ascii = 0;
    for (std::size_t i = 0; i < count; ++i) ascii += read(bytes, i) - 1 < 0x7f;
    return count > 0 && (read(bytes, 0) == 0xfeff || 2 * ascii > count);
  }
};

/// Detects the encoding. Bytes that are neither UTF-8, UTF-16 nor UTF-32 are Windows-1252.
inline Text decode(std::string_view bytes) {
  constexpr std::string_view mark = "\xef\xbb\xbf";
  using enum Encoding;
  for (const Encoding wide : {utf32le, utf32be, utf16le, utf16be}) {
    if (!WideUnits{wide}.fits(bytes)) continue;
    const std::string text = WideUnits{wide}.decode(bytes);
    const bool marked = text.starts_with(mark);
    return {text.substr(marked ? mark.size() : 0), wide, marked};
  }
  const bool marked = bytes.starts_with(mark);
  if (marked) bytes.remove_prefix(mark.size());
  if (is_utf8(bytes)) return {std::string{bytes}, utf8, marked};
  return {from_windows1252(bytes), windows1252, marked};
}

/// The inverse of `decode`. A character that the encoding lacks becomes '?'.
inline std::string encode(const Text& text) {
  const bool narrow = text.encoding == Encoding::utf8 || text.encoding == Encoding::windows1252;
  std::string bytes = narrow && text.byte_order_mark ? "\xef\xbb\xbf" : "";
  if (text.encoding == Encoding::utf8) return bytes + text.utf8;
  const WideUnits units{text.encoding};
  if (!narrow && text.byte_order_mark) units.append(bytes, 0xfeff);
  for (std::string_view rest = text.utf8; !rest.empty();) {
    const std::optional<char32_t> next = take_utf8(rest);
    if (!next) rest.remove_prefix(1);
    const char32_t c = next.value_or(replacement_character);
    if (!narrow) {
      units.append(bytes, c);
    } else if (const auto at = windows1252_block.find(c); at != std::u32string_view::npos) {
      bytes += static_cast<char>(0x80 + at);
    } else {
      bytes += c < 0x100 ? static_cast<char>(c) : '?';
    }
  }
  return bytes;
}

}  // namespace cbsp::detail
