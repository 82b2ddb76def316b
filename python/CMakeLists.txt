# SPDX-License-Identifier: GPL-3.0-or-later
find_package(pybind11 REQUIRED CONFIG)

file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${bindings})
target_link_libraries(_native PRIVATE mmrank_objects)

# Modules share their types only if pybind11 names their ABI alike. conda-forge's GNU Radio
# overrides that name, in the macros that it offers to other modules.
if(EXISTS ${Gnuradio_DIR}/GrPybind.cmake)
    file(READ ${Gnuradio_DIR}/GrPybind.cmake macros)
    string(REGEX MATCHALL "PYBIND11_(COMPILER_TYPE|STDLIB|BUILD_ABI)=\"[^\"]*\"" abi "${macros}")
    target_compile_definitions(_native PRIVATE ${abi})
endif()

# The build folder works as an install: the compiled module beside links to the sources.
set(staged ${PROJECT_BINARY_DIR}/python/gnuradio/mmrank)
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${staged})
configure_file(build_info.py.in ${staged}/_build_info.py)
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/mmrank mmrank/[a-z]*)
foreach(source IN LISTS sources ITEMS __init__.py)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/mmrank/${source} ${staged}/${source} SYMBOLIC)
endforeach()
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/gnuradio/grc)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/grc ${PROJECT_BINARY_DIR}/share/gnuradio/grc/blocks SYMBOLIC)
file(WRITE ${PROJECT_BINARY_DIR}/interpreter ${PYTHON_EXECUTABLE})
set(interpreter ${PYTHON_EXECUTABLE})
set(bin_to_site ../python)
configure_file(../apps/gr-mmrank.in ${PROJECT_BINARY_DIR}/bin/gr-mmrank @ONLY)

if(SKBUILD)
    set(site_dir ${SKBUILD_PLATLIB_DIR})
    set(bin_dir ${SKBUILD_SCRIPTS_DIR})
    set(data_dir ${SKBUILD_DATA_DIR}/share)
    set(interpreter python) # pip puts in the environment's own
    set(bin_to_site .)
else()
    # A folder that this Python searches, if the prefix has one.
    execute_process(COMMAND ${PYTHON_EXECUTABLE} ${PROJECT_SOURCE_DIR}/cmake/site_dir.py ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE site_dir OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(DEFINED CACHE{GR_PYTHON_DIR}) # the user's: GNU Radio's own guess is wrong for /usr
        get_filename_component(site_dir $CACHE{GR_PYTHON_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
        file(RELATIVE_PATH site_dir ${CMAKE_INSTALL_PREFIX} ${site_dir})
    endif()
    set(bin_dir ${CMAKE_INSTALL_BINDIR})
    set(data_dir ${CMAKE_INSTALL_DATADIR})
    file(RELATIVE_PATH bin_to_site ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_PREFIX}/${site_dir})
endif()

configure_file(../apps/gr-mmrank.in installed/gr-mmrank @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/installed/gr-mmrank DESTINATION ${bin_dir})
install(TARGETS _native DESTINATION ${site_dir}/gnuradio/mmrank)
install(FILES ${staged}/_build_info.py DESTINATION ${site_dir}/gnuradio/mmrank)
install(DIRECTORY mmrank DESTINATION ${site_dir}/gnuradio
    PATTERN __pycache__ EXCLUDE PATTERN *.pyi EXCLUDE)
install(DIRECTORY ../grc/ DESTINATION ${data_dir}/gnuradio/grc/blocks
    FILES_MATCHING PATTERN *.yml PATTERN generator EXCLUDE)
install(DIRECTORY ../examples/ DESTINATION ${data_dir}/gnuradio/examples/mmrank
    PATTERN __pycache__ EXCLUDE)
