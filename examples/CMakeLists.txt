file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS sources)
  get_filename_component(name ${source} NAME_WE)
  add_executable(example_${name} ${source})
  target_link_libraries(example_${name} PRIVATE cbsp_own)
  # Beside the tests they need only work, and compile in half the time.
  target_compile_options(example_${name} PRIVATE $<$<BOOL:${CBSP_BUILD_TESTS}>:-O1>)
endforeach()
