file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(gcvet_oracle_lifetimes STATIC ${sources})
target_link_libraries(gcvet_oracle_lifetimes PUBLIC gcvet_oracle)
