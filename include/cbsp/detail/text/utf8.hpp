#pragma once

#include <boost/locale/encoding_utf.hpp>

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>

/// All text is held as UTF-8, which Boost reads and writes.
namespace cbsp::detail {

inline constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";

constexpr bool is_ascii(char c) { return (c & 0x80) == 0; }

/// Leaves out what is no UTF-8.
inline std::u32string characters_of(std::string_view text) {
  return boost::locale::conv::utf_to_utf<char32_t>(text.data(), text.data() + text.size());
}

inline std::string utf8_of(std::u32string_view characters) {
  return boost::locale::conv::utf_to_utf<char>(characters.data(),
                                               characters.data() + characters.size());
}

inline bool is_utf8(std::string_view text) {
  text.remove_prefix(std::ranges::find_if_not(text, is_ascii) - text.begin());
  return boost::locale::conv::utf_to_utf<char>(text.data(), text.data() + text.size()) == text;
}

/// Where Windows-1252 differs from Unicode: at the bytes 0x80 to 0x9f. iconv will not do, as it
/// refuses five of those, which Japanese and Chinese files use.
inline constexpr std::u32string_view windows_block =
    U"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/// Gives each byte a character of its own, so the IDs of any code page stay distinct.
inline std::string from_code_page(std::string_view bytes) {
  std::u32string characters;
  for (const unsigned char c : bytes) characters += c >> 5 == 4 ? windows_block[c - 0x80] : c;
  return utf8_of(characters);
}

/// The inverse of that. Another character becomes '?'.
inline std::string to_code_page(std::string_view text) {
  std::string bytes;
  for (const char32_t c : characters_of(text)) {
    const std::size_t at = windows_block.find(c);
    bytes += static_cast<char>(at != windows_block.npos ? 0x80 + at : c < 0x100 ? c : '?');
  }
  return bytes;
}

/// EPANET and Excel save in the code page of Windows, so what is no UTF-8 cannot be refused.
inline std::string to_utf8(std::string bytes) {
  if (!is_utf8(bytes)) return from_code_page(bytes);
  return bytes;
}

}  // namespace cbsp::detail
