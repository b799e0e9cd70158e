#pragma once

#include <cbsp/detail/text/file_bytes.hpp>
#include <cbsp/detail/text/utf8.hpp>

#include <string>
#include <string_view>

namespace cbsp::water::detail::inp {

/// A file's text, and what it takes to give its bytes back.
struct Text {
  explicit Text(std::string_view bytes) : marked{bytes.starts_with(cbsp::detail::byte_order_mark)} {
    cbsp::detail::check_not_wide(bytes);
    if (marked) bytes.remove_prefix(cbsp::detail::byte_order_mark.size());
    utf8 = cbsp::detail::to_utf8(std::string{bytes});
    code_page = utf8.size() != bytes.size();
  }

  std::string bytes() const {
    return std::string{marked ? cbsp::detail::byte_order_mark : ""} +
           (code_page ? cbsp::detail::to_code_page(utf8) : utf8);
  }

  std::string utf8;
  bool marked;  ///< With a byte-order mark.
  bool code_page = false;
};

}  // namespace cbsp::water::detail::inp
