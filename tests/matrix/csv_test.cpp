#include "reading.hpp"

#include <doctest/doctest.h>

#include <string>

namespace cbsp::test {
namespace {

using Eigen::MatrixXd;

TEST_CASE("a table is the same matrix from any program and locale") {
  for (const char* text : {
           "1.5,0,-2\n1200,0.25,3\n",
           "# made by \"NumPy, 1.24\n1.5e+00 0.0e+00 -2.0e+00\n1.2e+03 2.5e-01 3.0e+00\n# end\n",
           "   1.5   0  -2\r\n\r\n  1.2D3 .25  +3\r\n",
           "1.5,\t0,\t-2\n1200,\t0.25,\t3",
           "1.5\t0\t-2\t\r1,200\t0.25\t3\t\r",
           "\xef\xbb\xbf;;;\r\n1,5;0;-2;\r\n1.200;0,25;3;\r\n;;;\r\n",
           "sep=;\n1,5;0;\u22122\n1\u00a0200;2,5E\u221201;3\n",
           "1.5;0;-2\n1'200;25%;3\n",
           "\"1,5\",0,-2\n1200,\"0,25\",3\n",
           "1.5,0,-2\n\"1,200\",0.25,3\n",
           ",0,1,2\n0,1.5,0.0,-2.0\n1,1200.0,0.25,3.0\n",
       }) {
    check_reads(text, MatrixXd{{1.5, 0, -2}, {1200, 0.25, 3}});
  }
}

TEST_CASE("small matrices that start like labels or decimals are read as they stand") {
  check_reads("0,1\n-2,-0.5\n", MatrixXd{{0, 1}, {-2, -0.5}});
  check_reads("0,1\n1,0\n", MatrixXd{{0, 1}, {1, 0}});
  check_reads("0\n1\n2\n", MatrixXd{{0}, {1}, {2}});
  check_reads("1,2\n3,4\n5,6\n", MatrixXd{{1, 2}, {3, 4}, {5, 6}});
  check_reads("0,2\n1,0\n0,0\n", MatrixXd{{0, 2}, {1, 0}, {0, 0}});
  check_reads("1 2 3\n4 5 6\n7 8 9\n", MatrixXd{{1, 2, 3}, {4, 5, 6}, {7, 8, 9}});
  check_reads("0.0,1,2\n3,4,5\n", MatrixXd{{0, 1, 2}, {3, 4, 5}});
}

TEST_CASE("one column with decimal commas needs its separator named") {
  check_refusals("", {{"0,5\n1,25\n3,5\n", "m:1: \"0,5\" could be one number or two"},
                      {"1,5\n1,05\n", "m:2: \"1,05\" could be"},
                      {"-0,5\n", "could be"},
                      {"3,14159\n0,0\n", "could be"}});
  check_reads("sep=;\n0,5\n1,25\n3,5\n", MatrixXd{{0.5}, {1.25}, {3.5}});
  check_reads("sep=,\n0,5\n1,25\n3,5\n", MatrixXd{{0, 5}, {1, 25}, {3, 5}});
  check_reads("1\n0,5\n", MatrixXd{{1}, {0.5}});
}

TEST_CASE("labels are never taken for entries") {
  check_refusals("", {{"0,1,2\n5,6,7\n8,9,1\n", "m:1: the first row counts up from 0"},
                      {"0,1\n5,6\n7,8\n", "may be a header"},
                      {"0\n1.0\n2.5\n", "may be a header"},
                      {"0,5,6\n1,7,8\n2,9,1\n", "the first column counts up from 0"},
                      {",0,1\n", "holds no numbers"}});
}

TEST_CASE("a faulty table is refused with its line") {
  check_refusals("1,2,3\n", {{"4,5\n", "m:2: this row has 2 entries, but line 1 has 3"},
                             {"4,5,6,7\n", "has 4 entries"},
                             {"4,5,\n", "has 2 entries"},
                             {"4,,6\n", "m:2: in column 2, the cell is empty"},
                             {",,\n4,5,6\n", "m:2: this row is empty"},
                             {"4,nan,6\n", "\"nan\" is not finite"},
                             {"4,5,1+2i\n", "is complex"},
                             {"4,5, (1+2j)\n", "is complex"},
                             {"#N/A,5,6\n", "\"#N/A\" is not a number"},
                             {"4,\"5,6\n", "m:2: a quote is never closed"}});
  check_refusals("", {{"1\n\n2\n", "m:2: this row is empty"},
                      {"1.200;3\n", "could be a decimal or thousands"},
                      {"1,5;2.5\n", "\"2.5\" has another decimal mark"},
                      {"1.5;2,5\n", "\"2,5\" has another decimal mark"},
                      {"1,5 200,5\n", "\"5 200\" is not a number"},
                      {"1,2;\n3,4;\n", "\"2;\" is not a number"}});
}

TEST_CASE("a number too close to 0 for a double is 0, and one too large is refused") {
  const std::string zeros(400, '0');
  for (const std::string& tiny :
       {std::string{"1e-400"}, std::string{"-2.5E-999999999999999999999"}, std::string{"1D-400"},
        "0." + zeros + "1", "0." + zeros + "1e9"}) {
    check_reads("2 " + tiny, MatrixXd{{2, 0}});
    check_reads("%%MatrixMarket matrix array real general\n1 1\n" + tiny, MatrixXd{{0}});
  }
  check_reads("2;1,5e-400", MatrixXd{{2, 0}});
  check_refusals("2 ", {{"1e400", "outside the range"},
                        {"0.001e+400", "outside the range"},
                        {"1" + zeros + "e-9", "outside the range"}});
}

TEST_CASE("a row over the limit is refused before it is split") {
  std::string row;
  row.resize(10'000'000, ',');
  check_refusals("1,2\n", {{row, "m:2: the table has more columns than the limit"}});
}

}  // namespace
}  // namespace cbsp::test
