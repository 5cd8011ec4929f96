include(Mutants.cmake)

# A sanitizer would report most of these bugs before gcvet's own rules could.
if(GCVET_SANITIZE)
  return()
endif()
if(NOT GCVET_PATCH)
  gcvet_left_out("the mutants" patch)
  return()
endif()

# The patched copies are not for clang-tidy.
set(CMAKE_EXPORT_COMPILE_COMMANDS OFF)

# The collector as an archive. Linked after a patched file, it supplies only the other files.
function(gcvet_add_unpatched collector)
  gcvet_plugin_settings(${collector} plugin)
  get_property(common GLOBAL PROPERTY GCVET_COMMON_SOURCES)
  list(REMOVE_ITEM plugin_SOURCES ${common})
  add_library(unpatched_${collector} STATIC ${plugin_SOURCES})
  target_compile_definitions(unpatched_${collector} PUBLIC ${plugin_DEFINITIONS})
  target_link_libraries(unpatched_${collector} PUBLIC gcvet_common ${plugin_LIBRARIES})
endfunction()

add_custom_target(mutants)
gcvet_mutant_patches(patches)
foreach(patch IN LISTS patches)
  gcvet_mutant_name("${patch}" name)
  gcvet_apply_mutant("${patch}" mutant)
  if(NOT TARGET unpatched_${mutant_COLLECTOR})
    gcvet_add_unpatched(${mutant_COLLECTOR})
  endif()

  add_library(mutant_${name} MODULE "${mutant_PATCHED}")
  target_link_libraries(mutant_${name} PRIVATE unpatched_${mutant_COLLECTOR})
  target_link_options(mutant_${name} PRIVATE LINKER:--undefined=gcvet_plugin)
  set_target_properties(mutant_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name} SUFFIX .so
                        LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/mutants")
  add_dependencies(mutants mutant_${name})

  gcvet_script_test(mutant-${name} find.sh ${name} "${patch}")
  # They are many and short, so they run last, and keep every core busy to the end.
  set_tests_properties(mutant-${name} PROPERTIES LABELS mutant COST -1)
endforeach()
