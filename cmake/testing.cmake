# What ctest runs. The test programs need packages that an install does not, so they are
# built by the first test, and not by "all".
add_test(NAME build_test_programs
    COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target all test_programs)
set_tests_properties(build_test_programs PROPERTIES FIXTURES_SETUP programs)

add_test(NAME cpp COMMAND kernel_tests)
set_tests_properties(cpp PROPERTIES FIXTURES_REQUIRED programs)

set(environment
    MMRANK_BUILD=${PROJECT_BINARY_DIR}
    PYTHONPATH=${PROJECT_BINARY_DIR}/python:$ENV{PYTHONPATH}
    GRC_BLOCKS_PATH=${PROJECT_BINARY_DIR}/share/gnuradio/grc/blocks)
list(TRANSFORM environment REPLACE ":$" "")
file(GLOB folders CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/tests tests/*/test_*.py)
list(TRANSFORM folders REPLACE "/.*" "")
list(REMOVE_DUPLICATES folders)
foreach(folder IN LISTS folders)
    add_test(NAME ${folder} COMMAND ${PYTHON_EXECUTABLE} -m pytest tests/${folder}
        WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set_tests_properties(${folder} PROPERTIES FIXTURES_REQUIRED programs ENVIRONMENT "${environment}")
endforeach()
