#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/labelled_matrix.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>

#include <Eigen/SparseCore>

#include <filesystem>
#include <span>
#include <string>
#include <string_view>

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

/// Makes a table fit to be A. Its columns are put in the order of its rows, and `rows` and
/// `columns` both become the states' labels, or stay empty. It gains a warning if it looks like a
/// list of edges, and one on the direction of its entries if it is labelled and not symmetric.
///
/// Throws an InputError that starts with `name` if it is not square, or as `match_columns` does.
CBSP_ENTRY LabelledMatrix as_state_matrix(LabelledMatrix table, std::string_view name = "A");

/// Puts the rows of a matrix such as B in the order of the states' labels. They stay as they are if
/// either side has no labels, or has only 0, 1, 2 or V1, V2, V3 as pandas and R make them up and
/// the other side has different ones. That gives a warning if the others are numbers out of
/// sequence.
///
/// Throws an InputError that starts with `name` for a label that only one side has or that comes
/// twice, and for labels that are not one for each row.
CBSP_ENTRY LabelledMatrix match_rows(LabelledMatrix table, std::span<const std::string> states,
                                     std::string_view name = "B");

/// The same for the columns of a matrix such as C.
CBSP_ENTRY LabelledMatrix match_columns(LabelledMatrix table, std::span<const std::string> states,
                                        std::string_view name = "C");

}  // namespace cbsp

#ifdef CBSP_DEFINE_LINEAR

#include <cbsp/detail/matrix/entries.hpp>
#include <cbsp/detail/matrix/labels.hpp>
#include <cbsp/detail/matrix/parse.hpp>
#include <cbsp/detail/support.hpp>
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

CBSP_ENTRY LabelledMatrix as_state_matrix(LabelledMatrix table, std::string_view name) {
  const Eigen::SparseMatrix<double>& a = table.matrix;
  detail::check_labels(table.rows, a.rows(), "row", name);
  detail::check_labels(table.columns, a.cols(), "column", name);
  const Subject file{Subject::Kind::place, std::string{name}};
  if (a.rows() != a.cols()) {
    detail::reject(file, " is ", a.rows(), " x ", a.cols(), ": it must be square",
                   detail::could_list_edges(a, table.rows, table.columns)
                       ? Message{". It ", detail::like_edges()}
                       : Message{});
  }
  if (detail::square_lists_edges(a, table.rows, table.columns)) {
    table.warnings.push_back(
        {"may_list_edges", {file, " is read as a matrix, but ", detail::like_edges()}});
  }
  detail::match_side(table, false, table.rows, name);
  table.rows = table.columns;
  if (detail::counts_up(table.rows)) return table;
  if (const auto entry = detail::one_way_entry(a)) {
    const Message to = detail::cited(table.rows[entry->first]);
    const Message from = detail::cited(table.rows[entry->second]);
    table.warnings.push_back(
        {"direction_of_entries",
         {file, ": the entry in row ", to, " and column ", from, " is an edge from ", from, " to ",
          to, ". If the rows are the sources, as in NetworkX's adjacency, transpose the table."}});
  }
  return table;
}

CBSP_ENTRY LabelledMatrix match_rows(LabelledMatrix table, std::span<const std::string> states,
                                     std::string_view name) {
  detail::match_side(table, true, states, name);
  return table;
}

CBSP_ENTRY LabelledMatrix match_columns(LabelledMatrix table, std::span<const std::string> states,
                                        std::string_view name) {
  detail::match_side(table, false, states, name);
  return table;
}

}  // namespace cbsp

#endif
