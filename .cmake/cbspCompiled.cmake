# Defines cbsp::compiled from the sources under cbsp_include_dir. The build and the installed package
# both include this. It is compiled by whoever links to it, since Eigen's matrices must have the
# same layout on both sides, and that depends on the compiler's flags.
if(NOT TARGET cbsp_compiled)
  add_library(cbsp_compiled STATIC EXCLUDE_FROM_ALL ${cbsp_include_dir}/cbsp/compiled/water.cpp
                                                    ${cbsp_include_dir}/cbsp/compiled/linear.cpp)
  set_target_properties(cbsp_compiled PROPERTIES POSITION_INDEPENDENT_CODE ON UNITY_BUILD OFF
                                                 EXPORT_COMPILE_COMMANDS OFF)
  target_link_libraries(cbsp_compiled PUBLIC cbsp::cbsp)
  target_compile_definitions(cbsp_compiled PUBLIC CBSP_COMPILED)
  # Unlike an alias, an imported target may be named in the user's own exports.
  add_library(cbsp::compiled INTERFACE IMPORTED GLOBAL)
  target_link_libraries(cbsp::compiled INTERFACE cbsp_compiled)
endif()
if(TARGET cbsp::dosing)
  target_sources(cbsp_compiled PRIVATE ${cbsp_include_dir}/cbsp/compiled/dosing.cpp)
  set_property(TARGET cbsp_compiled APPEND PROPERTY LINK_LIBRARIES cbsp::dosing)
  set_property(TARGET cbsp_compiled APPEND PROPERTY INTERFACE_LINK_LIBRARIES $<LINK_ONLY:cbsp::dosing>)
endif()
