gcvet_unit_test(malloc SOURCES shim_test.c LIBRARIES gcvet_malloc)
# The compiler must not reason about blocks that the test misuses on purpose.
target_compile_options(test_malloc PRIVATE -fno-builtin)
