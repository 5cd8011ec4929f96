file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(gcvet_fuzz_lifetimes STATIC ${sources})
target_link_libraries(gcvet_fuzz_lifetimes PUBLIC gcvet_oracle_lifetimes gcvet_report)
