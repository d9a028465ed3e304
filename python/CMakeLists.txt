# SPDX-License-Identifier: GPL-3.0-or-later
set(package_dir ${PROJECT_BINARY_DIR}/python/gnuradio/convcode)
file(GLOB_RECURSE binding_sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${binding_sources})
target_include_directories(_native PRIVATE bindings ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(_native PRIVATE gnuradio-convcode)
target_compile_options(_native PRIVATE $<IF:$<BOOL:${sanitizes}>,-O0,-O1>)
target_compile_definitions(_native PRIVATE CONVCODE_VERSION="${PROJECT_VERSION}" ${pybind11_abi_flags})
target_precompile_headers(_native PRIVATE <gnuradio/block.h> <pybind11/numpy.h> <pybind11/stl.h>)
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package_dir})

# Links make the build tree importable and let edits to Python take effect without a build.
file(MAKE_DIRECTORY ${package_dir})
file(GLOB package_entries CONFIGURE_DEPENDS convcode/*.py convcode/*.pyi convcode/*/__init__.py)
foreach(entry ${package_entries})
  string(REGEX REPLACE "(/convcode/[^/]+)/__init__.py$" "\\1" entry ${entry})
  get_filename_component(name ${entry} NAME)
  file(CREATE_LINK ${entry} ${package_dir}/${name} SYMBOLIC)
endforeach()

if(CONVCODE_ORACLES)
  # Each file wraps a peer library in a C interface that the tests load with ctypes.
  file(GLOB oracle_sources CONFIGURE_DEPENDS tests/oracles/*.cc)
  foreach(source ${oracle_sources})
    get_filename_component(name ${source} NAME_WE)
    add_library(oracle_${name} MODULE ${source})
    target_link_libraries(oracle_${name} PRIVATE itpp)
    target_compile_options(oracle_${name} PRIVATE -O1)
    set_target_properties(oracle_${name} PROPERTIES
      PREFIX "" OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/oracles)
  endforeach()
  target_link_libraries(oracle_fec_wrappers PRIVATE gnuradio-convcode)
endif()
