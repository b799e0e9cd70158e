# Someone else's project.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

include(get_cbsp.cmake)

enable_testing()
add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE cbsp::cbsp)
if(COMPONENTS)
  target_link_libraries(consumer PRIVATE cbsp::dosing)
  target_compile_definitions(consumer PRIVATE WITH_CLP)
endif()
