"""Array geometry, and the bearings that follow from a subspace."""
