add_library(trace_properties STATIC properties.c)
target_link_libraries(trace_properties PUBLIC gcvet_oracle)

gcvet_unit_test(trace-parser SOURCES parser.c)
gcvet_unit_test(trace-format SOURCES format.c LIBRARIES trace_properties)
gcvet_unit_test(trace-round-trip SOURCES round_trip.c LIBRARIES trace_properties)
gcvet_unit_test(trace-manual SOURCES manual.c)
gcvet_embed(test_trace-manual language_manual "${PROJECT_SOURCE_DIR}/docs/language.md")
gcvet_script_test(trace-files files.sh "${GCVET_SANITIZE}")
gcvet_script_test(trace-pasted pasted.sh)
gcvet_script_test(trace-foreign foreign.sh)
if(GCVET_HAS_ARCHIVES)
  gcvet_script_test(trace-archives archives.sh)
endif()

if(CMAKE_C_COMPILER_ID STREQUAL "Clang" AND GCVET_SANITIZE MATCHES "address")
  # Compiled again, so that libFuzzer sees their branches.
  file(GLOB sources CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/oracle/trace/*.c")
  add_library(trace_instrumented OBJECT ${sources} properties.c
              "${PROJECT_SOURCE_DIR}/oracle/support/encoding.c"
              "${PROJECT_SOURCE_DIR}/oracle/support/paste.c"
              "${PROJECT_SOURCE_DIR}/oracle/support/text.c")
  target_compile_options(trace_instrumented PRIVATE -fsanitize=fuzzer-no-link)
  target_link_libraries(trace_instrumented PUBLIC gcvet_oracle)
  foreach(target fuzz_parser fuzz_decoder)
    add_executable(${target} ${target}.c)
    target_link_libraries(${target} PRIVATE trace_instrumented)
    target_link_options(${target} PRIVATE -fsanitize=fuzzer)
  endforeach()
  gcvet_script_test(trace-libfuzzer fuzz.sh $<TARGET_FILE:fuzz_parser> $<TARGET_FILE:fuzz_decoder>)
endif()
