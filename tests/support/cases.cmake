# ctest reads this when it starts. It makes a test, "SUITE: NAME", of each case in a suite's program.
function(add_cases suite program)
  execute_process(COMMAND ${program} --list-test-cases --no-colors
                  OUTPUT_VARIABLE listing RESULT_VARIABLE status)
  # These characters would split or join the entries of a list.
  string(REGEX REPLACE "[][;\\]" "_" listing "${listing}")
  if(NOT status EQUAL 0 OR NOT listing MATCHES "\n===+\n(.+)\n===+\n")
    add_test(${suite} ${program})  # So that ctest says what is wrong with it.
    return()
  endif()
  string(REPLACE "\n" ";" names "${CMAKE_MATCH_1}")
  # A case is chosen by its number, since doctest reads commas and stars in a name as a pattern.
  set(number 0)
  foreach(name IN LISTS names)
    math(EXPR number "${number} + 1")
    add_test("${suite}: ${name}" ${program} --first=${number} --last=${number})
    # A case that has failed stays failed, whatever it skips after that.
    set_tests_properties("${suite}: ${name}" PROPERTIES
                         SKIP_REGULAR_EXPRESSION "SKIPPED: .*Status: SUCCESS")
  endforeach()
endfunction()
