add_library(gcvet_contract INTERFACE)
target_include_directories(gcvet_contract INTERFACE
                           $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                           $<INSTALL_INTERFACE:include>)

# Records how a collector is built, for the registry, the engines' targets and the mutants.
# The global properties are GCVET_REFERENCES and GCVET_ADAPTERS (lists of names), and
# GCVET_<name>_SOURCES, _LIBRARIES, _DEFINITIONS and _SYMBOL.
function(gcvet_record group name symbol)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES;DEFINITIONS" ${ARGN})
  set(sources "")
  foreach(source IN LISTS ARG_SOURCES)
    get_filename_component(source "${source}" ABSOLUTE)
    list(APPEND sources "${source}")
  endforeach()
  set_property(GLOBAL APPEND PROPERTY GCVET_${group} ${name})
  set_property(GLOBAL PROPERTY GCVET_${name}_SOURCES ${sources})
  set_property(GLOBAL PROPERTY GCVET_${name}_LIBRARIES ${ARG_LIBRARIES})
  set_property(GLOBAL PROPERTY GCVET_${name}_DEFINITIONS ${ARG_DEFINITIONS})
  set_property(GLOBAL PROPERTY GCVET_${name}_SYMBOL ${symbol})
endfunction()

# gcvet_reference(NAME SOURCES ... [LIBRARIES ...] [DEFINITIONS ...])
# A collector that is linked into the command. Its table is gcvet_NAME, with `_` for `-`;
# compiled with -Dgcvet_NAME=gcvet_plugin, the same sources are a plug-in.
function(gcvet_reference name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES;DEFINITIONS" ${ARGN})
  string(MAKE_C_IDENTIFIER "gcvet_${name}" symbol)
  gcvet_record(REFERENCES ${name} ${symbol} ${ARGN})
  add_library(gcvet_reference_${name} STATIC ${ARG_SOURCES})
  target_compile_definitions(gcvet_reference_${name} PRIVATE ${ARG_DEFINITIONS})
  target_link_libraries(gcvet_reference_${name} PRIVATE gcvet_contract ${ARG_LIBRARIES})
endfunction()

# gcvet_adapter(NAME SOURCES ... [LIBRARIES ...] [DEFINITIONS ...])
# A plug-in for an outside library, which the command loads by name.
function(gcvet_adapter name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES;DEFINITIONS" ${ARGN})
  gcvet_record(ADAPTERS ${name} gcvet_plugin ${ARGN})
  add_library(gcvet_adapter_${name} MODULE ${ARG_SOURCES})
  target_compile_definitions(gcvet_adapter_${name} PRIVATE ${ARG_DEFINITIONS})
  target_link_libraries(gcvet_adapter_${name} PRIVATE gcvet_contract ${ARG_LIBRARIES})
  set_target_properties(gcvet_adapter_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name} SUFFIX .so
                        LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/${GCVET_PLUGIN_DIR}")
  install(TARGETS gcvet_adapter_${name} LIBRARY DESTINATION ${GCVET_PLUGIN_DIR})
endfunction()

gcvet_add_subfolders()
