// Doses and plans, which need Clp.
#define CBSP_DEFINE_DOSING

#include <cbsp/water/dosing.hpp>
#include <cbsp/water/planning.hpp>
