# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)

# The version is stated once, in pyproject.toml.
file(STRINGS pyproject.toml version_line REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS pyproject.toml)
project(gr-mmrank VERSION ${version} LANGUAGES C CXX)

option(MMRANK_WERROR "Treat warnings as errors" OFF)
option(MMRANK_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
include(GNUInstallDirs)

# This also picks the Python that GNU Radio was built for, whichever is first on PATH.
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
find_package(Eigen3 REQUIRED NO_MODULE) # asking for 3.3 or later would refuse Eigen 5
find_package(hwy 1.0 REQUIRED)

add_compile_options(-Wall -Wextra $<$<BOOL:${MMRANK_WERROR}>:-Werror>)
if(MMRANK_SANITIZE)
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all)
    add_link_options(-fsanitize=address,undefined)
endif()

add_subdirectory(lib)
add_subdirectory(python)
if(NOT SKBUILD)
    add_subdirectory(tests/cpp EXCLUDE_FROM_ALL)
    add_subdirectory(benchmarks EXCLUDE_FROM_ALL)
    enable_testing()
    include(cmake/testing.cmake)
    include(cmake/library.cmake)
    include(cmake/package.cmake)
endif()
