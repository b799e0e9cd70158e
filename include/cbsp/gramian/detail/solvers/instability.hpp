#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/message.hpp>

#include <cmath>
#include <complex>
#include <optional>
#include <string>

namespace cbsp::detail {

/// A sign that A is not stable.
struct Instability {
  enum class Kind {
    certain,
    marginal,  ///< The eigenvalue is within rounding of the limit, on either side.
    unclear,   ///< A stable A that is far from normal can give the same sign.
  };

  Kind kind = Kind::unclear;
  std::optional<std::complex<double>> eigenvalue{};

  /// Whether it is surely no mode at 0, or at 1 in discrete time.
  bool beyond_drift(bool continuous) const {
    return kind == Kind::certain && eigenvalue && *eigenvalue != (continuous ? 0.0 : 1.0);
  }

  Message explain(bool continuous, bool descriptor) const {
    const char* subject = descriptor ? "E⁻¹A" : "A";
    const char* rule = continuous ? "every real part must be clearly below 0."
                                  : "every modulus must be clearly below 1.";
    std::string text;
    if (kind == Kind::unclear || !eigenvalue || !std::isfinite(std::abs(*eigenvalue))) {
      text =
          message(subject,
                  " amplifies some states so much that rounding hides whether it is stable, as an "
                  "infinite horizon needs: of its eigenvalues, ");
    } else {
      text = message(subject, " is not stable, ",
                     kind == Kind::marginal ? "or is within rounding of that, " : "",
                     "so it has no Gramian over an infinite horizon: it has the eigenvalue ",
                     eigenvalue->real(),
                     eigenvalue->imag() == 0 ? std::string{}
                                             : message(" ± ", std::abs(eigenvalue->imag()), 'i'),
                     ", and ");
    }
    Message all{text, rule, " Give a finite horizon."};
    if (!descriptor && beyond_drift(continuous)) {
      all += {" If A is a graph's adjacency, make it stable with ",
              Option{.name = "normalize", .in_cpp = "cbsp::normalized"}, '.'};
    }
    if (!continuous) all += continuous_question();
    return all;
  }
};

/// The refusal of an infinite horizon.
struct Unstable : InputError {
  Unstable(const Instability& sign, bool continuous, bool descriptor)
      : InputError{sign.explain(continuous, descriptor)},
        beyond_drift{sign.beyond_drift(continuous)},
        marginal{sign.kind == Instability::Kind::marginal} {}

  bool beyond_drift;
  bool marginal;
};

}  // namespace cbsp::detail
