// SPDX-License-Identifier: GPL-3.0-or-later
// What others would use for the same jobs. Each maker allocates, and its result only
// computes.
#pragma once

#include <complex>
#include <functional>
#include <map>
#include <string>

#pragma GCC visibility push(default)

using contenders = std::map<std::string, std::function<void()>>;

//! The covariance of n rows of `count` samples.
contenders covariance_peers(const std::complex<float>* samples, int n, int count);

//! The eigenvalues and vectors of `count` column-major matrices.
contenders eigen_peers(const std::complex<double>* matrices, int n, int count);

//! Does nothing but independent float multiply-adds, and returns how many.
double multiply_adds();

std::string blas_core();

#pragma GCC visibility pop
