#include "reading.hpp"

#include <doctest/doctest.h>

#include <string>

namespace cbsp::test {
namespace {

using Eigen::MatrixXd;

std::string market(const std::string& rest) { return "%%MatrixMarket matrix " + rest; }

TEST_CASE("coordinates count from 1, and an array goes column by column") {
  const MatrixXd wide{{1, 0, 3}, {4, 5, 0}};
  check_reads(market("coordinate real general\n%\n2 3 4\n2 2 5\n1 3 3.0\n1 1 1\n2 1 4e0\n"), wide);
  check_reads(market("array integer general\n%\n2 3\n1\n4\n0\n5\n3\n0\n"), wide);
  check_reads(market("array unsigned-integer general\n2 3\n1\n4\n0\n5\n3\n0"), wide);
  check_reads(market("coordinate pattern general\n2 2 1\n1 2\n"), MatrixXd{{0, 1}, {0, 0}});
  check_reads(market("coordinate real general\n2 3 0\n"), MatrixXd::Zero(2, 3));
  check_reads(market("array real general\n0 3\n"), MatrixXd::Zero(0, 3));
}

TEST_CASE("a symmetric or skew file gives both triangles") {
  const MatrixXd symmetric{{1, 2, 3}, {2, 0, 5}, {3, 5, 6}};
  check_reads(market("array real symmetric\n3 3\n1\n2\n3\n0\n5\n6\n"), symmetric);
  check_reads(market("coordinate real symmetric\n3 3 5\n1 1 1\n2 1 2\n3 1 3\n3 2 5\n3 3 6\n"),
              symmetric);
  check_reads(market("coordinate real hermitian\n3 3 5\n1 1 1\n1 2 2\n1 3 3\n2 3 5\n3 3 6\n"),
              symmetric);
  const MatrixXd skew{{0, -1, -2}, {1, 0, -3}, {2, 3, 0}};
  check_reads(market("array real skew-symmetric\n3 3\n1\n2\n3\n"), skew);
  check_reads(market("coordinate integer skew-symmetric\n3 3 4\n1 1 0\n2 1 1\n3 1 2\n3 2 3\n"),
              skew);
  check_reads(market("coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n"), MatrixXd{{0, 1}, {1, 1}});
}

TEST_CASE("entries that share a place are summed") {
  check_reads(market("coordinate real general\n1 2 4\n1 1 2\n1 2 1\n1 1 -2\n1 2 0.5\n"),
              MatrixXd{{0, 1.5}});
}

TEST_CASE("case, blanks, comments, line ends and encodings change nothing") {
  const MatrixXd expected{{0, 7}};
  const std::string plain = market("coordinate real general\n1 2 1\n1 2 7\n");
  check_reads("\xef\xbb\xbf" + plain + '\x1a', expected);
  check_reads(market("coordinate real general\r1 2 1\r1.0 2e0 7\r"), expected);
  check_reads(
      "\r\n%matrixmarket MATRIX Coordinate\tREAL General \r\n% caf\xe9\r\n\r\n 1  2 1\r\n%\r\n"
      "\t1\t2\t7 % seven\r\n\r\n",
      expected);
}

TEST_CASE("numbers may be spelled as in Fortran") {
  check_reads(market("array real general\n1 6\n+1.5D+02\n-.5d-1\n2.Q0\n0.15-100\n1E3\n5e-324\n"),
              MatrixXd{{150, -0.05, 2, 0.15e-100, 1000, 5e-324}});
}

TEST_CASE("a faulty banner or size is refused with its line") {
  check_refusals("", {{"% a comment\n1 1 1\n1 1 1\n", "m:1: a Matrix Market file must start"},
                      {"2 2 3\n1 1 5\n2 1 6\n2 2 7\n", "m:1: this looks like Matrix Market"},
                      {"%%MatrixMarket vector array real general\n", "object is \"vector\""}});
  check_refusals(market(""),
                 {{"coordinate complex general\n1 1 1\n1 1 1 2\n", "m:1: the matrix is complex"},
                  {"coordinate real\n", "symmetry is missing: it must be one of general,"},
                  {"array real general 2 2\n", "\"2\" follows"},
                  {"array pattern general\n", "cannot be a pattern"},
                  {"coordinate pattern skew-symmetric\n", "needs values with signs"},
                  {"array real general\n%\n", "m:2: the file ends before"},
                  {"array real general\n2 2 4\n", "m:2: this line must hold the numbers of rows"},
                  {"array real general\n-2 2\n", "rows is \"-2\""},
                  {"array real symmetric\n2 3\n", "2 x 3, but with symmetry it must be square"}});
}

TEST_CASE("a faulty entry is refused with its line") {
  check_refusals(market("coordinate real general\r\n2 2 2\r\n1 1 1e308\r\n"),
                 {{"", "m:3: the file ends after 1 of the 2 entries that line 2"},
                  {"1 2 1\n2 2 1\n", "m:5: there are more entries than the 2"},
                  {"0 1 1\n", "m:4: the row is 0, but Matrix Market counts from 1"},
                  {"1 3 1\n", "m:4: the column is \"3\": it must be a whole number from 1 to 2"},
                  {"1.5 1 1\n", "the row is \"1.5\""},
                  {"1 2\n", "a row, a column and a value, but has 2 words"},
                  {"1 2 3 4\n", "but has 4 words"},
                  {"1 2 1,5\n", "\"1,5\" is not a number"},
                  {"1 2 1-5\n", "\"1-5\" is not a number"},
                  {"1 2 NaN\n", "m:4: \"NaN\" is not finite"},
                  {"1 2 -inf\n", "is not finite"},
                  {"1 2 1e999\n", "outside the range"},
                  {"1 1 1e308\n", "row 1 and column 1 sum to more"}});
  check_refusals(market(""),
                 {{"coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n", "m:4: this entry is above"},
                  {"coordinate real skew-symmetric\n2 2 1\n2 2 1\n", "m:3: the diagonal of a skew"},
                  {"coordinate pattern general\n2 2 1\n1 1 5\n", "declares a pattern"},
                  {"array integer general\n1 1\n1.5\n", "\"1.5\" is no integer"},
                  {"array unsigned-integer general\n1 1\n-1\n", "is negative"},
                  {"array real general\n2 2\n1 2\n3 4\n", "m:3: this line must hold one value"},
                  {"array real symmetric\n2 2\n1\n2\n2\n3\n", "lists only the lower triangle"}});
}

TEST_CASE("a declared size over a limit is refused before the entries") {
  check_refusals(market(""),
                 {{"coordinate real general\n10000001 1 0\n", "over the limit of 10000000"},
                  {"coordinate real general\n1 99999999999999999999 0\n", "number of columns"},
                  {"coordinate real general\n9 9 50000001\n", "over the limit of 50000000"},
                  {"array real general\n9000000 9000000\n", "81000000000000 entries are over"}});
}

}  // namespace
}  // namespace cbsp::test
