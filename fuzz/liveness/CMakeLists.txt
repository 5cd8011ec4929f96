add_library(gcvet_fuzz_liveness STATIC generate.c outline.c shrink.c)
target_link_libraries(gcvet_fuzz_liveness PUBLIC gcvet_oracle_liveness)
