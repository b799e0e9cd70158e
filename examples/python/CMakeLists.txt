find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.10 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)

# The folder `python` of the build holds the whole package, ready for PYTHONPATH or a wheel.
set(package ${PROJECT_BINARY_DIR}/python/cbsp)
file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/src/cbsp src/cbsp/*.py*)
foreach(file IN LISTS files ITEMS py.typed)
  configure_file(src/cbsp/${file} ${package}/${file} COPYONLY)
endforeach()
file(COPY ${PROJECT_BINARY_DIR}/notices DESTINATION ${package})

file(GLOB sources CONFIGURE_DEPENDS native/*.cpp)
pybind11_add_module(cbsp_python MODULE NO_EXTRAS ${sources} $<TARGET_OBJECTS:cbsp_compiled>)
set_target_properties(cbsp_python PROPERTIES OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY $<1:${package}>)
# The static Clp of the program is not position-independent, so this takes the shared one.
target_link_libraries(cbsp_python PRIVATE cbsp_commands)
