#pragma once

#include <cbsp/water/network.hpp>

#include <optional>
#include <vector>

namespace cbsp::cli::report {

/// Finds room for labels on a sheet, first come, first served.
class LabelRoom {
 public:
  LabelRoom(double width, double height) : width_{width}, height_{height} {}

  /// Keeps labels off a symbol.
  void reserve(water::Point centre, double radius);
  /// The same, but it moves the symbol off those before it. Gives the offset.
  water::Point reserve_nearby(water::Point centre, double radius);
  /// Keeps labels off a line where that is easy.
  void avoid(const std::vector<water::Point>& line);

  /// The offset from a symbol to the centre of its label. An optional label that would cover
  /// another gets none.
  std::optional<water::Point> place(water::Point symbol, double radius, water::Point size,
                                    bool optional);

 private:
  struct Box {
    water::Point centre;
    water::Point half;
  };

  double covered(const Box& box) const;
  double crossed(const Box& box) const;

  double width_;
  double height_;
  std::vector<Box> taken_;
  std::vector<water::Point> ink_;
};

}  // namespace cbsp::cli::report
