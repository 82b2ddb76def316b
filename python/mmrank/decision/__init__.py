"""From eigenvalues to ranks. Nothing here knows of GNU Radio's scheduler."""
