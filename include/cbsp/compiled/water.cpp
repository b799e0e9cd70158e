// All of the water layer that needs no Clp.
#define CBSP_DEFINE_WATER

#include <cbsp/water.hpp>
#include <cbsp/water/calibration.hpp>
#include <cbsp/water/detail/placement/gramian_picks.hpp>
