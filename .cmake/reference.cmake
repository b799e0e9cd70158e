# The target `reference`, which writes the C++ reference to reference/html in the build folder.
if(PROJECT_IS_TOP_LEVEL)
  find_package(Doxygen QUIET)
endif()
if(NOT PROJECT_IS_TOP_LEVEL OR NOT DOXYGEN_FOUND)
  return()
endif()

set(DOXYGEN_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/reference)
set(DOXYGEN_USE_MDFILE_AS_MAINPAGE .cmake/reference.md)
set(DOXYGEN_STRIP_FROM_PATH ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR})
set(DOXYGEN_STRIP_FROM_INC_PATH ${PROJECT_SOURCE_DIR}/include)
set(DOXYGEN_QUIET YES)
if(CBSP_WERROR)
  set(DOXYGEN_WARN_AS_ERROR FAIL_ON_WARNINGS)
endif()

# Doxygen's own warnings miss enumerators, and all that lies in a scope without a comment. So it
# extracts every name, and .ci/run looks in the XML for those that have none.
set(DOXYGEN_EXTRACT_ALL YES)
set(DOXYGEN_GENERATE_XML YES)
set(DOXYGEN_XML_PROGRAMLISTING NO)
set(DOXYGEN_RECURSIVE NO)
set(DOXYGEN_EXCLUDE_SYMBOLS cbsp::water::detail std)

set(DOXYGEN_MACRO_EXPANSION YES)
set(DOXYGEN_EXPAND_ONLY_PREDEF YES)
set(DOXYGEN_PREDEFINED CBSP_COMPILED CBSP_ENTRY=)

set(DOXYGEN_JAVADOC_AUTOBRIEF YES)
set(DOXYGEN_INLINE_INHERITED_MEMB YES)
set(DOXYGEN_SORT_MEMBER_DOCS NO)
set(DOXYGEN_VERBATIM_HEADERS NO)
set(DOXYGEN_HAVE_DOT NO)

doxygen_add_docs(reference .cmake/reference.md include/cbsp include/cbsp/gramian include/cbsp/water
                 COMMENT "Writing ${DOXYGEN_OUTPUT_DIRECTORY}/html/index.html")
