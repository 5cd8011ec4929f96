/* One target for each engine holds all the reference collectors, and picks one by its own name. */
#include "build.h"

#include <gcvet/collector.h>

#define DECLARE(symbol) extern const struct gcvet_collector symbol;
#define ADDRESS(symbol) &(symbol),

EACH_REFERENCE(DECLARE)

__attribute__((visibility("default")))
const struct gcvet_collector *const gcvet_engine_collectors[] = {EACH_REFERENCE(ADDRESS) NULL};
