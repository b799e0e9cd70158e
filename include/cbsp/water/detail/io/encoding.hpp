#pragma once

#include <cbsp/detail/text/encoding.hpp>

/// What the water layer's readers and writers take from the text stage.
namespace cbsp::water::detail {

using cbsp::detail::decode;
using cbsp::detail::encode;
using cbsp::detail::Encoding;
using cbsp::detail::from_windows1252;
using cbsp::detail::is_ascii;
using cbsp::detail::is_utf8;
using cbsp::detail::take_utf8;
using cbsp::detail::Text;
using cbsp::detail::to_utf8;

}  // namespace cbsp::water::detail
