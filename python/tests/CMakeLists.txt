# SPDX-License-Identifier: GPL-3.0-or-later
# An oracle wraps a library in a C interface, which the tests load with ctypes.
function(add_oracle name library)
  add_library(oracle_${name} MODULE oracles/${name}.cc)
  target_link_libraries(oracle_${name} PRIVATE ${library})
  optimise_lightly(oracle_${name} -O1)
  set_target_properties(oracle_${name} PROPERTIES PREFIX "" SUFFIX .so OUTPUT_NAME ${name}
    CXX_VISIBILITY_PRESET default LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/oracles)
endfunction()

# It replaces functions of GNU Radio's, which only Linux's loader allows.
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  add_oracle(fec_wrappers gnuradio-convcode)
endif()
# A radio for the tests, in a folder of its own, so that Soapy loads no other.
find_package(SoapySDR CONFIG QUIET)
if(SoapySDR_FOUND)
  add_oracle(soapy_radio SoapySDR)
  set_target_properties(oracle_soapy_radio PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/oracles/soapy)
endif()
if(CONVCODE_ORACLES)
  find_library(ITPP itpp REQUIRED)
  add_oracle(soft_output ${ITPP})
  add_oracle(tail_biting ${ITPP})
endif()

# One test of ctest's for each folder of pytest's.
file(GLOB subjects CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.py)
list(TRANSFORM subjects REPLACE /.* "")
list(REMOVE_DUPLICATES subjects)
set(environment CONVCODE_BUILD_DIR=${PROJECT_BINARY_DIR} PYTHONPATH=${PROJECT_BINARY_DIR}/python
  GRC_BLOCKS_PATH=${PROJECT_BINARY_DIR}/grc/blocks)
foreach(subject ${subjects})
  add_test(NAME ${subject} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
    COMMAND ${PYTHON_EXECUTABLE} -m pytest -p no:cacheprovider python/tests/${subject})
  set_tests_properties(${subject} PROPERTIES ENVIRONMENT "${environment}"
    SKIP_REGULAR_EXPRESSION "No module named '?(pytest|hypothesis)")
endforeach()
