#include "fuzz/shrink/scale.h"

#include <gcvet/collector.h>

#include <string.h>

enum {
    SMALL_TREE_DEPTH = 3
};

bool is_count(const struct event *event, size_t operand)
{
    const struct operand_spec *spec = &event_spec(event->op)->operands[operand];
    return (spec->type == OPERAND_NUMBER || spec->type == OPERAND_SLOT) && spec->max > UINT8_MAX &&
           event->operands[operand] > SMALL_COUNT;
}

/* The last slot of an object stays its last. */
static int64_t scaled(int64_t count, bool is_index, double factor)
{
    const double product = (double)(count + is_index) * factor;
    return (product > SMALL_COUNT ? (int64_t)product : SMALL_COUNT) - is_index;
}

void scale_counts(struct trace *trace, double factor)
{
    const int64_t halvings = bit_length((uint64_t)(1 / factor)) - 1;
    for (size_t i = 0; i < trace->events.count; i++) {
        struct event *event = &trace->events.items[i];
        for (size_t k = 0; k < MAX_OPERANDS; k++) {
            const bool is_index = event_spec(event->op)->operands[k].type == OPERAND_SLOT;
            if (is_count(event, k))
                event->operands[k] = scaled(event->operands[k], is_index, factor);
        }
        if (event->op == OP_TREE && event->operands[1] > SMALL_TREE_DEPTH)
            event->operands[1] -= (int64_t)min_u64((uint64_t)halvings,
                                                   (uint64_t)event->operands[1] - SMALL_TREE_DEPTH);
    }
}

uint64_t largest_object_bytes(const struct trace *trace)
{
    uint64_t largest = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        const struct operand_spec *specs = event_spec(event->op)->operands;
        uint64_t slot_count = event_resizes(event) ? (uint64_t)event->operands[1] : 0;
        uint64_t payload_bytes = 0;
        for (size_t k = 0; k < MAX_OPERANDS && specs[k].name; k++) {
            if (strcmp(specs[k].name, "slots") == 0)
                slot_count = (uint64_t)event->operands[k];
            else if (strcmp(specs[k].name, "bytes") == 0)
                payload_bytes = (uint64_t)event->operands[k];
        }
        largest = max_u64(largest, gcvet_charge(slot_count, payload_bytes, 0));
    }
    return largest;
}
