# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.19)
project(gr-convcode VERSION 1.1.0 LANGUAGES C CXX
  DESCRIPTION "Convolutional and turbo codes for GNU Radio")

option(CONVCODE_BLOCKS "Build the blocks and the Python package, which need GNU Radio" ON)
option(ENABLE_TESTING "Build the tests that ctest runs" ON)
option(CONVCODE_BENCHMARKS "Build the benchmark, which needs the peer libraries" OFF)
option(CONVCODE_ORACLES "Build the test oracles, which need IT++" OFF)
set(CONVCODE_SANITIZE "" CACHE STRING "What to give -fsanitize=, such as address,undefined")

include(cmake/conda.cmake)
include(cmake/compiler.cmake)
include(GNUInstallDirs)
if(ENABLE_TESTING)
  enable_testing()
endif()
find_package(Threads REQUIRED)
include(cmake/highway.cmake)

if(CONVCODE_BLOCKS)
  # GNU Radio's own CMake files use FindPythonInterp and FindBoost.
  foreach(policy CMP0148 CMP0167)
    if(POLICY ${policy})
      cmake_policy(SET ${policy} OLD)
    endif()
  endforeach()
  # They also overwrite PYTHON_EXECUTABLE, so the user's choice is put aside.
  set(chosen_python $CACHE{PYTHON_EXECUTABLE} ${Python_EXECUTABLE} ${Python3_EXECUTABLE})
  unset(PYTHON_EXECUTABLE CACHE)

  set(gnuradio_components blocks fec fft filter analog digital)
  find_package(Gnuradio 3.10 CONFIG COMPONENTS ${gnuradio_components} trellis)
  if(NOT Gnuradio_FOUND)
    message(FATAL_ERROR "GNU Radio 3.10 is missing, or its development files are. On Debian and "
      "Ubuntu: apt install gnuradio-dev. In conda: install what environment.yml lists. "
      "If it is in a prefix of its own, add -DCMAKE_PREFIX_PATH=PREFIX.")
  endif()
  include(cmake/python.cmake)
endif()

add_subdirectory(lib)
if(CONVCODE_BLOCKS)
  add_subdirectory(python)
  add_subdirectory(grc)
endif()
if(CONVCODE_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
include(cmake/install.cmake)
