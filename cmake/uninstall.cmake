# SPDX-License-Identifier: GPL-3.0-or-later
# Removes what the last install from this build folder listed, and our folders that it empties.
cmake_minimum_required(VERSION 3.19)

set(manifest "${CMAKE_CURRENT_LIST_DIR}/install_manifest.txt")
if(NOT EXISTS "${manifest}")
  message(FATAL_ERROR "Nothing has been installed from ${CMAKE_CURRENT_LIST_DIR}.")
endif()
file(STRINGS "${manifest}" files ENCODING UTF-8)

foreach(file IN LISTS files)
  set(file "$ENV{DESTDIR}${file}")
  get_filename_component(folder "${file}" DIRECTORY)
  file(REMOVE "${file}")
  if(EXISTS "${file}")
    message(FATAL_ERROR "Cannot remove ${file}. Try again with sudo.")
  endif()
  if(file MATCHES "/convcode/.*\\.py$")
    file(REMOVE_RECURSE "${folder}/__pycache__")
  endif()
  # An empty gnuradio/convcode would still import, as a namespace package.
  while(folder MATCHES "/(gnuradio/(examples/|manifests/)?|cmake/gnuradio-|doc/gr-)convcode(/.*)?$")
    file(GLOB left "${folder}/*")
    if(NOT left)
      file(REMOVE_RECURSE "${folder}")
    endif()
    get_filename_component(folder "${folder}" DIRECTORY)
  endwhile()
endforeach()

file(REMOVE "${manifest}")
list(LENGTH files count)
message("Removed the ${count} files of gr-convcode.")
