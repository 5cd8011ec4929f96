#include "fuzz/generate/sketch.h"

void sketch_open(struct sketch *sketch, const struct model *model, const struct sketch *outer)
{
    sketch->model = model;
    sketch->given_root = NO_ROOT;
    sketch->depth = outer ? outer->depth + 1 : 1;
    sketch->made_count = 0;
    sketch->no_entries = (struct entries){0};
    for (int32_t root = 0; root < MAX_ROOTS; root++)
        sketch->roots[root] = outer ? outer->roots[root] : model_in_root(model, root);
}

/* It has no more slots than a record has room for. */
static const struct model_object *imagine(struct sketch *sketch, int64_t kind, int64_t slot_count)
{
    struct model_object *object = &sketch->made[sketch->made_count++ % MAX_SKETCHED_OBJECTS];
    *object =
        (struct model_object){.kind = (uint8_t)kind,
                              .slot_count = (uint32_t)min_u64((uint64_t)slot_count, INLINE_SLOTS),
                              .entries = kind == GCVET_PLAIN ? NULL : &sketch->no_entries};
    return object;
}

/* What a read may give, if it gives anything. */
static const struct model_object *found_or_imagined(struct sketch *sketch, struct value value)
{
    const struct model_object *object = model_find(sketch->model, value);
    return object ? object : imagine(sketch, GCVET_PLAIN, 1);
}

static const struct model_object *result_of(struct sketch *sketch, const struct event *event)
{
    const int64_t *operands = event->operands;
    const int32_t source_root = event_root(event, 1);
    const struct model_object *source = source_root == NO_ROOT ? NULL : sketch->roots[source_root];
    switch (event->op) {
    case OP_DROP:
    case OP_SET:
        return source;
    case OP_NEW:
        return imagine(sketch, GCVET_PLAIN, operands[1]);
    case OP_IMMORTAL:
        return imagine(sketch, GCVET_PLAIN, operands[3] == GCVET_IN_HEAP ? operands[1] : 0);
    case OP_WEAK:
        return imagine(sketch, GCVET_WEAK_SHORT + operands[2], operands[3]);
    case OP_EPHEMERON:
        return imagine(sketch, GCVET_EPHEMERON, operands[3]);
    case OP_TABLE:
        return imagine(sketch, GCVET_TABLE_WEAK_KEYS + operands[1], operands[2]);
    case OP_CLONE:
        return source ? imagine(sketch, source->kind, operands[2]) : NULL;
    case OP_LOAD:
        return found_or_imagined(sketch, source && operands[2] < source->slot_count
                                             ? object_slots(source)[operands[2]].value
                                             : NIL);
    default:
        return found_or_imagined(sketch, NIL);
    }
}

void sketch_follow(struct sketch *sketch, const struct event *event)
{
    if (event->op == OP_DROP || event_spec(event->op)->operands[0].type == OPERAND_TARGET)
        sketch->roots[event->operands[0]] = result_of(sketch, event);
    if (event->op == OP_NEXT)
        sketch->roots[event->operands[1]] = result_of(sketch, event);
}
