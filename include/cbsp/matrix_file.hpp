#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/eigen_layout.hpp>
#include <cbsp/labelled_matrix.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>

#include <Eigen/SparseCore>

#include <filesystem>

namespace cbsp {

/// What `read_labelled_matrix` takes.
struct TableOptions {
  /// The first of several columns holds labels, even if they are numbers that could be entries.
  bool row_labels = false;
};

/// Reads a real matrix from a Matrix Market file or a CSV table, whichever the content is. The
/// matrix is compressed and stores no zeros; of a symmetric file it holds both triangles.
///
/// A table may have titles above it, and labels for its rows, its columns or both. If the columns
/// have the rows' labels in another order, they are put in the rows' order. In A, the entry in row
/// i and column j is an edge from j to i, so NetworkX's adjacency must be transposed.
///
/// Throws an InputError, "file:line: cause", for a file that is faulty or could mean two matrices,
/// and for one over 512 MiB, 10 million rows or columns, or 50 million entries.
CBSP_ENTRY LabelledMatrix read_labelled_matrix(const std::filesystem::path& path,
                                               const TableOptions& options = {});

/// The same without the labels and the warnings.
CBSP_ENTRY Eigen::SparseMatrix<double> read_matrix(const std::filesystem::path& path);

/// What `read_edges` takes.
struct EdgeOptions {
  /// Each edge goes both ways, whether it is listed once or in both directions.
  bool undirected = false;
};

/// Reads a list of edges as SNAP, KONECT, NetworkX, pandas and Gephi write it, and gives A. A line
/// "u v" or "u v weight" is an edge from u to v, and so the entry A(v, u). The states are the nodes
/// that the list names: ascending if all are whole numbers, and otherwise as they first appear.
///
/// A repeated edge counts once, or has its weights summed, with a warning. Throws as
/// `read_labelled_matrix` does.
CBSP_ENTRY LabelledMatrix read_edges(const std::filesystem::path& path,
                                     const EdgeOptions& options = {});

}  // namespace cbsp

#ifdef CBSP_DEFINE_LINEAR

#include <cbsp/detail/matrix/labels.hpp>
#include <cbsp/detail/matrix/parse.hpp>
#include <cbsp/detail/text/file_bytes.hpp>
#include <cbsp/detail/text/words.hpp>

namespace cbsp {

CBSP_ENTRY LabelledMatrix read_labelled_matrix(const std::filesystem::path& path,
                                               const TableOptions& options) {
  return detail::parse_matrix(detail::file_bytes(path, detail::max_matrix_bytes),
                              detail::to_utf8(path.string()), options.row_labels);
}

CBSP_ENTRY Eigen::SparseMatrix<double> read_matrix(const std::filesystem::path& path) {
  Eigen::SparseMatrix<double> matrix;
  read_labelled_matrix(path).matrix.swap(matrix);  // Eigen 3.4 would copy it.
  return matrix;
}

CBSP_ENTRY LabelledMatrix read_edges(const std::filesystem::path& path,
                                     const EdgeOptions& options) {
  return detail::parse_edges(detail::file_bytes(path, detail::max_matrix_bytes),
                             detail::to_utf8(path.string()), options.undirected);
}

}  // namespace cbsp

#endif
