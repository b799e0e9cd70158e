#include "reading.hpp"

#include <cbsp/detail/support.hpp>

#include <doctest/doctest.h>

#include <random>
#include <string>
#include <tuple>
#include <utility>

namespace cbsp::test {
namespace {

LabelledMatrix graph_in(const std::string& bytes, bool undirected = false) {
  return read_edges(Scratch{}.write("m", bytes), {.undirected = undirected});
}

/// `warning` is a part of the only one, or empty for none.
void check_graph(const std::string& bytes, const Eigen::MatrixXd& expected, const Names& nodes,
                 const std::string& warning = "", bool undirected = false) {
  CAPTURE(bytes);
  const LabelledMatrix graph = graph_in(bytes, undirected);
  REQUIRE(graph.rows == nodes);
  CHECK(graph.columns == nodes);
  CHECK(Eigen::MatrixXd{graph.matrix} == expected);
  CHECK(graph.matrix.nonZeros() == (expected.array() != 0).count());
  REQUIRE(graph.warnings.size() == (warning.empty() ? 0 : 1));
  if (!warning.empty()) check_contains(graph.warnings[0], warning);
}

/// The first node feeds the second, and that the third.
Eigen::MatrixXd chain(double first = 1, double second = 1) {
  return Eigen::MatrixXd{{0, 0, 0}, {first, 0, 0}, {0, second, 0}};
}

TEST_CASE("a line u v is the entry A(v, u), from any program") {
  for (const char* text : {
           "a b\nb c\n",
           "a b {}\nb c {}\n",
           "a,b,{}\r\nb,c,{}\r\n",
           "  a \t b   # the first\n\n# the second:\nb c",
           "from;to\na;b\n;\nb;c\n",
           ",source,target\n0,a,b\n1,b,c\n",
           "Our network, 2 edges\n\nTarget,Source,Label\nb,a,x\nc,b,\n",
           "\"from\" \"to\"\n\"a\" \"b\"\n\"b\" \"c\"\n",
           "pre,post\na,b\nb,c\n",
           "# target source\nb a\nc b\n",
           "source,target,time\na,b,946684800\nb,c,946684801\n",
       }) {
    check_graph(text, chain(), {"a", "b", "c"});
  }
  for (const char* text : {
           "a b 0.5\nb c -2\n",
           "a b {'weight': 0.5}\nb c {'weight': -2}\n",
           "a b {'x': {'weight': 9}, 'y': \"'weight': # 8\", 'weight': 0.5, 'z': [1, 2]}\n"
           "b c {'weight': np.int64(-2)}\n",
           "a, b, 0.5\nb, c, -2 # inhibits\n",
           "a\tb\t0,5\nb\tc\t-2\n",
           "\xef\xbb\xbfSource;Target;Weight\r\na;b;0,5\r\nb;c;-2\r\n",
           ",source,target,colour,weight\n0,a,b,red,0.5\n1,b,c,,-2.0\n",
           "Source,Target,Type,Id,Label,timeset,Weight\na,b,Directed,0,,,0.5\nb,c,Directed,1,,,-"
           "2\n",
       }) {
    check_graph(text, chain(0.5, -2), {"a", "b", "c"});
  }
  check_graph("a b {'weight': 3}\nb c {}\n", chain(3, 1), {"a", "b", "c"});
}

TEST_CASE("nodes that are numbers ascend, and keep their numbers as labels") {
  check_graph("# Directed graph\n# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n10\t100\n2\t10\n",
              chain(), {"2", "10", "100"});
  for (const char* text : {"% asym posweighted\n% 2 3 3\n2 3\t2 946684800\n1 2\t0.5\n",
                           "2 3 2,0\n1 2 0,5\n", "1,2,0.5\n2,3,2\n", "1,2.0,0.5\n2,3.0,2\n",
                           "1.0e+00 2.0e+00 5.0e-01\n2.0e+00 3.0e+00 2.0e+00\n"}) {
    check_graph(text, chain(0.5, 2), {"1", "2", "3"});
  }
  check_graph("7 07\n07 007\n", chain(), {"7", "07", "007"});
}

TEST_CASE("a name may hold blanks, commas, quotes and a comment's sign") {
  const Names names{"New York", "Paris, \"TX\"", "Pump #3"};
  for (const char* text :
       {"New York,\"Paris, \"\"TX\"\"\"\n\"Paris, \"\"TX\"\"\",Pump #3\n",
        "New York\tParis, \"TX\"\nParis, \"TX\"\tPump #3\n",
        "\"New York\" \"Paris, \"\"TX\"\"\"\n\"Paris, \"\"TX\"\"\" \"Pump #3\"\n"}) {
    check_graph(text, chain(), names);
  }
  check_graph("Area 1,Area 2\nArea 2,Area 3\n", chain(), {"Area 1", "Area 2", "Area 3"});
  check_graph("a from\nfrom to\n", chain(), {"a", "from", "to"});
  check_graph("source a\na target\n", chain(), {"source", "a", "target"});
  check_graph("sep=,\nArea V 1,2\n", Eigen::MatrixXd{{0, 0}, {1, 0}}, {"Area V 1", "2"});
}

TEST_CASE("an undirected edge is one edge, whether it is listed once or both ways") {
  const Eigen::MatrixXd both{{3, 2}, {2, 0}};
  for (const char* text : {"a a 3\na b 2\n", "a b 2\nb a 2\na a 3\n"}) {
    check_graph(text, both, {"a", "b"}, "", true);
  }
  check_graph("Source,Target,Type,Weight\na,b,Undirected,2\na,a,Directed,3\n", both, {"a", "b"});
  for (const char* text :
       {"# Undirected graph: x\na b 2\na a 3\n", "% sym weighted\na b 2\na a 3\n",
        "# Friends (undirected)\na b 2\nb a 2\na a 3\n"}) {
    check_graph(text, both, {"a", "b"});
  }
  check_throws([] { return graph_in("a b 2\nb a 3\n", true); },
               R"(m:2: the undirected edge between "a" and "b" has the weight 2 one way and 3)");
}

TEST_CASE("a weight of 0 gives its nodes and no edge") {
  check_graph("a b 1\nc c 0\nb c 1e-400\n", chain(1, 0), {"a", "b", "c"});
  check_graph("a b\nc c 0\n", chain(1, 0), {"a", "b", "c"});
}

TEST_CASE("nodes that a comment declares are states, where their numbers are clear") {
  check_graph("# Nodes: 3 Edges: 1\n0 1\n", chain(1, 0), {"0", "1", "2"});
  check_graph("# Nodes: 3 Edges: 1\n2 3\n", chain(0, 1), {"1", "2", "3"});
  check_graph("% asym unweighted\n% 1 3 3\n1 2\n", chain(1, 0), {"1", "2", "3"});
}

TEST_CASE("a letter is the same whether it is composed or decomposed") {
  check_graph("a,Zo\u00eb Vi\u1ec7t\nZoe\u0308\u00a0Vie\u0323\u0302t,b\n", chain(),
              {"a", "Zo\u00eb Vi\u1ec7t", "b"});
  check_graph("a \u1112\u1161\u11ab\u304b\u3099\n\ud55c\u304c b\n", chain(),
              {"a", "\ud55c\u304c", "b"});
  check_graph("e\u0301 e\u0300\n\u00e8 e\n", chain(), {"\u00e9", "\u00e8", "e"});
}

TEST_CASE("what a list leaves open comes with a warning") {
  const Names abc{"a", "b", "c"};
  check_graph("a b\nb c\na b\n", chain(), abc, R"(m:3: the edge from "a" to "b" is listed again)");
  check_graph("a,b,1\nb,c,2\nb,c,3\n", chain(1, 5), abc, "are summed");
  check_graph("source target weight\na b 1\nb c 2\nb c 3\n", chain(1, 5), abc, "are summed");
  check_graph("a b\n#a c\nb c\n", chain(), abc, "m:2: this line is skipped as a comment");
  check_graph("id_1,id_2\n0,1\n1,2\n", chain(), {"0", "1", "2"});
  check_graph("\"\",\"V1\",\"V2\"\n\"1\",0,1\n\"2\",1,2\n", chain(), {"0", "1", "2"});
  check_graph("Exported,2026\nfrom,to\na,b\nb,c\n", chain(), abc);
  check_graph("a b\nb H\u0323\n", chain(), {"a", "b", "H\u0323"}, "has a decomposed letter");
  check_graph("a b\nb A\n", chain(), {"a", "b", "A"}, "spell them alike");
  check_graph("0 1\n1 3\n", chain(), {"0", "1", "3"}, "1 of the numbers up to 3");
  check_graph("0.5 -1\n-1 2\n", chain(), {"0.5", "-1", "2"}, "If this is a matrix");
}

TEST_CASE("a faulty or ambiguous list is refused with its line") {
  for (const auto& refusal : std::initializer_list<std::pair<std::string, std::string>>{
           {"# nothing\n", "holds no edges"},
           {"source,target\n", "holds no edges"},
           {"a b\nc\n", "m:2: an edge needs two nodes"},
           {"1 -> 2\n", "m:1: an edge needs two nodes"},
           {"0 1 2\n1 3\n", "m:2: this line has 2 cells, but line 1 has 3"},
           {"a b\nNew York b\n", "m:2: this line has 3 cells"},
           {"New York b {}\n", "m:1: this line has 3 cells"},
           {"1,2,4,946684800\n", "Further columns need a header"},
           {"source,target,weight\na,b,0,5\n", "m:2: this line has 4 cells"},
           {"source,target,weight\na,b,\n", "m:2: in column 3, the cell is empty"},
           {"a b 1\nb c nan\n", "m:2: in column 3, \"nan\" is not finite"},
           {"a b {'weight': None}\n", "the weight \"None\" is not a number"},
           {"a b 1e308\na b 1e308\n", "sum to more than a double holds"},
           {"a b 0,5\n", "may part two names, or be a decimal mark"},
           {"a \"b\n", "m:1: a quote is never closed"},
           {"Hub Area 1\nHub Area 2\n", "m:2: this edge is listed again with another number"},
           {"Area 1 Hub\n", "m:1: \"Hub\" is no weight. Put quotes"},
           {"gene,gene\na,b\nb,c\n", "m:1: this line may be a header"},
           {"0,1\na,b\nb,c\n", "m:1: this line may be a header"},
           {"from,to\n# undirected\na,b\n", "m:2: this line speaks"},
           {"Undirected, of 2 towns\n\nfrom,to\na,b\n", "m:1: this line speaks"},
           {"gene_a,gene_b\na,b\nb,c\n", "m:1: this line may be a header"},
           {"child,parent\n1,0\n2,0\n", "m:1: this line may be a header"},
           {"child,parent,share\na,b,2\n", "m:1: this line may be a header"},
           {"source,target,flow\na,b,2\n", "\"flow\" has numbers, and none is titled weight"},
           {"a b {'flow': 2}\nb c {}\n", "m:1: the key \"flow\" has a number"},
           {"a b 946684800\n", "may be weights or times"},
           {"# Friends (undirected)\na b\n", "m:1: this line speaks of an undirected graph"},
           {"# Nodes: 5 Edges: 1\na b\n", "m:1: this comment gives 5 nodes, but the edges have 2"},
           {"# Nodes: 5 Edges: 1\n1 2\n", "gives 5 nodes"},
           {"# A graph of 5 nodes\n0 1\n", "gives 5 nodes"},
           {"1,2\n2,3\nNaN,3\n", "\"NaN\" stands for a node's number"},
           {"% bip unweighted\n1 1\n", "bipartite"},
           {"%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n",
            "without `read_edges`"}}) {
    check_throws([&] { return graph_in(refusal.first); }, refusal.second);
  }
}

TEST_CASE("a list of edges that is read as a matrix says what it looks like") {
  const auto states = [](const std::string& text) {
    return as_state_matrix(read_labelled_matrix(Scratch{}.write("m", text)));
  };
  for (const char* text :
       {"# From\tTo\n0\t1\n0\t2\n0\t3\n", "5 1\n2 3\n2 4\n", "a b\nb c\n", "a,b,0.5\nb,c,1\n",
        "0 1 {}\n", "% asym\n1 2\n", "source,target,weight\n5,2,0.5\n5,3,0.5\n",
        ",source,target\n0,a,b\n1,b,c\n"}) {
    check_throws([&] { return states(text); }, "looks like a list of edges. If it is one, read it");
  }
  for (const char* text : {"1,2,0.5\n2,3,0.5\n2,4,0.5\n", "source,target\n0,1\n0,0\n"}) {
    check_contains(states(text).warnings.at(0), "`read_edges`");
  }
  for (const char* text : {"0,1,0\n0,0,1\n1,0,0\n", "0,1\n1,0\n", "1,2\n-3,4\n"}) {
    CHECK(states(text).warnings.empty());
  }
}

TEST_CASE("a large list is the matrix that was written") {
  constexpr Index size = 300;
  std::mt19937 random{1};
  Eigen::MatrixXd expected = Eigen::MatrixXd::Zero(size, size);
  std::string text;
  for (int edge = 0; edge < 20'000; ++edge) {
    const auto [from, to, weight] = std::tuple{random() % size, random() % size, random() % 9};
    expected(static_cast<Index>(to), static_cast<Index>(from)) += static_cast<double>(weight);
    text += detail::message(11 * from, '\t', 11 * to, '\t', weight, '\n');
  }
  CHECK(Eigen::MatrixXd{graph_in(text).matrix} == expected);
}

}  // namespace
}  // namespace cbsp::test
