# SPDX-License-Identifier: GPL-3.0-or-later
find_package(pybind11 REQUIRED CONFIG)

pybind11_add_module(_native NO_EXTRAS
    bindings/blocks.cc bindings/kernel.cc bindings/module.cc bindings/pdu_rows.cc)
target_link_libraries(_native PRIVATE mmrank_objects)

# build/python is a working package: the compiled module beside links to the sources.
set(staged ${CMAKE_CURRENT_BINARY_DIR}/gnuradio/mmrank)
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${staged})
configure_file(build_info.py.in ${staged}/_build_info.py)
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/mmrank mmrank/*)
list(REMOVE_ITEM sources __pycache__)
foreach(source IN LISTS sources)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/mmrank/${source} ${staged}/${source} SYMBOLIC)
endforeach()
