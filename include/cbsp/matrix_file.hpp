#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/eigen_layout.hpp>
#include <cbsp/error.hpp>
#include <cbsp/index.hpp>

#include <Eigen/SparseCore>

#include <filesystem>

namespace cbsp {

/// Reads a real matrix from a Matrix Market file or a CSV table of numbers, whichever the content
/// is. The result is compressed and stores no zeros; of a symmetric file it holds both triangles.
///
/// Throws an InputError, "file:line: cause", for a file that is faulty or could mean two matrices,
/// and for one over 512 MiB, 10 million rows or columns, or 50 million entries.
CBSP_ENTRY Eigen::SparseMatrix<double> read_matrix(const std::filesystem::path& path);

}  // namespace cbsp

#ifdef CBSP_DEFINE_LINEAR

#include <cbsp/detail/matrix/limits.hpp>
#include <cbsp/detail/matrix/parse.hpp>
#include <cbsp/detail/text/encoding.hpp>
#include <cbsp/detail/text/file_bytes.hpp>

namespace cbsp {

CBSP_ENTRY Eigen::SparseMatrix<double> read_matrix(const std::filesystem::path& path) {
  return detail::parse_matrix(detail::file_bytes(path, detail::max_matrix_bytes),
                              detail::to_utf8(path.string()));
}

}  // namespace cbsp

#endif
