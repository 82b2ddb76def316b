# SPDX-License-Identifier: GPL-3.0-or-later

# The Python module takes these objects in whole, so it needs no library path to load.
file(GLOB sources CONFIGURE_DEPENDS kernel/*.cc blocks/*.cc)
add_library(mmrank_objects OBJECT ${sources})
target_include_directories(mmrank_objects PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_link_libraries(mmrank_objects PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-fft Eigen3::Eigen hwy::hwy)
target_compile_definitions(mmrank_objects PUBLIC gnuradio_mmrank_EXPORTS)
target_compile_options(mmrank_objects PRIVATE -fno-math-errno -fcx-limited-range -ffp-contract=fast)

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    # These targets add nothing that the kernels use, and each would be compiled in full.
    target_compile_definitions(mmrank_objects PUBLIC "HWY_DISABLED_TARGETS=((HWY_AVX3-1)|HWY_SSSE3)")
else()
    # Every 64-bit ARM has NEON, but Highway 1.0's dispatch also asks for AES, which a
    # Raspberry Pi 4 lacks.
    target_compile_definitions(mmrank_objects PUBLIC HWY_COMPILE_ONLY_STATIC)
endif()
