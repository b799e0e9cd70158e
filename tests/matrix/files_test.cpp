#include "fuzz/exercise_matrix.hpp"
#include "fuzz/mutate.hpp"
#include "reading.hpp"

#include <doctest/doctest.h>

#include <filesystem>
#include <random>
#include <string>

namespace cbsp::test {
namespace {

TEST_CASE("a file that is no matrix in text is named for what it is") {
  using namespace std::string_literals;
  check_refusals("", {{"\x1f\x8b\x08\0"s, "m:1: this is a gzip file. Unpack"},
                      {"MATLAB 5.0 MAT-file, Platform", "a MATLAB .mat file"},
                      {"\x93NUMPY\1\0"s, "a NumPy .npy file"},
                      {"PK\3\4", "a zip archive"},
                      {"# Created by Octave 8\n# type: sparse matrix\n1 1 5\n", "Octave"},
                      {"\xf0\xf1\0\xf2\xf3\xf4\xf5\xf6"s, "no text file"},
                      {" \n", "the file is empty"}});
}

TEST_CASE("a file that is missing or too large is refused unread") {
  const Scratch scratch;
  check_throws([&] { return read_matrix(scratch.path("none")); }, "cannot open the file");
  std::filesystem::resize_file(scratch.write("large", ""), (512 << 20) + 1);
  check_throws([&] { return read_matrix(scratch.path("large")); }, "limit of 512 MiB");
}

TEST_CASE("the fuzzer's seeds hold one matrix, and no accident to them breaks the reader") {
  const Eigen::MatrixXd expected{{-2.5, 1.25, 0}, {1.25, -1500.75, 0.001}, {0, 0.001, -4}};
  for (const auto& file : std::filesystem::directory_iterator{project("tests/matrix/data")}) {
    const std::string bytes = read_file(file.path());
    if (file.path().stem().string().starts_with("edges")) {
      CHECK(Eigen::MatrixXd{read_edges(file.path(), {.undirected = true}).matrix} == expected);
    } else {
      check_reads(bytes, expected);
    }
    std::mt19937 random{1};
    // The blank lines leave `mutated` something after its cuts.
    const std::string padded = bytes + std::string(30, '\n');
    for (int trial = 0; trial < 400; ++trial) {
      CHECK_NOTHROW(exercise_matrix(mutated(padded, random)));
    }
  }
}

}  // namespace
}  // namespace cbsp::test
