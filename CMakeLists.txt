cmake_minimum_required(VERSION 3.18)
project(gr-convcode VERSION 1.0.0 LANGUAGES C CXX)

option(CONVCODE_BENCHMARKS "Build the benchmark, which needs the peer libraries" OFF)
option(CONVCODE_ORACLES "Build the test oracles, which need IT++" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra)

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fec fft filter analog digital trellis)
find_package(hwy 1.0.3 REQUIRED)
find_package(Threads REQUIRED)

add_subdirectory(lib)
add_subdirectory(python)
if(CONVCODE_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
