/* Prints the constants that the environment gives realistic.so, as assignments for a shell. */
#include "realistic/tuning.h"

#include <stdio.h>

#define PRINT(member) printf(#member "=%zu\n", (size_t)tuning.member)

int main(void)
{
    struct tuning tuning;
    const char *problem = tuning_read(&tuning);
    if (problem) {
        fprintf(stderr, "error: %s\n", problem);
        return 2;
    }
    PRINT(fault_limit);
    PRINT(header_bytes);
    PRINT(epoch_bits);
    PRINT(referrer_bits);
    PRINT(block_bytes);
    PRINT(largest_small_bytes);
    PRINT(survivor_blocks);
    PRINT(spare_blocks);
    PRINT(large_space_bytes);
    PRINT(purge_bytes);
    PRINT(store_buffer_entries);
    PRINT(card_slots);
    PRINT(mark_stack_entries);
    PRINT(scan_chunk_slots);
    PRINT(least_threshold_bytes);
    return 0;
}
