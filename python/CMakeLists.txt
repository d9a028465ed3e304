# SPDX-License-Identifier: GPL-3.0-or-later
set(package_dir ${PROJECT_BINARY_DIR}/python/gnuradio/convcode)
file(GLOB_RECURSE binding_sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${binding_sources})
target_include_directories(_native PRIVATE bindings ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(_native PRIVATE gnuradio-convcode)
optimise_lightly(_native -O1)
target_compile_definitions(_native PRIVATE CONVCODE_VERSION="${PROJECT_VERSION}" ${pybind11_abi_flags})
target_precompile_headers(_native PRIVATE <gnuradio/block.h> <pybind11/numpy.h> <pybind11/stl.h>)
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY $<1:${package_dir}>)
# Windows finds the DLLs of a module beside it.
set_target_properties(convcode-core gnuradio-convcode PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY $<1:${package_dir}>)

# Links make the build tree importable and let edits to Python take effect without a build.
file(MAKE_DIRECTORY ${package_dir})
file(GLOB package_entries CONFIGURE_DEPENDS convcode/*.py convcode/*.pyi convcode/*/__init__.py)
foreach(entry ${package_entries})
  string(REGEX REPLACE "(/convcode/[^/]+)/__init__.py$" "\\1" entry ${entry})
  get_filename_component(name ${entry} NAME)
  file(CREATE_LINK ${entry} ${package_dir}/${name} RESULT failed SYMBOLIC)
  if(failed) # as for most users of Windows
    file(COPY ${entry} DESTINATION ${package_dir})
    file(GLOB_RECURSE copied ${entry} ${entry}/*.py)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${copied})
  endif()
endforeach()
# Without this, Python would prefer a copy of the module that is installed beside GNU Radio.
if(NOT WIN32) # where the file finds GNU Radio's DLLs from its own place
  get_filename_component(gnuradio_package "${gnuradio_bindings}/../.." ABSOLUTE)
  file(CREATE_LINK ${gnuradio_package}/__init__.py ${package_dir}/../__init__.py COPY_ON_ERROR SYMBOLIC)
endif()

if(ENABLE_TESTING)
  add_subdirectory(tests)
endif()
