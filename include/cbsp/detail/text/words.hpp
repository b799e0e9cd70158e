#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>

#include <boost/locale/encoding_utf.hpp>

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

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

/// A word of a user's file: what it is, and how a message shows it.
namespace cbsp::detail {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Whether the word is digits alone.
inline bool is_whole(std::string_view word) {
  return !word.empty() && std::ranges::all_of(word, is_digit);
}

inline bool holds(std::string_view text, std::string_view part) {
  return text.find(part) != text.npos;
}

/// Only ASCII letters change.
inline std::string lower_case(std::string_view word) {
  std::string lower{word};
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

/// Whether it is one of these words, in any case.
inline bool is_one_of(std::string_view word, std::initializer_list<std::string_view> lower) {
  return std::ranges::find(lower, lower_case(word)) != lower.end();
}

/// Without blanks at its ends, no-break spaces included.
inline std::string_view trimmed(std::string_view text) {
  const auto plain = [](char c) { return is_ascii(c) && c > ' '; };
  if (text.empty() || (plain(text.front()) && plain(text.back()))) return text;
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view blank : {" ", "\t", "\r", "\n", "\u00a0", "\u202f"}) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

/// The start of a word in quotes, without control characters.
inline std::string excerpt(std::string_view word) {
  constexpr std::size_t most = 40;
  std::u32string shown = characters_of(word.substr(0, most));
  std::ranges::replace_if(
      shown, [](char32_t c) { return c < ' ' || (c >= 0x7f && c < 0xa0); }, '?');
  return '"' + utf8_of(shown) + (word.size() > most ? "...\"" : "\"");
}

/// The line that a reader is at.
struct FilePlace {
  std::string_view file{};
  Index line = 1;

  template <Printable... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    reject(file, ':', line, ": ", parts...);
  }

  template <Printable... Parts>
  std::string warning(const Parts&... parts) const {
    return message(file, ':', line, ": ", parts...);
  }

  /// What `read` returns. Its InputError gets this place.
  template <std::invocable Read>
  std::invoke_result_t<Read> around(const Read& read) const {
    try {
      return read();
    } catch (const InputError& error) {
      fail(error.what());
    }
  }
};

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

/// Enough of a name's characters to tell what it resembles.
inline std::u32string leading_characters(std::string_view name) {
  return characters_of(name.substr(0, 256)).substr(0, 64);
}

/// An edit distance: a change of letter case costs 1, an insertion or deletion 2, another change 3.
inline std::size_t edit_distance(std::u32string_view a, std::u32string_view b) {
  const auto folded = [](char32_t c) { return c >= U'a' && c <= U'z' ? c - 32 : c; };
  std::vector<std::size_t> row(b.size() + 1);
  for (std::size_t j = 0; j < row.size(); ++j) row[j] = 2 * j;
  for (const char32_t c : a) {
    std::size_t diagonal = row[0];
    row[0] += 2;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t change = c == b[j] ? 0 : folded(c) == folded(b[j]) ? 1 : 3;
      const std::size_t best = std::min({diagonal + change, row[j] + 2, row[j + 1] + 2});
      diagonal = row[j + 1];
      row[j + 1] = best;
    }
  }
  return row.back();
}

/// ` Did you mean "J-40"?` for the first of the nearest names, or nothing if none is near.
inline std::string suggestion(std::string_view word, std::span<const std::string_view> names) {
  const std::u32string start = leading_characters(word);
  std::size_t best = std::max<std::size_t>(4, start.size()) + 1;
  std::optional<std::string_view> nearest;
  for (const std::string_view name : names) {
    const std::size_t distance = edit_distance(start, leading_characters(name));
    if (distance >= best) continue;
    best = distance;
    nearest = name;
  }
  return nearest ? " Did you mean \"" + std::string{*nearest} + "\"?" : "";
}

/// From Unicode's data, for the letters of everyday Latin, Greek, Cyrillic and Japanese: a mark,
/// and then pairs of a letter without and with it. ICU has them all, but would have to be linked.
inline constexpr std::array<std::u32string_view, 19> compositions{
    U"\u0300AÀEÈIÌOÒUÙaàeèiìoòuùÜǛüǜЕЀИЍеѐиѝÂẦâầĂẰăằÊỀêềÔỒôồƠỜơờƯỪưừYỲyỳ",
    U"\u0301AÁEÉIÍOÓUÚYÝaáeéiíoóuúyýCĆcćLĹlĺNŃnńRŔrŕSŚsśZŹzźÜǗüǘΑΆΕΈΗΉΙΊΟΌΥΎΩΏϊΐαάεέηήιίϋΰοό"
    U"υύωώГЃКЌгѓкќÂẤâấĂẮăắÊẾêếÔỐôốƠỚơớƯỨưứ",
    U"\u0302AÂEÊIÎOÔUÛaâeêiîoôuûCĈcĉGĜgĝHĤhĥJĴjĵSŜsŝWŴwŵYŶyŷẠẬạậẸỆẹệỌỘọộ",
    U"\u0303AÃNÑOÕaãnñoõIĨiĩUŨuũÂẪâẫĂẴăẵEẼeẽÊỄêễÔỖôỗƠỠơỡƯỮưữYỸyỹ",
    U"\u0304AĀaāEĒeēIĪiīOŌoōUŪuūÜǕüǖ",
    U"\u0306AĂaăEĔeĕGĞgğIĬiĭOŎoŏUŬuŭУЎИЙийуўẠẶạặ",
    U"\u0307CĊcċEĖeėGĠgġIİZŻzż",
    U"\u0308AÄEËIÏOÖUÜaäeëiïoöuüyÿYŸΙΪΥΫιϊυϋЕЁІЇеёії",
    U"\u0309AẢaảÂẨâẩĂẲăẳEẺeẻÊỂêểIỈiỉOỎoỏÔỔôổƠỞơởUỦuủƯỬưửYỶyỷ",
    U"\u030aAÅaåUŮuů",
    U"\u030bOŐoőUŰuű",
    U"\u030cCČcčDĎdďEĚeěLĽlľNŇnňRŘrřSŠsšTŤtťZŽzžAǍaǎIǏiǐOǑoǒUǓuǔÜǙüǚ",
    U"\u031bOƠoơUƯuư",
    U"\u0323AẠaạEẸeẹIỊiịOỌoọƠỢơợUỤuụƯỰưựYỴyỵ",
    U"\u0326SȘsșTȚtț",
    U"\u0327CÇcçGĢgģKĶkķLĻlļNŅnņRŖrŗSŞsşTŢtţ",
    U"\u0328AĄaąEĘeęIĮiįUŲuų",
    U"\u3099かがきぎくぐけげこごさざしじすずせぜそぞただちぢつづてでとどはばひびふぶ"
    U"へべほぼうゔゝゞカガキギクグケゲコゴサザシジスズセゼソゾタダチヂツヅテデ"
    U"トドハバヒビフブヘベホボウヴ",
    U"\u309aはぱひぴふぷへぺほぽハパヒピフプヘペホポ"};

/// The one character for a letter and the mark after it, or 0.
inline char32_t composed(char32_t letter, char32_t mark) {
  // A Korean syllable is a consonant, a vowel and perhaps another consonant.
  if (letter - 0x1100 < 19 && mark - 0x1161 < 21)
    return 0xac00 + 28 * (21 * (letter - 0x1100) + mark - 0x1161);
  if (letter - 0xac00 < 11172 && (letter - 0xac00) % 28 == 0 && mark - 0x11a8 < 27)
    return letter + mark - 0x11a7;
  for (const std::u32string_view pairs : compositions) {
    for (std::size_t at = 1; pairs[0] == mark && at < pairs.size(); at += 2) {
      if (pairs[at] == letter) return pairs[at + 1];
    }
  }
  return 0;
}

/// One spelling for names that look the same: with composed letters, and with blanks, letters and
/// digits of the usual width.
inline std::string canonical(std::string_view name) {
  if (std::ranges::all_of(name, is_ascii)) return std::string{name};
  std::u32string letters;
  for (const char32_t c : characters_of(name)) {
    const char32_t both = letters.empty() ? 0 : composed(letters.back(), c);
    if (both != 0) letters.pop_back();
    const bool wide = c - U'０' < 10 || c - U'Ａ' < 26 || c - U'ａ' < 26;
    letters += both != 0 ? both : wide ? c - U'０' + '0' : c == U'\u00a0' ? ' ' : c;
  }
  return utf8_of(letters);
}

/// Whether a canonical name still has an accent, or one of Arabic's or the Indian scripts' marks,
/// that Unicode may compose.
inline bool has_loose_mark(std::string_view name) {
  return !std::ranges::all_of(name, is_ascii) &&
         std::ranges::any_of(characters_of(name), [](char32_t c) {
           return c - 0x300 < 0x70 || c - 0x653 < 3 || (c - 0x900 < 0x500 && c % 0x80 == 0x3c);
         });
}

/// The same for all the ways in which people type the name of one group.
inline std::string group_key(std::string_view name) {
  return lower_case(canonical(name.substr(0, name.find_last_not_of('.') + 1)));
}

}  // namespace cbsp::detail
