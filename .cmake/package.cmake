# The install rules and the packages. An installed tree may be moved.
include(CMakePackageConfigHelpers)
set(config_dir ${CMAKE_INSTALL_DATADIR}/cmake/cbsp)

install(DIRECTORY include/cbsp TYPE INCLUDE)
install(TARGETS cbsp EXPORT cbspTargets)
install(EXPORT cbspTargets NAMESPACE cbsp:: DESTINATION ${config_dir})
write_basic_package_version_file(cbspConfigVersion.cmake COMPATIBILITY SameMajorVersion
                                 ARCH_INDEPENDENT)
file(RELATIVE_PATH include_from_config ${CMAKE_INSTALL_FULL_DATADIR}/cmake/cbsp
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(.cmake/cbspConfig.cmake.in cbspConfig.cmake @ONLY)
install(FILES .cmake/cbspCompiled.cmake .cmake/cbspDosing.cmake ${PROJECT_BINARY_DIR}/cbspConfig.cmake
              ${PROJECT_BINARY_DIR}/cbspConfigVersion.cmake DESTINATION ${config_dir})

file(RELATIVE_PATH include_from_pc ${CMAKE_INSTALL_FULL_DATADIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(.cmake/cbsp.pc.in cbsp.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/cbsp.pc DESTINATION ${CMAKE_INSTALL_DATADIR}/pkgconfig)

install(FILES README.md TYPE DOC OPTIONAL)
install(DIRECTORY docs TYPE DOC)
if(TARGET cbsp_program)
  install(TARGETS cbsp_program OPTIONAL)
  install(DIRECTORY ${PROJECT_BINARY_DIR}/notices TYPE DOC)
endif()

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB TGZ)
  set(CPACK_PACKAGE_VENDOR "The cbsp project")
  set(CPACK_PACKAGE_CONTACT "The cbsp project")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "A header-only C++20 library, and the cbsp program.")
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libeigen3-dev (>= 3.4), libboost-dev (>= 1.74)")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "coinor-libclp-dev, pkgconf")
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_SOURCE_GENERATOR TGZ)
  set(CPACK_SOURCE_IGNORE_FILES "/[.]git/" "/[.]build/" "^${PROJECT_BINARY_DIR}/")
  include(CPack)
endif()
