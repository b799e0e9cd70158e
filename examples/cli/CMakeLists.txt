find_package(CLI11 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(cbsp_program ${sources})
set_target_properties(cbsp_program PROPERTIES OUTPUT_NAME cbsp
                                              RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(cbsp_program PRIVATE .)
target_link_libraries(cbsp_program PRIVATE cbsp_own CLI11::CLI11 nlohmann_json::nlohmann_json)
target_compile_definitions(cbsp_program PRIVATE CBSP_VERSION="${PROJECT_VERSION}")
if(TARGET cbsp_dosing)
  target_link_libraries(cbsp_program PRIVATE cbsp_dosing)
  target_compile_definitions(cbsp_program PRIVATE CBSP_HAS_DOSING)
endif()
