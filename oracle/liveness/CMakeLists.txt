file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(gcvet_oracle_liveness STATIC ${sources})
target_link_libraries(gcvet_oracle_liveness PUBLIC gcvet_oracle)
