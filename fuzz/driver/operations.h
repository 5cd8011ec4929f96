/* The contract's operations, as commands to a driver. */
#ifndef FUZZ_DRIVER_OPERATIONS_H
#define FUZZ_DRIVER_OPERATIONS_H

#include "fuzz/driver/driver.h"

/* It has every operation. A driver's own table is a copy without those that it does not offer. */
extern const struct gcvet_collector driver_operations;

void operations_collect_thoroughly(void *gc);

#endif
