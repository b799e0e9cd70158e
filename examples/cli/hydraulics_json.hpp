#pragma once

#include "json.hpp"

#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <string_view>

/// The JSON of `cbsp hydraulics`, which --hydraulics reads back.
namespace cbsp::cli {

/// Adds the times, the water's properties, the nodes and the links to a document.
void add_hydraulics(Json& document, const water::Network& network,
                    const water::Hydraulics& hydraulics);
/// Gives at least one state, or throws an InputError that starts with `name`.
water::Hydraulics parse_hydraulics_json(std::string_view bytes, const water::Network& network,
                                        std::string_view name);

}  // namespace cbsp::cli
