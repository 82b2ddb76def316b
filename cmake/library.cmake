# The shared library, its headers and the files for find_package(gnuradio-mmrank).
add_library(gnuradio-mmrank SHARED)
target_link_libraries(gnuradio-mmrank PUBLIC gnuradio::gnuradio-runtime PRIVATE mmrank_objects)
target_compile_features(gnuradio-mmrank PUBLIC cxx_std_17)
target_include_directories(gnuradio-mmrank INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(gnuradio-mmrank PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-mmrank)
include(CMakePackageConfigHelpers)
write_basic_package_version_file(gnuradio-mmrankConfigVersion.cmake COMPATIBILITY AnyNewerVersion)

install(TARGETS gnuradio-mmrank EXPORT gnuradio-mmrankTargets)
install(EXPORT gnuradio-mmrankTargets NAMESPACE gnuradio:: DESTINATION ${config_dir})
install(FILES cmake/gnuradio-mmrankConfig.cmake ${PROJECT_BINARY_DIR}/gnuradio-mmrankConfigVersion.cmake
    DESTINATION ${config_dir})
install(DIRECTORY include/gnuradio TYPE INCLUDE)
