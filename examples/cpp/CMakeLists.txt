cmake_minimum_required(VERSION 3.18)
project(eigenvalues LANGUAGES C CXX)

find_package(Gnuradio REQUIRED COMPONENTS blocks)
find_package(gnuradio-mmrank REQUIRED)

add_executable(eigenvalues eigenvalues.cc)
target_link_libraries(eigenvalues PRIVATE gnuradio::gnuradio-mmrank gnuradio::gnuradio-blocks)
