#pragma once

#include <cbsp/detail/matrix/csv_matrix.hpp>
#include <cbsp/detail/matrix/entries.hpp>
#include <cbsp/detail/matrix/market.hpp>
#include <cbsp/detail/matrix/words.hpp>
#include <cbsp/detail/message.hpp>
#include <cbsp/detail/text/encoding.hpp>
#include <cbsp/detail/text/lines.hpp>
#include <cbsp/index.hpp>

#include <Eigen/SparseCore>

#include <array>
#include <cmath>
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

/// Each entry is finite, but those that share a place may not be in sum.
inline void check_sums(const Eigen::SparseMatrix<double>& matrix, std::string_view file) {
  for (Index column = 0; column < matrix.cols(); ++column) {
    for (Eigen::SparseMatrix<double>::InnerIterator entry{matrix, column}; entry; ++entry) {
      if (std::isfinite(entry.value())) continue;
      reject(file, ": the entries at row ", entry.row() + 1, " and column ", column + 1,
             " sum to more than a double holds");
    }
  }
}

/// Takes the bytes, so that they are freed before the matrix is built.
inline MatrixEntries parse_entries(std::string&& bytes, std::string_view file) {
  const FilePlace start{file};
  check_not_foreign(bytes, start);
  std::string text = decode(std::exchange(bytes, {})).utf8;
  text.resize(unpadded(text).size());
  if (text.find('\0') != std::string::npos) {
    start.fail("this is no text file. Save the matrix as Matrix Market or CSV.");
  }
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string::npos) start.fail("the file is empty");
  if (text[first] == '%') return MarketReader{text, file}.read();
  return CsvMatrixReader{std::move(text), file}.read();
}

/// The matrix in the bytes of a file, whose name serves the messages.
inline Eigen::SparseMatrix<double> parse_matrix(std::string bytes, std::string_view file) {
  Eigen::SparseMatrix<double> matrix = parse_entries(std::move(bytes), file).matrix();
  check_sums(matrix, file);
  return matrix;
}

}  // namespace cbsp::detail
