#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/metrics/cache.hpp>
#include <cbsp/gramian/detail/responses.hpp>

#include <concepts>
#include <memory>
#include <span>
#include <utility>

namespace cbsp::detail {

/// A set's Gramian is the sum of a *part* for each of its candidates, and one for the fixed
/// columns. This keeps the parts that were asked for, while there is room. Several threads may use
/// it.
template <std::floating_point Scalar>
class Parts {
  using Matrix = DenseMatrix<Scalar>;

 public:
  /// The parts are multiplied by `unit` over the system's ε.
  Parts(std::shared_ptr<const Responses<Scalar>> system, double unit, Index cache_bytes)
      : system_{std::move(system)},
        unit_{static_cast<Scalar>(unit)},
        cache_{cache_bytes},
        fixed_{gramian_of(system_->inputs().fixed())} {}

  const Matrix& fixed() const { return fixed_; }
  std::shared_ptr<const Matrix> operator[](Index item) const;

  /// w += factor · the item's part.
  void add_to(Matrix& w, Index item, Scalar factor = 1) const;

 private:
  Matrix gramian_of(std::span<const Index> columns) const;

  std::shared_ptr<const Responses<Scalar>> system_;
  Scalar unit_;
  mutable Cache cache_;
  Matrix fixed_;
};

// These stand outside the class, as inline members would be compiled by every user of
// cbsp::compiled.

template <std::floating_point Scalar>
auto Parts<Scalar>::operator[](Index item) const -> std::shared_ptr<const Matrix> {
  if (auto kept = cache_.find<std::shared_ptr<const Matrix>>(item)) return *kept;
  auto part = std::make_shared<const Matrix>(gramian_of(system_->inputs()[item]));
  cache_.offer(item, part, part->size() * Index{sizeof(Scalar)});
  return part;
}

template <std::floating_point Scalar>
void Parts<Scalar>::add_to(Matrix& w, Index item, Scalar factor) const {
  w += factor * *(*this)[item];
}

template <std::floating_point Scalar>
auto Parts<Scalar>::gramian_of(std::span<const Index> columns) const -> Matrix {
  for (const Index column : columns)
    system_->column_trace(column);  // It throws if rounding swamps it.
  const Matrix z = unpack(system_->response(columns).panel, system_->places());
  return unit_ * symmetric_product(z, transposed(z));
}

#ifdef CBSP_COMPILED
CBSP_INSTANCE class Parts<double>;
#endif

}  // namespace cbsp::detail
