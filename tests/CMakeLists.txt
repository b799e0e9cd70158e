find_package(doctest REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)

add_library(test_support STATIC support/main.cpp support/files.cpp support/process.cpp)
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC cbsp_own doctest::doctest nlohmann_json::nlohmann_json)
target_compile_definitions(test_support PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
target_compile_definitions(test_support PRIVATE CBSP_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                CBSP_PROGRAM="${PROJECT_BINARY_DIR}/cbsp")
# Tests keep Eigen's assertions, and compile in half the time at -O1.
target_compile_options(test_support PUBLIC -O1 -UNDEBUG)

# Each folder of *_test.cpp files is one program.
file(GLOB tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.cpp)
foreach(test IN LISTS tests)
  get_filename_component(suite ${test} DIRECTORY)
  if(NOT TARGET test_${suite})
    add_executable(test_${suite})
    set_target_properties(test_${suite} PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
    target_link_libraries(test_${suite} PRIVATE test_support $<TARGET_NAME_IF_EXISTS:cbsp_dosing>)
    add_test(NAME ${suite} COMMAND test_${suite})
  endif()
  target_sources(test_${suite} PRIVATE ${test})
endforeach()
