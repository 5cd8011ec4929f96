# mutate/ is shared by the targets, AFL++'s mutator and the command. target/ goes into the targets,
# and drive/ is how the command runs them.
file(GLOB sources CONFIGURE_DEPENDS mutate/*.c target/*.c)
add_library(gcvet_engine STATIC ${sources})
target_link_libraries(gcvet_engine PUBLIC gcvet_fuzz)

file(GLOB sources CONFIGURE_DEPENDS drive/*.c)
add_library(gcvet_drive STATIC ${sources})
target_link_libraries(gcvet_drive PUBLIC gcvet_engine gcvet_sources)

# With its own sanitizers in it, the library would not link under an engine's compiler.
if(GCVET_SANITIZE)
  return()
endif()

include("${PROJECT_SOURCE_DIR}/ci/cmake/Engines.cmake")
set(engine_dir ${GCVET_PLUGIN_DIR}/engines)
set(engine_output "${PROJECT_BINARY_DIR}/${engine_dir}")

# libgcvet_ENGINE.a, for users' targets. It is one object with its internal names made local, so
# that they cannot clash with a collector's. libc.c says why some of its calls are renamed.
list(TRANSFORM GCVET_WRAPPED REPLACE ".+" "--redefine-sym=\\0=gcvet_libc_\\0"
     OUTPUT_VARIABLE renames)
foreach(engine libfuzzer afl)
  add_library(gcvet_${engine}_entry OBJECT ${engine}.c)
  target_link_libraries(gcvet_${engine}_entry PRIVATE gcvet_engine)
  add_custom_command(
    OUTPUT ${engine}.o VERBATIM
    COMMAND "${CMAKE_LINKER}" -r -o ${engine}.o $<TARGET_OBJECTS:gcvet_${engine}_entry>
            $<TARGET_FILE:gcvet_engine> $<TARGET_FILE:gcvet_fuzz> $<TARGET_FILE:gcvet_oracle>
    COMMAND "${CMAKE_OBJCOPY}" --localize-hidden ${renames} ${engine}.o
    DEPENDS gcvet_${engine}_entry $<TARGET_OBJECTS:gcvet_${engine}_entry> gcvet_engine gcvet_fuzz
            gcvet_oracle)
  add_library(gcvet_${engine} STATIC "${CMAKE_CURRENT_BINARY_DIR}/${engine}.o" libc.c)
  add_library(gcvet::${engine} ALIAS gcvet_${engine})
  set_target_properties(gcvet_${engine} PROPERTIES LINKER_LANGUAGE C
                        ARCHIVE_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
  install(TARGETS gcvet_${engine} ARCHIVE DESTINATION lib)
endforeach()

add_library(gcvet_afl_mutator MODULE afl_mutator.c)
target_link_libraries(gcvet_afl_mutator PRIVATE gcvet_engine)
set_target_properties(gcvet_afl_mutator PROPERTIES PREFIX "" OUTPUT_NAME afl-mutator
                      LIBRARY_OUTPUT_DIRECTORY "${engine_output}")
install(TARGETS gcvet_afl_mutator LIBRARY DESTINATION ${engine_dir})

add_executable(gcvet_print_dictionary EXCLUDE_FROM_ALL print_dictionary.c)
target_link_libraries(gcvet_print_dictionary PRIVATE gcvet_engine)

option(GCVET_ENGINE_TARGETS "Build fuzz targets for the reference collectors and the adapters"
       ${PROJECT_IS_TOP_LEVEL})
if(NOT GCVET_ENGINE_TARGETS)
  return()
endif()

function(gcvet_ship_target target)
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${engine_output}"
                        INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS ${target} RUNTIME DESTINATION ${engine_dir})
  add_dependencies(${engine}_targets ${target})
endfunction()

# A file is compiled once for each set of definitions, which the archive is named after.
function(gcvet_instrument_references engine)
  set(archives "")
  get_property(references GLOBAL PROPERTY GCVET_REFERENCES)
  get_property(common GLOBAL PROPERTY GCVET_COMMON_SOURCES)
  gcvet_add_instrumented(gcvet_common_${engine} ${engine} ${common})
  foreach(name IN LISTS references)
    foreach(property SOURCES LIBRARIES DEFINITIONS)
      get_property(${property} GLOBAL PROPERTY GCVET_${name}_${property})
    endforeach()
    list(REMOVE_ITEM SOURCES ${common})
    string(MAKE_C_IDENTIFIER "gcvet_references_${engine}_${DEFINITIONS}" archive)
    if(NOT TARGET ${archive})
      gcvet_add_instrumented(${archive} ${engine})
      target_compile_definitions(${archive} PRIVATE ${DEFINITIONS})
      list(APPEND archives ${archive})
    endif()
    target_sources(${archive} PRIVATE ${SOURCES})
    target_link_libraries(${archive} PRIVATE gcvet_common_${engine} ${LIBRARIES})
  endforeach()

  set(target references-${engine})
  gcvet_add_engine_target(${target} ${engine} SOURCES references.c LIBRARIES ${archives}
                          INCLUDE_DIRECTORIES "${PROJECT_BINARY_DIR}/fuzz/cli")
  gcvet_ship_target(${target})
  foreach(name IN LISTS references)
    file(CREATE_LINK ${target} "${engine_output}/${name}-${engine}" SYMBOLIC)
    install(FILES "${engine_output}/${name}-${engine}" DESTINATION ${engine_dir})
  endforeach()
endfunction()

function(gcvet_add_instrumented archive engine)
  add_library(${archive} STATIC ${ARGN})
  target_link_libraries(${archive} PUBLIC gcvet_contract)
  gcvet_instrument(${archive} ${engine})
endfunction()

file(MAKE_DIRECTORY "${engine_output}")
gcvet_find_engines(engines)
get_property(adapters GLOBAL PROPERTY GCVET_ADAPTERS)
foreach(engine IN LISTS engines)
  add_custom_target(${engine}_targets DEPENDS gcvet_afl_mutator)
  gcvet_instrument_references(${engine})
  foreach(name IN LISTS adapters)
    foreach(property SOURCES LIBRARIES DEFINITIONS)
      get_property(${property} GLOBAL PROPERTY GCVET_${name}_${property})
    endforeach()
    gcvet_add_engine_target(${name}-${engine} ${engine} SOURCES ${SOURCES} LIBRARIES ${LIBRARIES}
                            DEFINITIONS ${DEFINITIONS} PLUGIN gcvet_adapter_${name})
    gcvet_ship_target(${name}-${engine})
  endforeach()
endforeach()
