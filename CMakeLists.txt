cmake_minimum_required(VERSION 3.21)
project(cbsp VERSION 1.0.0 LANGUAGES CXX
        DESCRIPTION "Actuator and chlorine booster placement by controllability")

option(CBSP_BUILD_PROGRAM "Build the cbsp program" ${PROJECT_IS_TOP_LEVEL})
option(CBSP_BUILD_EXAMPLES "Build the small examples" OFF)
option(CBSP_BUILD_TESTS "Build the tests" OFF)
option(CBSP_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(CBSP_NATIVE "Build this project's own programs for the processor at hand" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Boost 1.74 REQUIRED)
find_package(Threads REQUIRED)

add_library(cbsp INTERFACE)
add_library(cbsp::cbsp ALIAS cbsp)
target_compile_features(cbsp INTERFACE cxx_std_20)
target_include_directories(cbsp INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                          $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(cbsp INTERFACE Eigen3::Eigen Boost::headers Threads::Threads)

find_package(PkgConfig QUIET)
if(PKG_CONFIG_FOUND)
  pkg_check_modules(CBSP_CLP QUIET IMPORTED_TARGET GLOBAL clp)
endif()
if(TARGET PkgConfig::CBSP_CLP)
  add_library(cbsp_dosing INTERFACE)
  add_library(cbsp::dosing ALIAS cbsp_dosing)
  target_link_libraries(cbsp_dosing INTERFACE cbsp PkgConfig::CBSP_CLP)
endif()

# Flags for this project's own programs. They never reach a user's build.
add_library(cbsp_own INTERFACE)
target_link_libraries(cbsp_own INTERFACE cbsp)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(cbsp_own INTERFACE -Wall -Wextra -Wpedantic -Wshadow
                                            $<$<BOOL:${CBSP_NATIVE}>:-march=native>)
endif()

if(CBSP_BUILD_PROGRAM OR CBSP_BUILD_TESTS)
  add_subdirectory(examples/cli)
endif()
if(CBSP_BUILD_EXAMPLES)
  add_subdirectory(examples)
endif()
if(CBSP_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(CBSP_BUILD_BENCHMARKS)
  add_subdirectory(bench)
endif()
