file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(gcvet_fuzz_liveness STATIC ${sources})
target_link_libraries(gcvet_fuzz_liveness PUBLIC gcvet_oracle_liveness gcvet_report)
