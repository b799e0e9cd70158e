#pragma once

#include <cbsp/detail/text/utf8.hpp>
#include <cbsp/detail/text/words.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <string>
#include <string_view>

namespace cbsp::detail {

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
