find_package(doctest REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)

add_library(test_support STATIC support/main.cpp support/files.cpp support/process.cpp)
set_target_properties(test_support PROPERTIES UNITY_BUILD OFF)
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC cbsp_own doctest::doctest nlohmann_json::nlohmann_json)
target_compile_definitions(test_support PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
target_compile_definitions(test_support PRIVATE CBSP_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                CBSP_PROGRAM="${PROJECT_BINARY_DIR}/cbsp")
if(TARGET cbsp::dosing)
  target_link_libraries(test_support PUBLIC cbsp::dosing)
  target_compile_definitions(test_support PUBLIC CBSP_HAS_DOSING)
endif()
# Tests keep Eigen's assertions, and compile in half the time at -O1.
target_compile_options(test_support PUBLIC -O1 -UNDEBUG)

# Sanitizers make the library slow to compile, and its three files share a fifth of their code.
if(CMAKE_UNITY_BUILD AND CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  set_target_properties(cbsp_compiled PROPERTIES UNITY_BUILD ON)
  target_compile_definitions(cbsp_compiled PRIVATE CBSP_DEFINE_LINEAR=)
endif()

# Each folder of *_test.cpp files is one program, and each of its cases one test.
set(cases "include([[${CMAKE_CURRENT_SOURCE_DIR}/support/cases.cmake]])\n")
file(GLOB tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.cpp)
foreach(test IN LISTS tests)
  get_filename_component(suite ${test} DIRECTORY)
  if(NOT TARGET test_${suite})
    add_executable(test_${suite})
    set_target_properties(test_${suite} PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
    target_link_libraries(test_${suite} PRIVATE test_support)
    string(APPEND cases "add_cases(${suite} [[${CMAKE_CURRENT_BINARY_DIR}/test_${suite}]])\n")
  endif()
  target_sources(test_${suite} PRIVATE ${test})
endforeach()
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/suites.cmake "${cases}")
set_property(DIRECTORY PROPERTY TEST_INCLUDE_FILES ${CMAKE_CURRENT_BINARY_DIR}/suites.cmake)

if(CBSP_BUILD_EXAMPLES)
  add_test(NAME example_custom_metric COMMAND example_custom_metric)
  set_tests_properties(example_custom_metric PROPERTIES
                       PASS_REGULAR_EXPRESSION "exact: cameras 0 2 see 20 cells, of at most 20")
  add_test(NAME example_linear_system COMMAND example_linear_system)
  set_tests_properties(example_linear_system PROPERTIES PASS_REGULAR_EXPRESSION "dimension 40 of 40")
  # The values of these two are by enumeration in SciPy.
  add_test(NAME example_consensus_leaders COMMAND example_consensus_leaders)
  set_tests_properties(example_consensus_leaders PROPERTIES PASS_REGULAR_EXPRESSION "variance of 19.3333\n")
  add_test(NAME example_kalman_sensors COMMAND example_kalman_sensors)
  set_tests_properties(example_kalman_sensors PROPERTIES PASS_REGULAR_EXPRESSION "from 60.2212 to 15.359\n")
  add_test(NAME example_power_grid COMMAND example_power_grid)
  set_tests_properties(example_power_grid PROPERTIES PASS_REGULAR_EXPRESSION "steer the most: Cape Mine\n")
  add_test(NAME example_network COMMAND example_network ${PROJECT_SOURCE_DIR}/examples/town.inp)
  set_tests_properties(example_network PROPERTIES PASS_REGULAR_EXPRESSION "only 24.3% of the demand.*\nH7\nH3\nJ10\n")
  add_test(NAME example_demand_weighted
           COMMAND example_demand_weighted ${PROJECT_SOURCE_DIR}/examples/town.inp)
  set_tests_properties(example_demand_weighted PROPERTIES PASS_REGULAR_EXPRESSION "^Works\nTower\nHilltop\n")
endif()

if(CBSP_BUILD_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter)
  add_test(NAME python COMMAND Python::Interpreter -B -m pytest -q -p no:cacheprovider
                               ${CMAKE_CURRENT_SOURCE_DIR}/python)
  set_tests_properties(python PROPERTIES ENVIRONMENT
                       "PYTHONPATH=${PROJECT_BINARY_DIR}/python;CBSP_PROGRAM=${PROJECT_BINARY_DIR}/cbsp")
endif()

# Scripts that use the library as others would, and so run the compiler. Being slow, they start first.
function(add_script_test name)
  add_test(NAME ${name} COMMAND bash ${ARGN} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "CXX=${CMAKE_CXX_COMPILER}"
                                          SKIP_REGULAR_EXPRESSION "SKIPPED: " COST 100)
endfunction()

separate_arguments(flags NATIVE_COMMAND "${CMAKE_CXX_FLAGS}")
if(CBSP_NATIVE)
  list(APPEND flags -march=native)
endif()
add_script_test(docs tests/compile/docs $<TARGET_FILE:cbsp_compiled> ${flags})
add_script_test(diagnostics tests/compile/diagnostics)
foreach(way IN ITEMS find_package add_subdirectory fetch_content pkg_config deb tarball
                     every_header standard_library)
  add_script_test(package_${way} tests/package/check ${way} ${PROJECT_BINARY_DIR})
endforeach()
