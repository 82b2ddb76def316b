# SPDX-License-Identifier: GPL-3.0-or-later
# The test packages may be installed after this is configured, so nothing is looked for here.
file(GLOB tests CONFIGURE_DEPENDS *_test.cc)
add_executable(kernel_tests allocation_count.cc main.cc ${tests})
target_link_libraries(kernel_tests PRIVATE mmrank_objects gnuradio-blocks)
target_link_options(kernel_tests PRIVATE -Wl,--wrap=malloc)

add_library(soapy_test_driver MODULE soapy_test_driver.cc)
target_link_libraries(soapy_test_driver PRIVATE SoapySDR)
set_target_properties(soapy_test_driver PROPERTIES LIBRARY_OUTPUT_DIRECTORY soapy)

add_custom_target(test_programs DEPENDS kernel_tests soapy_test_driver)
