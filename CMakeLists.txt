cmake_minimum_required(VERSION 3.21)
project(cbsp VERSION 1.1.0 LANGUAGES CXX
        DESCRIPTION "Actuator and chlorine booster placement by controllability")

option(CBSP_BUILD_PROGRAM "Build the cbsp program" ${PROJECT_IS_TOP_LEVEL})
option(CBSP_BUILD_PYTHON "Build the Python module" OFF)
option(CBSP_BUILD_EXAMPLES "Build the small examples" OFF)
option(CBSP_BUILD_TESTS "Build the tests" OFF)
option(CBSP_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(CBSP_INSTALL "Add the rules to install and package" ${PROJECT_IS_TOP_LEVEL})
option(CBSP_NATIVE "Build the program and the benchmarks for the processor at hand" OFF)
option(CBSP_WERROR "Make warnings errors in this project's own programs" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Boost 1.74 REQUIRED NO_MODULE)
find_package(Threads REQUIRED)

add_library(cbsp INTERFACE)
add_library(cbsp::cbsp ALIAS cbsp)
target_compile_features(cbsp INTERFACE cxx_std_20)
target_include_directories(cbsp INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                          $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(cbsp INTERFACE Eigen3::Eigen Boost::headers Threads::Threads)

include(.cmake/cbspDosing.cmake)

# Flags for this project's own programs. They never reach a user's build.
add_library(cbsp_own INTERFACE)
add_library(cbsp_native INTERFACE)
target_link_libraries(cbsp_own INTERFACE cbsp)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(cbsp_own INTERFACE -Wall -Wextra -Wpedantic -Wshadow
                                            $<$<BOOL:${CBSP_WERROR}>:-Werror>)
  if(CBSP_NATIVE)
    # GCC 12 takes the deliberately undefined registers of its own AVX-512 header for mistakes, and
    # sees overlaps in std::string that are none, depending on what it inlines for the processor.
    target_compile_options(cbsp_native INTERFACE
      -march=native "$<$<CXX_COMPILER_ID:GNU>:-Wno-uninitialized;-Wno-maybe-uninitialized;-Wno-restrict>")
  endif()
endif()

if(CBSP_BUILD_PROGRAM OR CBSP_BUILD_PYTHON OR CBSP_BUILD_TESTS)
  include(.cmake/notices.cmake)
  add_subdirectory(examples/cli)
endif()
if(CBSP_BUILD_PYTHON)
  add_subdirectory(examples/python)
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
include(.cmake/reference.cmake)
if(CBSP_INSTALL)
  include(.cmake/package.cmake)
endif()
