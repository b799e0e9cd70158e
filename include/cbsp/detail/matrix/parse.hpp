#pragma once

#include <cbsp/detail/matrix/csv_matrix.hpp>
#include <cbsp/detail/matrix/edge_list.hpp>
#include <cbsp/detail/matrix/entries.hpp>
#include <cbsp/detail/matrix/labels.hpp>
#include <cbsp/detail/matrix/market.hpp>
#include <cbsp/detail/matrix/words.hpp>
#include <cbsp/detail/message.hpp>
#include <cbsp/detail/text/encoding.hpp>
#include <cbsp/detail/text/lines.hpp>
#include <cbsp/error.hpp>
#include <cbsp/labelled_matrix.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

namespace cbsp::detail {

/// Names the formats that matrices often come in, by their first bytes.
inline void check_not_foreign(std::string_view bytes, const FilePlace& place) {
  constexpr std::string_view unpack = "Unpack it first.";
  constexpr std::string_view matlab = "Save the matrix with writematrix, csvwrite or mmwrite.";
  constexpr std::string_view python = "Save the matrix with scipy.io.mmwrite or numpy.savetxt.";
  constexpr std::string_view sheet = "Save the matrix as CSV or Matrix Market.";
  constexpr std::array<std::array<std::string_view, 3>, 10> formats{
      {{"\x1f\x8b", "a gzip file", unpack},
       {"BZh", "a bzip2 file", unpack},
       {"\xfd\x37zXZ", "an xz file", unpack},
       {"\x28\xb5\x2f\xfd", "a zstd file", unpack},
       {"MATLAB ", "a MATLAB .mat file", matlab},
       {"# Created by Octave", "a file of Octave's variables", matlab},
       {"\x93NUMPY", "a NumPy .npy file", python},
       {"\x89HDF", "an HDF5 file", python},
       {"PK\x03\x04", "a zip archive, such as .xlsx or .npz", sheet},
       {"\xd0\xcf\x11\xe0", "an Excel workbook", sheet}}};
  for (const auto& [start, name, remedy] : formats) {
    if (bytes.starts_with(start)) place.fail("this is ", name, ". ", remedy);
  }
}

/// Takes the bytes, so that they are freed before the matrix is built.
inline std::string matrix_text(std::string&& bytes, std::string_view file) {
  const FilePlace start{file};
  check_not_foreign(bytes, start);
  std::string text = decode(std::exchange(bytes, {})).utf8;
  text.resize(unpadded(text).size());
  if (text.find('\0') != std::string::npos) {
    start.fail("this is no text file. Save the matrix as Matrix Market or CSV.");
  }
  if (text.find_first_not_of(" \t\r\n") == std::string::npos) start.fail("the file is empty");
  return text;
}

/// The whole lines among the first few thousand bytes.
inline std::string first_lines(std::string_view text) {
  constexpr std::size_t enough = 4096;
  return std::string{text.size() <= enough ? text
                                           : text.substr(0, text.find_last_of("\r\n", enough) + 1)};
}

/// Whether the text reads as edges under no header or a usual one, between names or whole numbers.
inline bool resembles_edges(std::string_view text) {
  try {
    EdgeListReader reader{text, "", false};
    return std::ranges::all_of(reader.read().rows, can_name_node) && !reader.guessed_header();
  } catch (const InputError&) {
    return false;
  }
}

/// The matrix in the bytes of a file, whose name serves the messages.
inline LabelledMatrix parse_matrix(std::string bytes, std::string_view file,
                                   bool row_labels = false) {
  std::string text = matrix_text(std::move(bytes), file);
  const std::string start = first_lines(text);
  try {
    if (text[text.find_first_not_of(" \t\r\n")] != '%') {
      return CsvMatrixReader{std::move(text), file, row_labels}.read();
    }
    const MatrixEntries entries = MarketReader{std::exchange(text, {}), file}.read();
    return {entries.matrix(file)};
  } catch (const InputError& error) {
    if (row_labels || !resembles_edges(start)) throw;
    const std::string_view cause = error.what();
    reject(cause, cause.ends_with('.') ? "" : ".", " The file looks like a list of edges. ",
           edges_remedy);
  }
}

/// The same for a list of edges.
inline LabelledMatrix parse_edges(std::string bytes, std::string_view file, bool undirected) {
  const std::string text = matrix_text(std::move(bytes), file);
  return EdgeListReader{text, file, undirected}.read();
}

}  // namespace cbsp::detail
