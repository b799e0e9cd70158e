include(CMakeFindDependencyMacro)
find_dependency(Eigen3 3.4 NO_MODULE)
find_dependency(Boost 1.74 NO_MODULE)
find_dependency(Threads)
include(${CMAKE_CURRENT_LIST_DIR}/cbspTargets.cmake)

if("dosing" IN_LIST cbsp_FIND_COMPONENTS)
  include(${CMAKE_CURRENT_LIST_DIR}/cbspDosing.cmake)
endif()

foreach(_cbsp_component IN LISTS cbsp_FIND_COMPONENTS)
  set(cbsp_${_cbsp_component}_FOUND FALSE)
  if(TARGET cbsp::${_cbsp_component})
    set(cbsp_${_cbsp_component}_FOUND TRUE)
  elseif(cbsp_FIND_REQUIRED_${_cbsp_component})
    set(cbsp_FOUND FALSE)
    string(CONCAT cbsp_NOT_FOUND_MESSAGE
           "The component \"${_cbsp_component}\" is missing. The only one is \"dosing\", which "
           "needs Clp and pkg-config (on Debian, coinor-libclp-dev and pkgconf).")
  endif()
endforeach()
