# SPDX-License-Identifier: GPL-3.0-or-later
# An active conda environment that has GNU Radio is searched first, and is the default prefix.
file(TO_CMAKE_PATH "$ENV{CONDA_PREFIX}" conda_prefix)
if(conda_prefix AND WIN32)
  string(APPEND conda_prefix /Library)
endif()
if(NOT conda_prefix OR NOT EXISTS "${conda_prefix}/lib/cmake/gnuradio")
  return()
endif()

list(APPEND CMAKE_PREFIX_PATH "${conda_prefix}")
if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT)
  set_property(CACHE CMAKE_INSTALL_PREFIX PROPERTY VALUE "${conda_prefix}")
endif()
if(CMAKE_INSTALL_PREFIX STREQUAL conda_prefix)
  set(CMAKE_INSTALL_LIBDIR lib CACHE PATH "Libraries") # never lib64
  if(WIN32)
    set(GR_PYTHON_DIR ../Lib/site-packages CACHE STRING "Python packages")
  endif()
endif()
