/* A heap that can do everything and never collects, for the generator to work on. */
#ifndef FUZZ_GENERATE_STAND_IN_H
#define FUZZ_GENERATE_STAND_IN_H

#include <gcvet/collector.h>

extern const struct gcvet_collector stand_in;

#endif
