#pragma once

/// \file
/// All text is held as UTF-8, which Boost reads and writes.

#include <boost/locale/encoding_utf.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <string>
#include <string_view>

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

}  // namespace cbsp::detail
