# All that it takes to build and run gr-mmrank with conda-forge's GNU Radio: see docs/install.md.
name: gr-mmrank
channels:
  - conda-forge
dependencies:
  - gnuradio 3.10.*
  # To build
  - c-compiler
  - cxx-compiler
  - cmake
  - ninja
  - pkg-config
  - pybind11 # the solver takes the one with GNU Radio's pybind11-abi
  - libboost-devel
  - eigen
  - libhwy
  # To run
  - numpy
  - scipy
  - matplotlib-base
  - tqdm
  - h5py
  - pyqtgraph
