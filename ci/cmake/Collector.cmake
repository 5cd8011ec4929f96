# gcvet_add_collector(NAME SOURCES file...
#                     [LIBRARIES library...] [INCLUDE_DIRECTORIES folder...]
#                     [DEFINITIONS definition...] [TRACES path...] [RUNS count] [NO_ENGINES]
#                     [WRAP_MALLOC])
#
# Builds an adapter and its collector as the plug-in NAME.so and as a target for each fuzzing
# engine, and adds CTest entries for them. docs/install.md lists the targets and tests.
include("${CMAKE_CURRENT_LIST_DIR}/Engines.cmake")

function(gcvet_add_collector name)
  cmake_parse_arguments(PARSE_ARGV 1 ARG "NO_ENGINES;WRAP_MALLOC" "RUNS"
                        "SOURCES;LIBRARIES;INCLUDE_DIRECTORIES;DEFINITIONS;TRACES")
  if(ARG_UNPARSED_ARGUMENTS OR NOT ARG_SOURCES)
    message(FATAL_ERROR "gcvet_add_collector(${name}): list the files after SOURCES")
  endif()
  if(NOT ARG_RUNS)
    set(ARG_RUNS 5000)
  endif()
  if(ARG_WRAP_MALLOC)
    list(APPEND ARG_LIBRARIES gcvet::malloc)
  endif()

  add_library(${name} MODULE ${ARG_SOURCES})
  target_compile_definitions(${name} PRIVATE ${ARG_DEFINITIONS})
  target_include_directories(${name} PRIVATE ${ARG_INCLUDE_DIRECTORIES})
  target_link_libraries(${name} PRIVATE gcvet::contract ${ARG_LIBRARIES})
  set_target_properties(${name} PROPERTIES PREFIX "" SUFFIX .so)
  add_dependencies(${name} gcvet::gcvet)

  set(gcvet $<TARGET_FILE:gcvet::gcvet>)
  set(plugin $<TARGET_FILE:${name}>)
  set(out --out "${CMAKE_CURRENT_BINARY_DIR}/findings")
  add_test(NAME ${name}.check COMMAND ${gcvet} check ${plugin} --runs ${ARG_RUNS} ${out})
  if(ARG_TRACES)
    add_test(NAME ${name}.traces COMMAND ${gcvet} replay --collector ${plugin} ${out} ${ARG_TRACES}
             WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
  endif()

  if(ARG_NO_ENGINES)
    return()
  endif()
  gcvet_find_engines(engines)
  foreach(engine IN LISTS engines)
    gcvet_add_engine_target(${name}-${engine} ${engine} SOURCES ${ARG_SOURCES}
                            LIBRARIES ${ARG_LIBRARIES} DEFINITIONS ${ARG_DEFINITIONS}
                            INCLUDE_DIRECTORIES ${ARG_INCLUDE_DIRECTORIES} PLUGIN ${name})
    # What a project adds to the plug-in later is part of the code under test too. Other options
    # are left out, since they may be for another compiler.
    target_compile_definitions(${name}-${engine} PRIVATE
                               $<TARGET_PROPERTY:${name},COMPILE_DEFINITIONS>)
    target_include_directories(${name}-${engine} PRIVATE
                               $<TARGET_PROPERTY:${name},INCLUDE_DIRECTORIES>)
    target_compile_options(${name}-${engine} PRIVATE
                           "$<FILTER:$<TARGET_PROPERTY:${name},COMPILE_OPTIONS>,INCLUDE,^-[DU].>")
    # The command looks for them beside the plug-in.
    set_target_properties(${name}-${engine} PROPERTIES RUNTIME_OUTPUT_DIRECTORY
                          $<TARGET_FILE_DIR:${name}>)
    add_test(NAME ${name}.${engine}
             COMMAND ${gcvet} fuzz ${plugin} --engine ${engine} --runs ${ARG_RUNS} --seed 1 ${out})
  endforeach()
  # Under FetchContent, nothing else would ask for this part of gcvet.
  if(TARGET ${name}-afl AND TARGET gcvet_afl_mutator)
    add_dependencies(${name}-afl gcvet_afl_mutator)
  endif()
endfunction()
