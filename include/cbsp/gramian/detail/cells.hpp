#pragma once

#include <Eigen/Core>

#include <array>
#include <concepts>
#include <cstddef>
#include <type_traits>

namespace cbsp::detail {

/// The kernels work on this many neighbouring states, or time steps, at once.
inline constexpr int tile_size = 8;

namespace simd = Eigen::internal;

/// A few numbers that are worked on as one, in vector registers. An Eigen::Array runs as fast, but
/// compiles dozens of functions for each expression. `Cells{}` is zero.
template <std::floating_point Scalar, int Size = tile_size>
class Cells {
  using Packet =
      std::conditional_t<Size == 1, Scalar, typename simd::find_best_packet<Scalar, Size>::type>;
  static constexpr int lanes = simd::unpacket_traits<Packet>::size;
  static_assert(Size % lanes == 0);

 public:
  static EIGEN_ALWAYS_INLINE Cells load(const Scalar* from) {
    Cells cells;
    copy(from, &cells[0]);
    return cells;
  }
  EIGEN_ALWAYS_INLINE void store(Scalar* to) const { copy(entries_.data(), to); }

  Scalar& operator[](std::ptrdiff_t i) { return entries_[i]; }
  const Scalar& operator[](std::ptrdiff_t i) const { return entries_[i]; }

  EIGEN_ALWAYS_INLINE Cells operator+(const Cells& other) const {
    Cells sum;
#pragma GCC unroll 16
    for (int i = 0; i < Size; i += lanes) sum.set(i, simd::padd(get(i), other.get(i)));
    return sum;
  }
  EIGEN_ALWAYS_INLINE Cells operator*(const Cells& other) const {
    Cells product;
#pragma GCC unroll 16
    for (int i = 0; i < Size; i += lanes) product.set(i, simd::pmul(get(i), other.get(i)));
    return product;
  }
  EIGEN_ALWAYS_INLINE Cells operator*(Scalar factor) const {
    Cells product;
#pragma GCC unroll 16
    for (int i = 0; i < Size; i += lanes)
      product.set(i, simd::pmul(get(i), simd::pset1<Packet>(factor)));
    return product;
  }
  EIGEN_ALWAYS_INLINE void operator+=(const Cells& other) {
    (*this + other).store(entries_.data());
  }

  /// Adds factor · x, with one rounding where the processor can.
  EIGEN_ALWAYS_INLINE void add_scaled(Scalar factor, const Cells& x) {
#pragma GCC unroll 16
    for (int i = 0; i < Size; i += lanes)
      set(i, simd::pmadd(x.get(i), simd::pset1<Packet>(factor), get(i)));
  }

  EIGEN_ALWAYS_INLINE Cells abs() const {
    Cells moduli;
#pragma GCC unroll 16
    for (int i = 0; i < Size; i += lanes) moduli.set(i, simd::pabs(get(i)));
    return moduli;
  }

  EIGEN_ALWAYS_INLINE Scalar sum() const {
    Packet total = get(0);
#pragma GCC unroll 16
    for (int i = lanes; i < Size; i += lanes) total = simd::padd(total, get(i));
    return simd::predux(total);
  }

 private:
  static EIGEN_ALWAYS_INLINE void copy(const Scalar* from, Scalar* to) {
#pragma GCC unroll 16
    for (int i = 0; i < Size; i += lanes) simd::pstoreu(to + i, simd::ploadu<Packet>(from + i));
  }
  EIGEN_ALWAYS_INLINE Packet get(int i) const { return simd::ploadu<Packet>(&entries_[i]); }
  EIGEN_ALWAYS_INLINE void set(int i, const Packet& part) { simd::pstoreu(&entries_[i], part); }

  alignas(Packet) std::array<Scalar, Size> entries_;
};

}  // namespace cbsp::detail
