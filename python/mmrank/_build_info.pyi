# CMake writes this module from python/build_info.py.in.
VERSION: str
GNURADIO: str
PYTHON: str
