# SPDX-License-Identifier: GPL-3.0-or-later
# GRC reads one plain file for each block. generate.py writes them from the descriptions here.
file(GLOB descriptions CONFIGURE_DEPENDS *.yml ${PROJECT_SOURCE_DIR}/lib/core/standards/*presets.cc)
add_custom_command(OUTPUT blocks.stamp
  COMMAND ${python_command} ${CMAKE_CURRENT_SOURCE_DIR}/generate.py blocks
  COMMAND ${CMAKE_COMMAND} -E touch blocks.stamp
  DEPENDS generate.py ${descriptions} VERBATIM)
add_custom_target(grc-blocks ALL DEPENDS blocks.stamp)
