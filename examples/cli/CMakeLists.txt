find_package(CLI11 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)

# The report's style sheet and script are compiled in, so the program needs no files beside it.
file(READ render/report.css style_sheet)
file(READ render/map.js map_script)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS render/report.css render/map.js)
configure_file(render/assets.cpp.in assets.cpp @ONLY)

# The commands are the program's and the Python module's. The work is done in cbsp::compiled. Flags,
# text and reports take little of a run, and compile faster at -O1.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
list(REMOVE_ITEM sources main.cpp)
add_library(cbsp_commands STATIC ${sources} ${CMAKE_CURRENT_BINARY_DIR}/assets.cpp)
set_target_properties(cbsp_commands PROPERTIES UNITY_BUILD_BATCH_SIZE 0 POSITION_INDEPENDENT_CODE ON
                                               CXX_VISIBILITY_PRESET hidden)
target_include_directories(cbsp_commands PUBLIC .)
target_link_libraries(cbsp_commands PUBLIC cbsp_own nlohmann_json::nlohmann_json)
target_compile_definitions(cbsp_commands PUBLIC CBSP_VERSION="${PROJECT_VERSION}"
                                                $<$<TARGET_EXISTS:cbsp::dosing>:CBSP_HAS_DOSING>)
set(quick_to_compile $<$<AND:$<CONFIG:Release>,$<CXX_COMPILER_ID:GNU,Clang>>:-O1>)
target_compile_options(cbsp_commands PRIVATE ${quick_to_compile})

# The linker keeps the first copy of an inline function, which should be the library's optimised one.
add_executable(cbsp_program main.cpp $<TARGET_OBJECTS:cbsp_compiled>)
set_target_properties(cbsp_program PROPERTIES OUTPUT_NAME cbsp
                                              RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(cbsp_program PRIVATE cbsp_commands cbsp_compiled CLI11::CLI11)
target_compile_options(cbsp_program PRIVATE ${quick_to_compile})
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
    # Loading libstdc++ would take a fifth of the time of a small `cbsp select`.
    target_link_libraries(cbsp_program PRIVATE ${static_clp}
                          "$<$<CXX_COMPILER_ID:GNU,Clang>:-Wl,--as-needed;-static-libstdc++>")
  endif()
endif()
