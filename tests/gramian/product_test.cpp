#include <cbsp/detail/gramian/matrices.hpp>

#include <doctest/doctest.h>

#include <array>
#include <random>

namespace cbsp::test {
namespace {

/// Small whole numbers, whose products are exact in any order of summation.
template <std::floating_point Real>
Eigen::MatrixX<Real> whole_numbers(Index rows, Index columns, std::mt19937& random) {
  Eigen::MatrixX<Real> a(rows, columns);
  for (Real& entry : a.reshaped()) entry = static_cast<Real>(random() % 19) - 9;
  return a;
}

template <std::floating_point Real>
Eigen::MatrixX<Real> plain_product(const Eigen::MatrixX<Real>& a, const Eigen::MatrixX<Real>& b) {
  if (a.size() == 0 || b.size() == 0) return Eigen::MatrixX<Real>::Zero(a.rows(), b.cols());
  return a.lazyProduct(b);
}

TEST_CASE_TEMPLATE("a product is exact at the edges of its strips", Real, float, double) {
  std::mt19937 random{1};
  const std::array<std::array<Index, 3>, 10> shapes{{{0, 3, 4},
                                                     {3, 0, 4},
                                                     {3, 4, 0},
                                                     {1, 1, 1},
                                                     {70, 9, 1},
                                                     {1, 21, 9},
                                                     {7, 5, 13},
                                                     {96, 256, 6},
                                                     {97, 257, 7},
                                                     {193, 515, 47}}};
  for (const auto& [rows, depth, columns] : shapes) {
    const auto a = whole_numbers<Real>(rows, depth, random);
    const auto b = whole_numbers<Real>(depth, columns, random);
    const auto turned = detail::transposed(a);
    const auto expected = plain_product(a, b);
    const auto square = plain_product(a, turned);
    for (const int threads : {1, 3}) {
      CHECK((detail::product(a, b, threads) == expected));
      CHECK((detail::symmetric_product(a, turned, threads) == square));
    }
  }
}

}  // namespace
}  // namespace cbsp::test
