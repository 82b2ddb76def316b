// SPDX-License-Identifier: GPL-3.0-or-later
// The little linear algebra that separation needs, compiled once.
#pragma once

#include <Eigen/Core>

namespace gr::mmrank {

using complex_matrix = Eigen::MatrixXcd;
using complex_vector = Eigen::VectorXcd;

struct eigenpairs {
    Eigen::VectorXd values; //!< descending
    complex_matrix vectors; //!< in columns
};

//! Of a finite Hermitian matrix, to single precision.
eigenpairs decompose(const complex_matrix& hermitian);

complex_matrix product(const complex_matrix& left, const complex_matrix& right);

//! outer * inner * outer^H
complex_matrix congruence(const complex_matrix& outer, const complex_matrix& inner);

//! Not finite if the matrix is singular.
complex_matrix inverse(complex_matrix square);

//! The inverse square root of a positive definite matrix.
complex_matrix whitener(const complex_matrix& covariance);

//! Orthonormal columns that span the same space as these independent ones.
complex_matrix orthonormal(complex_matrix columns);

//! The squared cosine of the angle between two vectors.
double similarity(const complex_vector& one, const complex_vector& other);

} // namespace gr::mmrank
