#pragma once

#include <cbsp/detail/matrix/parse.hpp>
#include <cbsp/detail/text/encoding.hpp>
#include <cbsp/error.hpp>

#include "promise.hpp"

#include <string>
#include <string_view>

namespace cbsp::test {

/// What must hold for any bytes as a matrix file. Tells whether the reader took them.
inline bool exercise_matrix(std::string_view bytes) {
  try {
    const auto matrix = cbsp::detail::parse_matrix(std::string{bytes}, "input");
    promise(matrix.isCompressed(), "the matrix is compressed");
    promise(matrix.coeffs().isFinite().all(), "every entry is finite");
    promise((matrix.coeffs() != 0).all(), "no zero is stored");
    return true;
  } catch (const InputError& error) {
    const std::string_view text = error.what();
    promise(cbsp::detail::is_utf8(text), "an error is UTF-8");
    promise(text.starts_with("input:") && !text.starts_with("input:0"), "an error has a place");
    promise(text.size() < 300 && text.find('\n') == text.npos, "an error is one short line");
    return false;
  }
}

}  // namespace cbsp::test
