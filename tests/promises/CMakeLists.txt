# As with the mutants, a sanitizer could report these bugs before gcvet's own rules did.
if(GCVET_SANITIZE)
  return()
endif()

# Builds a collector twice: NAME.so declares what is under test, and NAME-undeclared.so does not.
function(gcvet_promise_collector name)
  string(REPLACE "-" "_" file ${name})
  foreach(declared 1 0)
    set(output ${name})
    if(NOT declared)
      set(output ${name}-undeclared)
    endif()
    add_library(promise_${output} MODULE ${file}.c)
    target_compile_definitions(promise_${output} PRIVATE DECLARED=${declared})
    target_include_directories(promise_${output} PRIVATE "${PROJECT_SOURCE_DIR}")
    target_link_libraries(promise_${output} PRIVATE gcvet_common)
    set_target_properties(promise_${output} PROPERTIES PREFIX "" OUTPUT_NAME ${output}
                          LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/promises")
    add_dependencies(promise_collectors promise_${output})
  endforeach()
endfunction()

add_custom_target(promise_collectors)
foreach(name destructors late-finalizers strong-values permanent-pins loose-pins locate-in-place
             locate-moving)
  gcvet_promise_collector(${name})
endforeach()

gcvet_script_test(promises promises.sh)
