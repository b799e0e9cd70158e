#pragma once

#include <cbsp/detail/matrix/parse.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/matrix_file.hpp>
#include <cbsp/message.hpp>

#include "promise.hpp"

#include <concepts>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::test {

inline void promise_one_line(std::string_view text) {
  promise(cbsp::detail::is_utf8(text), "a message is UTF-8");
  promise(text.starts_with("input") && !text.starts_with("input:0"), "a message has a place");
  promise(text.size() < 400 && text.find('\n') == text.npos, "a message is one short line");
}

inline void promise_labels(const std::vector<std::string>& labels, Index count) {
  promise(labels.empty() || std::ssize(labels) == count, "there is a label for each, or none");
  promise(!cbsp::detail::LabelIndex{labels}.repeat(), "no label comes twice");
  for (const std::string& label : labels) {
    promise(!label.empty() && cbsp::detail::is_utf8(label), "a label is text");
  }
}

/// What must hold for whatever a reader makes of any bytes.
template <std::invocable Read>
void exercise_reader(const Read& read) {
  try {
    const LabelledMatrix found = read();
    promise(found.matrix.isCompressed(), "the matrix is compressed");
    promise(found.matrix.coeffs().isFinite().all(), "every entry is finite");
    promise((found.matrix.coeffs() != 0).all(), "no zero is stored");
    promise_labels(found.rows, found.matrix.rows());
    promise_labels(found.columns, found.matrix.cols());
    for (const std::string& warning : found.warnings) promise_one_line(warning);
  } catch (const InputError& error) {
    promise_one_line(error.what());
  }
}

/// Reads the bytes as a matrix, as A, as a table of costs and as both kinds of graph.
inline void exercise_matrix(std::string_view bytes) {
  const auto table = [&](bool row_labels) {
    return cbsp::detail::parse_matrix(std::string{bytes}, "input", row_labels);
  };
  exercise_reader([&] { return table(false); });
  exercise_reader([&] { return as_state_matrix(table(false), "input"); });
  exercise_reader([&] { return table(true); });
  for (const bool undirected : {false, true}) {
    exercise_reader([&] {
      LabelledMatrix graph = cbsp::detail::parse_edges(std::string{bytes}, "input", undirected);
      promise(!graph.rows.empty() && graph.rows == graph.columns, "a graph names its nodes");
      promise(!undirected || !cbsp::detail::one_way_entry(graph.matrix), "edges go both ways");
      return graph;
    });
  }
}

}  // namespace cbsp::test
