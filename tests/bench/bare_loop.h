#ifndef TESTS_BENCH_BARE_LOOP_H
#define TESTS_BENCH_BARE_LOOP_H

#include <stdint.h>

/* Makes up and runs so many events, and returns the number of collections. Aborts on a mismatch. */
uint64_t bare_loop(uint64_t events, uint64_t seed);

#endif
