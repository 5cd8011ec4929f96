set(needs_java javac)
set(needs_javascript node)
set(needs_ocaml ocaml)
set(needs_php php)
set(needs_python python3)
set(needs_ruby ruby)

# tests/drivers has said which runtimes are missing.
function(export_test name language)
  find_program(GCVET_RUNTIME_${needs_${language}} ${needs_${language}})
  if(GCVET_RUNTIME_${needs_${language}})
    gcvet_script_test(export-${name} ${ARGN})
    set_property(TEST export-${name} APPEND PROPERTY ENVIRONMENT "PATH=/usr/bin:$ENV{PATH}")
  endif()
endfunction()

export_test(faults python faults.sh)
# The sanitizers see only gcvet's side, which is the same for every language.
if(NOT GCVET_SANITIZE)
  foreach(language java javascript ocaml php python ruby)
    export_test(${language} ${language} language.sh ${language})
  endforeach()
endif()
