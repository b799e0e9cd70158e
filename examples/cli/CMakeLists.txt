find_package(CLI11 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)

# A unity build takes one batch for each of two cores, since each batch parses the libraries anew.
list(LENGTH sources count)
math(EXPR half "(${count} + 1) / 2")
set(CMAKE_UNITY_BUILD_BATCH_SIZE ${half})

add_executable(cbsp_program ${sources})
set_target_properties(cbsp_program PROPERTIES OUTPUT_NAME cbsp
                                              RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(cbsp_program PRIVATE .)
target_link_libraries(cbsp_program PRIVATE cbsp_own cbsp_native CLI11::CLI11
                                           nlohmann_json::nlohmann_json)
target_compile_definitions(cbsp_program PRIVATE CBSP_VERSION="${PROJECT_VERSION}")
if(TARGET cbsp::dosing)
  target_link_libraries(cbsp_program PRIVATE cbsp::dosing)
  target_compile_definitions(cbsp_program PRIVATE CBSP_HAS_DOSING)
endif()
