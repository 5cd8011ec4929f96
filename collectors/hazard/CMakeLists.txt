gcvet_reference(hazard SOURCES hazard.c adapter.c DEFINITIONS GCVET_SCHEDULED)

# The library by itself, with plain atomics.
add_library(gcvet_hazard STATIC hazard.c)
target_link_libraries(gcvet_hazard PUBLIC gcvet_contract)
# Retiring then reaches its thread-local state without a call.
target_compile_options(gcvet_hazard PRIVATE -ftls-model=initial-exec)
