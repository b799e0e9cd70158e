# Someone else's project, whose programs are slow to compile. It gets cbsp as `consumer` does, links
# them to LIBRARY, and builds the README's example a second time with flags of its own.
cmake_minimum_required(VERSION 3.21)
project(heavy LANGUAGES CXX)

include(../consumer/get_cbsp.cmake)

foreach(name IN ITEMS readme network)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE ${LIBRARY})
endforeach()

add_executable(other_flags EXCLUDE_FROM_ALL readme.cpp)
target_link_libraries(other_flags PRIVATE ${LIBRARY})
target_compile_definitions(other_flags PRIVATE EIGEN_MAX_ALIGN_BYTES=128)
