# SPDX-License-Identifier: GPL-3.0-or-later
# The peers' packages may be installed after this is configured, so nothing is looked for here.
add_library(peers SHARED peers.cc)
target_link_libraries(peers PRIVATE Eigen3::Eigen Volk::volk openblas lapacke)
# The peers get every advantage. Being a library apart keeps their Eigen from ours.
target_compile_options(peers PRIVATE -march=native -fcx-limited-range -ffp-contract=fast -w)

add_executable(kernel_speed kernel_speed.cc)
target_link_libraries(kernel_speed PRIVATE mmrank_objects peers)
