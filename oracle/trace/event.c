#include "oracle/trace/event.h"

#include <string.h>

enum {
    UNITS_PER_WEIGHT = 64
};

size_t event_operand_count(const struct event_spec *spec)
{
    size_t count = 0;
    while (count < MAX_OPERANDS && spec->operands[count].type != OPERAND_NONE)
        count++;
    return count;
}

struct event event_make(enum opcode op)
{
    const struct operand_spec *operands = event_spec(op)->operands;
    struct event event = {.op = (uint8_t)op};
    for (size_t i = 0; i < MAX_OPERANDS; i++)
        event.operands[i] = operands[i].optional ? operands[i].fallback : operands[i].min;
    return event;
}

feature_set operand_needs(const struct operand_spec *spec, int64_t operand)
{
    return (operand != spec->fallback ? spec->needs : 0) |
           (spec->choice_needs ? spec->choice_needs[operand] : 0);
}

feature_set event_lacks(const struct event *event, feature_set offered)
{
    const struct event_spec *spec = event_spec(event->op);
    feature_set needs = spec->needs;
    if (!(spec->needs_any & offered))
        needs |= spec->needs_any;
    for (size_t i = 0; i < MAX_OPERANDS; i++)
        needs |= operand_needs(&spec->operands[i], event->operands[i]);
    return needs & ~offered;
}

static bool has_possible_choice(const struct operand_spec *operand, feature_set offered)
{
    for (int64_t choice = 0; operand->choice_needs && choice <= operand->max; choice++) {
        if (!(operand->choice_needs[choice] & ~offered))
            return true;
    }
    return !operand->choice_needs;
}

bool event_is_possible(uint32_t op, feature_set offered)
{
    const struct event_spec *spec = event_spec(op);
    bool possible = op < OP_FIRST_TEXT_ONLY && spec->name && !(spec->needs & ~offered) &&
                    (!spec->needs_any || (spec->needs_any & offered));
    for (size_t i = 0; possible && i < MAX_OPERANDS; i++)
        possible = has_possible_choice(&spec->operands[i], offered);
    return possible;
}

uint64_t event_id_count(const struct event *event)
{
    switch (event->op) {
    case OP_NEW:
    case OP_WEAK:
    case OP_EPHEMERON:
    case OP_TABLE:
    case OP_CLONE:
    case OP_IMMORTAL:
        return 1;
    case OP_LIST:
        return (uint64_t)event->operands[1];
    case OP_TREE:
        return (UINT64_C(2) << event->operands[1]) - 1;
    case OP_CHURN:
    case OP_ROOTS:
        return (uint64_t)event->operands[0];
    case OP_SPAWN:
        return (uint64_t)event->operands[1] * (uint64_t)event->operands[2];
    default:
        return 0;
    }
}

uint64_t event_weight(const struct event *event)
{
    const struct operand_spec *specs = event_spec(event->op)->operands;
    uint64_t units = UNITS_PER_WEIGHT;
    for (size_t i = 0; i < MAX_OPERANDS && specs[i].name; i++) {
        const uint64_t number = (uint64_t)event->operands[i];
        if (strcmp(specs[i].name, "bytes") == 0)
            units += number / 4;
        else if (strcmp(specs[i].name, "slots") == 0)
            units += number * 4;
        else if (strcmp(specs[i].name, "count") == 0)
            units += number * UNITS_PER_WEIGHT;
    }
    return saturating_product(max_u64(event_id_count(event), 1), units) / UNITS_PER_WEIGHT;
}

int32_t event_root(const struct event *event, size_t operand)
{
    switch (event_spec(event->op)->operands[operand].type) {
    case OPERAND_ROOT:
    case OPERAND_TARGET:
        return (int32_t)event->operands[operand];
    case OPERAND_VALUE:
        return value_operand_root(event->operands[operand]);
    default:
        return NO_ROOT;
    }
}

void event_set_root(struct event *event, size_t operand, int32_t root)
{
    const bool is_value = event_spec(event->op)->operands[operand].type == OPERAND_VALUE;
    event->operands[operand] = is_value ? value_operand_from_root(root) : root;
}
