# A conda package of this checkout: rattler-build build --recipe conda/recipe.yaml -c conda-forge
package:
  name: gr-mmrank
  version: "1.0.0"

source:
  path: ..

build:
  number: 0
  script:
    - cmake -B build-conda -G Ninja -Wno-dev ${CMAKE_ARGS} -DCMAKE_INSTALL_PREFIX="$PREFIX" -DPYTHON_EXECUTABLE="$PYTHON"
    - cmake --build build-conda --parallel "$CPU_COUNT"
    - cmake --install build-conda

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - cmake
    - ninja
    - pkg-config
  host:
    - python
    - gnuradio-core 3.10.*
    - pybind11
    - pybind11-abi
    - libboost-devel
    - eigen
    - libhwy
    - gmp
    - volk
    - fmt
    - spdlog
    - numpy
  run:
    - python
    - ${{ pin_compatible('gnuradio-core', upper_bound='x.x.x') }}
    - scipy
    - matplotlib-base
    - tqdm
    - h5py
    - pyqt 5.*
    - pyqtgraph

tests:
  - script:
      - gr-mmrank doctor
      - gr-mmrank demo --no-plot

about:
  summary: Counts, locates and separates the signals that an antenna array hears, in GNU Radio
  license: GPL-3.0-or-later
  license_file: LICENSE
