# SPDX-License-Identifier: GPL-3.0-or-later
# Under /usr, Debian's Python looks in lib/python3/dist-packages alone.
set(usr "${CPACK_TEMPORARY_DIRECTORY}/usr")
if(NOT CPACK_CONVCODE_PYTHON_DIR STREQUAL "lib/python3/dist-packages")
  file(MAKE_DIRECTORY "${usr}/lib/python3")
  file(RENAME "${usr}/${CPACK_CONVCODE_PYTHON_DIR}" "${usr}/lib/python3/dist-packages")
  get_filename_component(emptied "${usr}/${CPACK_CONVCODE_PYTHON_DIR}" DIRECTORY)
  execute_process(COMMAND rmdir "${emptied}" ERROR_QUIET)
endif()
