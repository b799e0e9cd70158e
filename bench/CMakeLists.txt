find_package(benchmark REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS sources)
  get_filename_component(name ${source} NAME_WE)
  add_executable(bench_${name} ${source})
  target_link_libraries(bench_${name} PRIVATE cbsp_own benchmark::benchmark_main
                                              $<TARGET_NAME_IF_EXISTS:cbsp::dosing>)
  target_compile_definitions(bench_${name} PRIVATE CBSP_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
endforeach()
