#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/water/detail/chlorine/draws.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/linearisation.hpp>
#include <cbsp/water/detail/chlorine/unit_dose.hpp>

#include <memory>
#include <span>

namespace cbsp::water::detail {

/// Doses start and end at multiples of `interval`. The result refers to the arguments.
CBSP_ENTRY std::unique_ptr<Responses> responses(const Flows& flows, const Linearisation& linear,
                                                std::span<const Tap> taps, Seconds interval);

}  // namespace cbsp::water::detail

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/chlorine/response_batches.hpp>

namespace cbsp::water::detail {

CBSP_ENTRY std::unique_ptr<Responses> responses(const Flows& flows, const Linearisation& linear,
                                                std::span<const Tap> taps, Seconds interval) {
  if (linear.exchanges)
    return std::make_unique<ResponseBatches<InChlorineAndReactants>>(flows, linear, taps, interval);
  return std::make_unique<ResponseBatches<InChlorine>>(flows, linear, taps, interval);
}

}  // namespace cbsp::water::detail

#endif
