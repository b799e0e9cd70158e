#pragma once

#include <cbsp/detail/table/header.hpp>
#include <cbsp/detail/table/records.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/water/detail/checks.hpp>

#include <array>

/// What the water layer's tables share.
namespace cbsp::water::detail {

using cbsp::detail::excerpt;
using cbsp::detail::FilePlace;
using cbsp::detail::folded;
using cbsp::detail::group_key;
using cbsp::detail::node_column;
using cbsp::detail::Numerals;
using cbsp::detail::Records;
using cbsp::detail::TableColumn;
using cbsp::detail::TableFile;
using cbsp::detail::TableRow;
using cbsp::detail::Unit;

inline constexpr std::array chlorine_units{
    Unit{"mgl mgperl mglcl2 mglascl2 mgcl2l mgl1 ppm gm3"},
    Unit{"ugl ugperl uglcl2 uglascl2 ugcl2l ugl1 ppb", 1e-3}};

inline constexpr std::array temperature_units{Unit{"c degc degreesc celsius"},
                                              Unit{"f degf degreesf fahrenheit", 5.0 / 9, -32}};

}  // namespace cbsp::water::detail
