file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS sources)
  get_filename_component(name ${source} NAME_WE)
  add_executable(example_${name} ${source})
  target_link_libraries(example_${name} PRIVATE cbsp_own)
  target_compile_options(example_${name} PRIVATE -O1)  # They compile in half the time.
endforeach()

if(TARGET cbsp::dosing)
  target_link_libraries(example_paper_studies PRIVATE cbsp::dosing)
  target_compile_definitions(example_paper_studies PRIVATE CBSP_HAS_DOSING)
endif()
