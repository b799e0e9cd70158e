# Defines cbsp::dosing where Clp is installed. The build and the installed package both include
# this, because Clp may be on the user's machine and not on the packager's.
find_package(PkgConfig QUIET)
if(PKG_CONFIG_FOUND AND NOT TARGET cbsp::dosing)
  pkg_check_modules(CBSP_CLP QUIET IMPORTED_TARGET GLOBAL clp)
  if(CBSP_CLP_FOUND)
    add_library(cbsp::dosing INTERFACE IMPORTED GLOBAL)
    target_link_libraries(cbsp::dosing INTERFACE cbsp::cbsp PkgConfig::CBSP_CLP)
  endif()
endif()
