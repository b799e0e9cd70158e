find_package(CLI11 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)

# A unity build takes one batch for each of two cores, since each batch parses the libraries anew.
list(LENGTH sources count)
math(EXPR half "(${count} + 1) / 2")
set(CMAKE_UNITY_BUILD_BATCH_SIZE ${half})

# The report's style sheet and script are compiled in, so the program needs no files beside it.
file(READ report/report.css style_sheet)
file(READ report/map.js map_script)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/report.css report/map.js)
configure_file(report/assets.cpp.in assets.cpp @ONLY)
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/assets.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_executable(cbsp_program ${sources} ${CMAKE_CURRENT_BINARY_DIR}/assets.cpp)
set_target_properties(cbsp_program PROPERTIES OUTPUT_NAME cbsp
                                              RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(cbsp_program PRIVATE .)
target_link_libraries(cbsp_program PRIVATE cbsp_own cbsp_native CLI11::CLI11
                                           nlohmann_json::nlohmann_json)
target_compile_definitions(cbsp_program PRIVATE CBSP_VERSION="${PROJECT_VERSION}")
if(TARGET cbsp::dosing)
  # The shared Clp loads the system's BLAS. If that is OpenBLAS, every command starts with a
  # spinning thread, and hangs under a tight memory limit. So static libraries come first.
  set(static_clp)
  foreach(file IN ITEMS libClp.a libCoinUtils.a lapack/liblapack.a blas/libblas.a libgfortran.so.5
                        libbz2.so libz.so)
    list(APPEND static_clp /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/${file})
    if(NOT EXISTS /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/${file})
      set(static_clp)
      break()
    endif()
  endforeach()
  if(static_clp)
    target_link_libraries(cbsp_program PRIVATE ${static_clp} $<$<CXX_COMPILER_ID:GNU,Clang>:-Wl,--as-needed>)
  endif()
  target_link_libraries(cbsp_program PRIVATE cbsp::dosing)
  target_compile_definitions(cbsp_program PRIVATE CBSP_HAS_DOSING)
endif()
