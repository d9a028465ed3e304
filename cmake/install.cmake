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
    set(python_dir "${GR_PYTHON_DIR}")
    # Under /usr, GNU Radio chooses a folder that Debian's Python does not search.
    if(CMAKE_INSTALL_PREFIX STREQUAL /usr AND EXISTS /etc/debian_version AND NOT DEFINED CACHE{GR_PYTHON_DIR})
      set(python_dir lib/python3/dist-packages)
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
  install(FILES MANIFEST.yml DESTINATION "${data_dir}/gnuradio/manifests/convcode"
    RENAME MANIFEST-${PROJECT_VERSION}.yml)
endif()

set_property(TARGET ${libraries} APPEND PROPERTY INSTALL_RPATH "${own_folder}")
set_target_properties(${libraries} PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
if(SKBUILD)
  install(TARGETS ${libraries} DESTINATION "${library_dir}")
  return()
endif()

# A minor version may add members to the structs, so programs must be compiled again for it.
set_target_properties(${libraries} PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
set(config_dir "${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-convcode")
foreach(library ${libraries})
  install(TARGETS ${library} EXPORT ${library}-targets)
  install(EXPORT ${library}-targets NAMESPACE gnuradio:: DESTINATION "${config_dir}")
endforeach()
configure_file(cmake/gnuradio-convcodeConfig.cmake.in package/gnuradio-convcodeConfig.cmake @ONLY)
write_basic_package_version_file(package/gnuradio-convcodeConfigVersion.cmake
  COMPATIBILITY SameMajorVersion)
install(DIRECTORY "${PROJECT_BINARY_DIR}/package/" DESTINATION "${config_dir}")
install(DIRECTORY include/ TYPE INCLUDE)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md CHANGELOG.md LICENSE TYPE DOC)

configure_file(cmake/uninstall.cmake uninstall.cmake COPYONLY)
add_custom_target(uninstall "${CMAKE_COMMAND}" -P uninstall.cmake VERBATIM)

if(CONVCODE_BLOCKS)
  path_between("${CMAKE_INSTALL_BINDIR}" "${python_dir}" program_to_packages)
  configure_file(apps/convcode.in apps/convcode @ONLY)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/apps/convcode" TYPE BIN)
  if(WIN32)
    file(WRITE "${PROJECT_BINARY_DIR}/apps/convcode.bat" "@python \"%~dp0convcode\" %*\n")
    install(PROGRAMS "${PROJECT_BINARY_DIR}/apps/convcode.bat" TYPE BIN)
  endif()
  include(cmake/debian.cmake)
endif()
