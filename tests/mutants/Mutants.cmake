# A mutant is a reference collector with one planted bug: a patch to one of its C files, in this
# folder or below. Its name is the patch's path from here, with `-` for `/`. README.md describes
# the header. Any folder may include this file.

include_guard(GLOBAL)
find_program(GCVET_PATCH patch)

# gcvet_mutant_patches(RESULT): every patch.
function(gcvet_mutant_patches result)
  file(GLOB_RECURSE patches CONFIGURE_DEPENDS "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/*.patch")
  set(${result} ${patches} PARENT_SCOPE)
endfunction()

# gcvet_mutant_name(PATCH RESULT)
function(gcvet_mutant_name patch result)
  file(RELATIVE_PATH name "${CMAKE_CURRENT_FUNCTION_LIST_DIR}" "${patch}")
  string(REGEX REPLACE "\\.patch$" "" name "${name}")
  string(REPLACE "/" "-" name "${name}")
  set(${result} ${name} PARENT_SCOPE)
endfunction()

# gcvet_patch_field(PATCH PATTERN RESULT): the word after PATTERN, which must start just one line.
function(gcvet_patch_field patch pattern result)
  file(STRINGS "${patch}" lines REGEX "^${pattern}")
  list(LENGTH lines count)
  if(NOT count EQUAL 1)
    message(FATAL_ERROR "${patch}: ${count} lines start with '${pattern}', and one must")
  endif()
  string(REGEX REPLACE "^${pattern}([^ \t]*).*" "\\1" word "${lines}")
  set(${result} "${word}" PARENT_SCOPE)
endfunction()

# gcvet_apply_mutant(PATCH PREFIX): adds a rule, for targets in this folder, that makes the patched
# copy. Sets PREFIX_COLLECTOR, PREFIX_ORIGINAL and PREFIX_PATCHED.
function(gcvet_apply_mutant patch prefix)
  gcvet_mutant_name("${patch}" name)
  gcvet_patch_field("${patch}" "Collector: " collector)
  gcvet_patch_field("${patch}" "\\+\\+\\+ b/" file)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${patch}")

  set(original "${PROJECT_SOURCE_DIR}/${file}")
  get_property(sources GLOBAL PROPERTY GCVET_${collector}_SOURCES)
  if(NOT original IN_LIST sources)
    message(FATAL_ERROR "${patch}: ${file} is not a source of a collector named '${collector}'")
  endif()

  set(patched "${CMAKE_CURRENT_BINARY_DIR}/${name}.c")
  add_custom_command(
    OUTPUT "${patched}"
    COMMAND "${GCVET_PATCH}" --batch --forward --silent -o "${patched}.new" "${original}" "${patch}"
    COMMAND "${CMAKE_COMMAND}" -E rename "${patched}.new" "${patched}"
    DEPENDS "${original}" "${patch}"
    COMMENT "Planting ${name}"
    VERBATIM)
  get_filename_component(folder "${original}" DIRECTORY)
  set_source_files_properties("${patched}" PROPERTIES INCLUDE_DIRECTORIES "${folder}"
                              COMPILE_OPTIONS "-Wno-unused;-Wno-unused-parameter")

  set(${prefix}_COLLECTOR ${collector} PARENT_SCOPE)
  set(${prefix}_ORIGINAL "${original}" PARENT_SCOPE)
  set(${prefix}_PATCHED "${patched}" PARENT_SCOPE)
endfunction()

# gcvet_mutant_sources(NAME PREFIX): all that a target in this folder needs to build the mutant
# with flags of its own. Sets PREFIX_COLLECTOR, PREFIX_SOURCES, PREFIX_LIBRARIES and
# PREFIX_DEFINITIONS, with which the collector's table is `gcvet_plugin`.
function(gcvet_mutant_sources name prefix)
  gcvet_mutant_patches(patches)
  foreach(patch IN LISTS patches)
    gcvet_mutant_name("${patch}" candidate)
    if(candidate STREQUAL name)
      gcvet_apply_mutant("${patch}" mutant)
      gcvet_plugin_settings(${mutant_COLLECTOR} plugin)
      list(REMOVE_ITEM plugin_SOURCES "${mutant_ORIGINAL}")
      set(${prefix}_COLLECTOR ${mutant_COLLECTOR} PARENT_SCOPE)
      set(${prefix}_SOURCES "${mutant_PATCHED}" ${plugin_SOURCES} PARENT_SCOPE)
      set(${prefix}_LIBRARIES ${plugin_LIBRARIES} PARENT_SCOPE)
      set(${prefix}_DEFINITIONS ${plugin_DEFINITIONS} PARENT_SCOPE)
      return()
    endif()
  endforeach()
  message(FATAL_ERROR "there is no mutant named '${name}'")
endfunction()

# gcvet_plugin_settings(COLLECTOR PREFIX): the same three lists for a collector with no bug.
function(gcvet_plugin_settings collector prefix)
  foreach(property SOURCES LIBRARIES DEFINITIONS SYMBOL)
    get_property(${property} GLOBAL PROPERTY GCVET_${collector}_${property})
  endforeach()
  set(${prefix}_SOURCES ${SOURCES} PARENT_SCOPE)
  set(${prefix}_LIBRARIES gcvet_contract ${LIBRARIES} PARENT_SCOPE)
  set(${prefix}_DEFINITIONS ${DEFINITIONS} ${SYMBOL}=gcvet_plugin PARENT_SCOPE)
endfunction()
