file(GLOB sources CONFIGURE_DEPENDS *.c)
target_sources(gcvet_oracle PRIVATE ${sources})
