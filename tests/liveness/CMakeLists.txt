foreach(part language analysis collection)
  gcvet_unit_test(liveness-${part} SOURCES ${part}.c LIBRARIES gcvet_fuzz_liveness gcvet_liveness)
endforeach()
