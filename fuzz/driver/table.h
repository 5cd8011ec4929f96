/* The table of operations, options and lists that a driver's rows add up to. */
#ifndef FUZZ_DRIVER_TABLE_H
#define FUZZ_DRIVER_TABLE_H

#include "fuzz/driver/driver.h"

/* Fills in the table and the driver's `remote`, or says what the description lacks. */
bool driver_make_table(struct driver *driver, struct gcvet_collector *table, struct error *error);

#endif
