#include "oracle/run/table.h"

#include <string.h>

/* The size of the table in the first release. No later one is smaller. */
#define FIRST_TABLE_BYTES (offsetof(struct gcvet_collector, step) + sizeof(void (*)(void)))

bool table_adopt(struct gcvet_collector *adopted, const struct gcvet_collector *table,
                 struct error *error)
{
    if (table->abi_version == 0 || table->size < FIRST_TABLE_BYTES)
        return error_set(error, 0,
                         "the table's size or ABI version is not set; start it with "
                         "GCVET_COLLECTOR_HEADER");
    if (table->abi_version > GCVET_ABI_VERSION)
        return error_set(error, 0,
                         "the table has ABI version %u, and this gcvet knows only up to %d",
                         table->abi_version, GCVET_ABI_VERSION);
    *adopted = (struct gcvet_collector){0};
    memcpy(adopted, table, min_u64(table->size, sizeof *adopted));
    if (!adopted->name)
        return error_set(error, 0, "the table has no `name`");
    if (!adopted->summary)
        adopted->summary = "";
    return options_check(adopted, error);
}
