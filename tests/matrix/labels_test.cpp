#include "reading.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <string>
#include <vector>

namespace cbsp::test {
namespace {

LabelledMatrix table_in(const std::string& bytes, const TableOptions& options = {}) {
  return read_labelled_matrix(Scratch{}.write("m", bytes), options);
}

void check_table(const std::string& bytes, const Eigen::MatrixXd& expected, const Names& rows,
                 const Names& columns) {
  CAPTURE(bytes);
  check_reads(bytes, expected);
  const LabelledMatrix table = table_in(bytes);
  CHECK(table.rows == rows);
  CHECK(table.columns == columns);
}

TEST_CASE("a labelled table is the same from pandas, R and spreadsheets") {
  for (const char* text : {
           ",a,b\na,0.0,1.5\nb,-2.0,3.0\n",
           "region,a,b\na,0,1.5\nb,-2,3\n",
           "\ta\tb\na\t0\t1.5\nb\t-2\t3\n",
           "     a    b\na  0.0  1.5\nb -2.0  3.0\n",
           "\"\",\"a\",\"b\"\n\"a\",0,1.5\n\"b\",-2,3\n",
           "\"a\" \"b\"\n\"a\" 0 1.5\n\"b\" -2 3\n",
           "a,b\na,0,1.5\nb,-2,3\n",
           "\xef\xbb\xbfRun 2.1, left side;;\r\n;;\r\n;a;b\r\na;0;1,5\r\nb;-2;3\r\n;;\r\n",
           "Weights; by hand\nSubject,12\n\nto \\ from,a,b\n\na,0,1.5\n,,\nb,-2,3\n",
           "# made by hand\n, a , b\n a , 0, 1.5\n b , -2, 3\n",
           ",b,a\na,1.5,0\nb,3,-2\n",
       }) {
    check_table(text, Eigen::MatrixXd{{0, 1.5}, {-2, 3}}, {"a", "b"}, {"a", "b"});
  }
}

TEST_CASE("labels may be numbers, hold any sign, and stand on one side alone") {
  const Eigen::MatrixXd square{{5, 6}, {7, 8}};
  for (const char* text : {",10,20\n10,5,6\n20,7,8\n", "gene,20,10\n10,6,5\n20,8,7\n",
                           "\"10\" \"20\"\n\"10\" 5 6\n\"20\" 7 8\n"}) {
    check_table(text, square, {"10", "20"}, {"10", "20"});
  }
  const Names odd{"St. \"A\", left;", "NA"};
  check_table(",\"St. \"\"A\"\", left;\",NA\n\"St. \"\"A\"\", left;\",5,6\nNA,7,8\n", square, odd,
              odd);
  check_table("area,V1,17\nV1,5,6\n17,7,8\n", square, {"V1", "17"}, {"V1", "17"});
  check_table("a,b\n5,6\n7,8\n", square, {}, {"a", "b"});
  check_table("id,iq\n5,6\n7,8\n", square, {}, {"id", "iq"});
  check_table("a,5,6\nb,7,8\n", square, {"a", "b"}, {});
  check_table("A title\na;5;6\nb;7;8\n", square, {"a", "b"}, {});
  check_table("A title,\n5,6\n7,8\n", square, {}, {});
  check_table("mass,0,1\na,5.0,6.0\nb,7.0,8.0\n", square, {"a", "b"}, {"0", "1"});
  check_table("node,u,v\n3,5,6\n9,7,8\n", square, {"3", "9"}, {"u", "v"});
  check_table("\"V1\" \"V2\"\n\"1\" 5 6\n\"2\" 7 8\n", square, {"1", "2"}, {"V1", "V2"});
  check_table(",0,1\n1,6,5\n0,8,7\n", square, {"1", "0"}, {"1", "0"});
  check_table("u\n0.5\n2\n", Eigen::MatrixXd{{0.5}, {2}}, {}, {"u"});
  check_table("a,0,1\nb,0,0\n", Eigen::MatrixXd{{0, 1}, {0, 0}}, {"a", "b"}, {});
  check_table("gene,u,v,w\nstate,0,1,2\nb,3.0,4.0,5.0\n", Eigen::MatrixXd{{0, 1, 2}, {3, 4, 5}},
              {"state", "b"}, {"u", "v", "w"});
  check_table("Year 2024\n\nitem,cost\n0,4\n1,25\n", Eigen::MatrixXd{{4}, {25}}, {"0", "1"},
              {"cost"});
  check_table("Year 2024\n\n5\t6\n7\t8\n", square, {}, {});
  check_table("Title\n5,6\n7,8\n", square, {}, {});
  check_table("My title\n\nArea 1\t5\t6\nArea 2\t7\t8\n", square, {"Area 1", "Area 2"}, {});
  check_table("\"a, x\" 5 6,0\n\"b, y\" 7 8,0\n", square, {"a, x", "b, y"}, {});
  check_table("My system\n\n5 6\n7 8\n", square, {}, {});
  check_table("gene,0\na,0.5\nb,2.0\n", Eigen::MatrixXd{{0.5}, {2}}, {"a", "b"}, {"0"});
  check_table("a,b,c\n1,0,0\n0,1,0\n", Eigen::MatrixXd::Identity(2, 3), {}, {"a", "b", "c"});
  CHECK(table_in("0,1\n1,25\n2,3\n", {.row_labels = true}).rows == Names{"0", "1", "2"});
  CHECK(table_in("1\n2.5\n", {.row_labels = true}).rows.empty());
}

TEST_CASE("a faulty cell is never taken for a label, nor a faulty row for a title") {
  check_refusals("", {{"1,x,3\n4,5,6\n7,8,9\n", "m:1: in column 2, \"x\" is not a number"},
                      {"x,2,3\n4,5,6\n7,8,9\n", "m:1: in column 1, \"x\" is not a number"},
                      {"NA,NA\n1,2\n", "m:1: in column 1, \"NA\""},
                      {"a,b\n1,2\nNA,4\n", "m:3: in column 1, \"NA\""},
                      {"a,b\nTrue,False\n", "m:2: in column 1, \"True\""},
                      {",a,b\na,x,1\nb,0,0\n", "m:2: in column 2, \"x\""},
                      {",a,b\na,x,y\nb,0,0\n", "m:1: this row is as wide as the header below"},
                      {",a,b\na,0,\nb,0,0\n", "m:2: this row has 1 entry, but line 1 has 2 in"},
                      {"a,0\nb,0,0\nc,1,1\n", "m:2: this row has 2 entries, but line 1 has 1"},
                      {",a,b\na,0,1\n,0,0\n", "m:3: this row has no label"},
                      {"item,cost\n0,\n1,1250\n2,3\n", "m:2: this row has no entries"},
                      {"node,u\n,2\nb,3\n", "m:1: this row is as wide"},
                      {",a,,c\na,0,1,2\n", "m:1: column 3 has no label"},
                      {",a,b\na,0,1\nb,0,0\nSource: us\n", "m:4: this row has no entries"},
                      {",a,a\na,0,1\nb,0,0\n", "m:1: two columns have the label \"a\""},
                      {",u\na,0\na,0\n", "m:3: the label \"a\" is already that of line 2"},
                      {",a,b,x\na,0,1,0\nb,0,0,0\nc,1,1,1\n",
                       R"(the column "x" is no state of A, and the state "c" has no column)"}});
}

TEST_CASE("a table whose labels could be entries is refused") {
  check_refusals("", {{"gene,u\n7157,1\n672,0\n1956,0\n", "may be labels or entries"},
                      {"a,b,c\n0,1,0\n1,0,1\n2,0,0\n", "may be labels or entries"},
                      {"gene,u,v\n82,1,2\n384,0,1\n", "may be labels or entries"},
                      {"u\n0,0\n0,5\n1,0\n", "m:1: this row has one cell less"},
                      {"x,0,1,2\na,5,6,7\n", "m:1: the first row counts up from 0"},
                      {"Run one, left\n4,5,6\n7,8,9\n", "m:1: this row has one cell less"},
                      {"u\n0,5\n1,5\n", "m:1: this row has one cell less"}});
  check_contains(table_in(",u\na,1\nb,2\nTotal,3\n").warnings.at(0), "Delete it if it is a sum");
}

TEST_CASE("a large table is the same matrix however its columns are shuffled") {
  constexpr Index size = 150;
  std::vector<Index> order(size);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::shuffle(order, std::mt19937{1});
  Eigen::MatrixXd expected(size, size);
  std::string text = "gene";
  for (const Index column : order) text += ',' + std::to_string(7 * column + 3);
  for (Index row = 0; row < size; ++row) {
    text += '\n' + std::to_string(7 * row + 3);
    for (const Index column : order) {
      expected(row, column) = static_cast<double>(row * size + column);
      text += ',' + std::to_string(row * size + column);
    }
  }
  check_reads(text, expected);
  check_contains(table_in(text).warnings.at(0), "m:1: the columns are in another order");
}

TEST_CASE("a state matrix has one list of labels, and says which way its edges go") {
  const auto states = [](const std::string& text) { return as_state_matrix(table_in(text)); };
  for (const char* text : {",a,b\na,0,1\nb,0,0\n", "a,b\n0,1\n0,0\n", "a,0,1\nb,0,0\n",
                           ",a,b\n0,0,1\n1,0,0\n", ",V1,V2\na,0,1\nb,0,0\n"}) {
    const LabelledMatrix a = states(text);
    CHECK((a.rows == Names{"a", "b"} && a.columns == a.rows && a.warnings.size() == 1));
    check_contains(a.warnings.at(0), R"(is an edge from "b" to "a")");
  }
  for (const char* text : {",a,b\na,0,1\nb,1,0\n", "0,1\n0,0\n", ",0,1\n0,0,1\n1,0,0\n"}) {
    CHECK(states(text).warnings.empty());
  }
  check_throws([&] { return states(",a,x\na,0,1\nb,0,0\n"); }, "A: the column \"x\" is no state");
  check_throws([&] { return states(",V1,V2\nV2,0,1\nV4,0,0\n"); }, "\"V1\" is no state");
}

TEST_CASE("other matrices are matched to the states by label, or else by position") {
  const Names states{"a", "b", "c"};
  const auto rows = [](const std::string& text, const Names& labels) {
    return match_rows(table_in(text), labels);
  };
  const Eigen::MatrixXd column{{1}, {2}, {3}};
  for (const char* text : {",u\nc,3\na,1\nb,2\n", ",u\n0,1\n1,2\n2,3\n", "1\n2\n3\n"}) {
    const LabelledMatrix b = rows(text, states);
    CHECK((Eigen::MatrixXd{b.matrix} == column && b.rows == states && b.warnings.empty()));
  }
  CHECK(Eigen::MatrixXd{match_columns(table_in("c,a,b\n3,1,2\n"), states).matrix} ==
        column.transpose());
  CHECK(Eigen::MatrixXd{rows(",u\n0,2\n1,3\n2,1\n", {"2", "0", "1"}).matrix} == column);
  check_contains(rows("1\n2\n3\n", {"2", "0", "1"}).warnings.at(0), "the rows go by position");
  check_throws([&] { return rows(",u\na,1\nb,2\n", states); }, "B: the state \"c\" has no row");
  check_throws([&] { return rows("1\n2\n", {"a", "a"}); }, "two states have the label \"a\"");
  check_throws([&] { return match_rows({table_in("1\n2\n").matrix, states}, states); },
               "there are 3 labels for 2 rows");
}

}  // namespace
}  // namespace cbsp::test
