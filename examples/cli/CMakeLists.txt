find_package(CLI11 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)

# The report's style sheet and script are compiled in, so the program needs no files beside it.
file(READ report/report.css style_sheet)
file(READ report/map.js map_script)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/report.css report/map.js)
configure_file(report/assets.cpp.in assets.cpp @ONLY)

# The commands are the program's and the Python module's. A unity build makes each group one file,
# and the groups keep two cores busy.
set(water place/engine.cpp place/problem.cpp network_input.cpp chlorine.cpp dose/command.cpp
          replay_check.cpp residuals.cpp)
set(linear linear/selection.cpp linear/drivers.cpp document.cpp hydraulics_json.cpp report/layout.cpp)
file(GLOB_RECURSE front CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
list(REMOVE_ITEM front main.cpp ${water} ${linear})
list(APPEND front ${CMAKE_CURRENT_BINARY_DIR}/assets.cpp)

add_library(cbsp_commands INTERFACE)
target_include_directories(cbsp_commands INTERFACE .)
target_link_libraries(cbsp_commands INTERFACE cbsp_own cbsp_native nlohmann_json::nlohmann_json)
target_compile_definitions(cbsp_commands INTERFACE CBSP_VERSION="${PROJECT_VERSION}"
                                                   $<$<TARGET_EXISTS:cbsp::dosing>:CBSP_HAS_DOSING>)
# Of two copies of an inline function the linker keeps the first, so the optimised groups lead.
foreach(group IN ITEMS water linear front)
  add_library(cbsp_${group} OBJECT ${${group}})
  set_target_properties(cbsp_${group} PROPERTIES UNITY_BUILD_BATCH_SIZE 0
                        POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  target_link_libraries(cbsp_${group} PRIVATE cbsp_commands CLI11::CLI11
                                              $<TARGET_NAME_IF_EXISTS:cbsp::dosing>)
  list(APPEND objects $<TARGET_OBJECTS:cbsp_${group}>)
endforeach()
set(cbsp_command_objects ${objects} PARENT_SCOPE)
# Flags, text and reports take little of a run, and compile faster like this.
target_compile_options(cbsp_front PRIVATE $<$<AND:$<CONFIG:Release>,$<CXX_COMPILER_ID:GNU,Clang>>:-O1>)

add_executable(cbsp_program main.cpp ${objects})
set_target_properties(cbsp_program PROPERTIES OUTPUT_NAME cbsp
                                              RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(cbsp_program PRIVATE cbsp_commands)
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
  target_link_libraries(cbsp_program PRIVATE cbsp::dosing)
endif()
