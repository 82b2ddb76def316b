// SPDX-License-Identifier: GPL-3.0-or-later
// Runs every test on each vector target that this CPU has.
#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include <gnuradio/mmrank/eigen_kernel.h>
#include <hwy/targets.h>
#include <iostream>

int main(int argc, char** argv)
{
    int failed = 0;
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        std::cout << "Vector target " << gr::mmrank::vector_target() << std::endl;
        doctest::Context tests(argc, argv);
        tests.setOption("no-intro", true);
        failed |= tests.run();
    }
    return failed;
}
