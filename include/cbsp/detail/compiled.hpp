#pragma once

/// \file
/// The target cbsp::compiled defines CBSP_COMPILED. A header then only declares its heavy
/// *entries*. It keeps their definitions under one of the CBSP_DEFINE macros, each of which one
/// source file in `cbsp/compiled/` sets.

#ifdef CBSP_COMPILED
#define CBSP_ENTRY
#else
#define CBSP_ENTRY inline
#define CBSP_DEFINE_LINEAR
#define CBSP_DEFINE_WATER
#define CBSP_DEFINE_DOSING
#endif

/// Starts the explicit instantiation of a template for double, which only one file compiles.
#ifdef CBSP_DEFINE_LINEAR
#define CBSP_INSTANCE template
#else
#define CBSP_INSTANCE extern template
#endif
