# SPDX-License-Identifier: GPL-3.0-or-later
# What is installed where. A wheel keeps the libraries inside the package, and has no headers.
include(CMakePackageConfigHelpers)

set(libraries convcode-core)
set(library_dir "${CMAKE_INSTALL_LIBDIR}")
# What a search path calls the folder of the file that holds it.
if(APPLE)
  set(own_folder @loader_path)
else()
  set(own_folder $ORIGIN)
endif()

if(CONVCODE_BLOCKS)
  list(APPEND libraries gnuradio-convcode)
  if(SKBUILD)
    set(python_dir .)
    set(data_dir "${SKBUILD_DATA_DIR}/share")
    set(library_dir gnuradio/convcode)
  else()
    set(python_dir "$CACHE{GR_PYTHON_DIR}")
    if(NOT python_dir)
      execute_process(
        COMMAND "${PYTHON_EXECUTABLE}" "${CMAKE_CURRENT_LIST_DIR}/site_folder.py" "${CMAKE_INSTALL_PREFIX}"
        OUTPUT_VARIABLE python_dir OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
    endif()
    set(data_dir "${CMAKE_INSTALL_DATADIR}")
  endif()
  set(package_dir "${python_dir}/gnuradio/convcode")

  # Relative paths between the parts let a prefix work without LD_LIBRARY_PATH, and be moved.
  function(path_between from to result)
    get_filename_component(from "${from}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
    get_filename_component(to "${to}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
    file(RELATIVE_PATH path "${from}" "${to}")
    set(${result} "${path}" PARENT_SCOPE)
  endfunction()
  path_between("${package_dir}" "${library_dir}" package_to_libraries)
  set_property(TARGET _native APPEND PROPERTY INSTALL_RPATH "${own_folder}/${package_to_libraries}")
  set_target_properties(_native PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

  install(TARGETS _native DESTINATION "${package_dir}")
  install(DIRECTORY python/convcode/ DESTINATION "${package_dir}" FILES_MATCHING
    PATTERN *.py PATTERN *.pyi PATTERN py.typed PATTERN __pycache__ EXCLUDE)
  install(DIRECTORY "${PROJECT_BINARY_DIR}/grc/blocks" DESTINATION "${data_dir}/gnuradio/grc")
  install(DIRECTORY examples/ DESTINATION "${data_dir}/gnuradio/examples/convcode"
    USE_SOURCE_PERMISSIONS PATTERN .gitignore EXCLUDE PATTERN __pycache__ EXCLUDE)
endif()

set_property(TARGET ${libraries} APPEND PROPERTY INSTALL_RPATH "${own_folder}")
set_target_properties(${libraries} PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
if(SKBUILD)
  install(TARGETS ${libraries} DESTINATION "${library_dir}")
  return()
endif()

set_target_properties(${libraries} PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
set(config_dir "${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-convcode")
foreach(library ${libraries})
  install(TARGETS ${library} EXPORT ${library}-targets DESTINATION "${library_dir}")
  install(EXPORT ${library}-targets NAMESPACE gnuradio:: DESTINATION "${config_dir}")
endforeach()
configure_file(cmake/gnuradio-convcodeConfig.cmake.in package/gnuradio-convcodeConfig.cmake @ONLY)
write_basic_package_version_file(package/gnuradio-convcodeConfigVersion.cmake
  COMPATIBILITY SameMajorVersion)
install(DIRECTORY "${PROJECT_BINARY_DIR}/package/" DESTINATION "${config_dir}")
install(DIRECTORY include/ TYPE INCLUDE)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md LICENSE TYPE DOC)

configure_file(cmake/uninstall.cmake uninstall.cmake COPYONLY)
add_custom_target(uninstall "${CMAKE_COMMAND}" -P uninstall.cmake VERBATIM)

if(CONVCODE_BLOCKS)
  path_between("${CMAKE_INSTALL_BINDIR}" "${python_dir}" program_to_packages)
  configure_file(apps/convcode.in apps/convcode @ONLY)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/apps/convcode" TYPE BIN)
  include(cmake/debian.cmake)
endif()
