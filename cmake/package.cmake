# The manual, the uninstall target and the Debian package.
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs TYPE DOC)

add_custom_target(uninstall
    COMMAND ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
            -P ${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The gr-mmrank developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Counts the signals that an antenna array hears, in GNU Radio")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Minimax rank and subspace estimation, as blocks and a command.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# The compiled module works with one minor version of Python.
math(EXPR next_minor "${PYTHON_VERSION_MINOR} + 1")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
    gnuradio "python3 (>= 3.${PYTHON_VERSION_MINOR}~)" "python3 (<< 3.${next_minor})"
    python3-numpy python3-scipy python3-matplotlib python3-tqdm python3-pyqt5 python3-pyqtgraph)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS python3-h5py)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS gnuradio-dev)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/prerm)
include(CPack)
