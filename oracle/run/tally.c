#include "oracle/run/tally.h"

static void reach_add(struct reach *sum, const struct reach *part)
{
    reach_raise(&sum->object_bytes, part->object_bytes);
    reach_raise(&sum->heap_objects, part->heap_objects);
    reach_raise(&sum->heap_bytes, part->heap_bytes);
    reach_raise(&sum->chain_length, part->chain_length);
    for (size_t list = 0; list < REPERTOIRE_COUNT; list++) {
        for (size_t word = 0; word < COUNT_OF(sum->used[list]); word++)
            sum->used[list][word] |= part->used[list][word];
    }
}

void tally_add(struct tally *sum, const struct tally *part)
{
    sum->events += part->events;
    sum->skipped += part->skipped;
    sum->probes += part->probes;
    sum->slow_probes += part->slow_probes;
    sum->given_up += part->given_up;
    sum->collections += part->collections;
    sum->automatic_collections += part->automatic_collections;
    sum->unasked_reports += part->unasked_reports;
    sum->checks += part->checks;
    sum->collector_microseconds += part->collector_microseconds;
    sum->garbage_objects += part->garbage_objects;
    sum->retained_objects += part->retained_objects;
    reach_add(&sum->reach, &part->reach);
}

void tally_restart(struct tally *tally)
{
    *tally = (struct tally){.reach = tally->reach};
}
