#pragma once

#include <cbsp/detail/matrix/edge_list.hpp>
#include <cbsp/detail/matrix/labels.hpp>
#include <cbsp/detail/matrix/market.hpp>
#include <cbsp/detail/matrix/table_reader.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/detail/text/file_bytes.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/labelled_matrix.hpp>
#include <cbsp/message.hpp>

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

namespace cbsp::detail {

inline std::string matrix_text(std::string bytes, std::string_view file) {
  std::string text = file_text(std::move(bytes), file);
  if (trimmed(text).empty()) FilePlace{file}.fail("the file is empty");
  return text;
}

/// Whether the first lines read as edges between names or whole numbers.
inline bool resembles_edges(std::string_view text) {
  constexpr std::size_t enough = 4096;
  if (text.size() > enough) text = text.substr(0, text.find_last_of("\r\n", enough) + 1);
  while (text.starts_with('#')) take_line(text);  // They may count the nodes of the whole list.
  try {
    return std::ranges::all_of(EdgeListReader{text, "", false}.read().rows, can_name_node);
  } catch (const InputError&) {
    return false;
  }
}

/// The matrix in the bytes of a file, whose name serves the messages.
inline LabelledMatrix parse_matrix(std::string bytes, std::string_view file,
                                   bool row_labels = false) {
  const std::string text = matrix_text(std::move(bytes), file);
  try {
    if (!trimmed(text).starts_with('%')) return MatrixTableReader{text, file, row_labels}.read();
    return {MarketReader{text, file}.read().matrix(file)};
  } catch (const InputError& error) {
    if (row_labels || !resembles_edges(text)) throw;
    reject(error.message(), error.message().text().ends_with('.') ? "" : ".", " The file ",
           like_edges());
  }
}

/// The same for a list of edges.
inline LabelledMatrix parse_edges(std::string bytes, std::string_view file, bool undirected) {
  const std::string text = matrix_text(std::move(bytes), file);
  return EdgeListReader{text, file, undirected}.read();
}

}  // namespace cbsp::detail
