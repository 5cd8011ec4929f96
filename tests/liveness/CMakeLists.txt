foreach(part language analysis collection)
  gcvet_unit_test(liveness-${part} SOURCES ${part}.c LIBRARIES gcvet_fuzz gcvet_liveness)
endforeach()

gcvet_script_test(liveness-command command.sh)

# To the rest a sanitizer would add only time, or report a planted bug before gcvet could.
if(GCVET_SANITIZE)
  return()
endif()

gcvet_script_test(liveness-benchmarks benchmarks.sh)

add_executable(liveness_programs programs.c)
target_link_libraries(liveness_programs PRIVATE gcvet_fuzz gcvet_liveness)
find_program(GCVET_GUILE NAMES guile-3.0 guile)
if(GCVET_GUILE)
  gcvet_script_test(liveness-guile guile.sh "${GCVET_GUILE}" $<TARGET_FILE:liveness_programs>)
else()
  gcvet_left_out("the comparison with a real Scheme" guile-3.0)
endif()

include(../mutants/Mutants.cmake)
if(NOT GCVET_PATCH)
  return()
endif()

# Each mutant is a plug-in: its patched file, and the rest from the collector's archive.
set(CMAKE_EXPORT_COMPILE_COMMANDS OFF)
file(GLOB patches CONFIGURE_DEPENDS mutants/*.patch)
foreach(patch IN LISTS patches)
  get_filename_component(name "${patch}" NAME_WE)
  set(name liveness-${name})
  gcvet_apply_mutant("${patch}" mutant)
  add_library(mutant_${name} MODULE "${mutant_PATCHED}")
  target_include_directories(mutant_${name} PRIVATE "${PROJECT_SOURCE_DIR}/collectors/liveness")
  target_link_libraries(mutant_${name} PRIVATE gcvet_liveness)
  target_link_options(mutant_${name} PRIVATE LINKER:--undefined=gcvet_liveness_plugin)
  set_target_properties(mutant_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name} SUFFIX .so
                        LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/mutants")
  gcvet_script_test(mutant-${name} mutant.sh $<TARGET_FILE:mutant_${name}> "${patch}")
  set_tests_properties(mutant-${name} PROPERTIES LABELS mutant)
endforeach()

gcvet_script_test(liveness-findings findings.sh $<TARGET_FILE:mutant_liveness-first-state-wins>)
