#include "oracle/heap/explain.h"

static struct datum datum_of(struct value value)
{
    if (value_is_object(value))
        return (struct datum){DATUM_OBJECT, value_id(value)};
    if (value_is_nil(value))
        return (struct datum){DATUM_NIL, 0};
    return (struct datum){DATUM_INTEGER, (uint32_t)gcvet_to_integer((gcvet_value){value.bits})};
}

struct heap_claim claim_about(enum claim_kind kind, struct value object)
{
    return (struct heap_claim){.kind = kind, .object = value_id(object)};
}

struct heap_claim claim_has_entry(struct value holder, const struct entry *entry)
{
    return (struct heap_claim){.kind = CLAIM_HAS_ENTRY,
                               .object = value_id(holder),
                               .key = datum_of(entry->key),
                               .value = datum_of(entry->value)};
}

struct heap_claim claim_lacks_entry(struct value holder, struct value key, struct value dead)
{
    return (struct heap_claim){.kind = CLAIM_LACKS_ENTRY,
                               .object = value_id(holder),
                               .key = datum_of(key),
                               .value = datum_of(dead)};
}

struct heap_claim claim_in_place(const struct heap_runner *runner, struct place place,
                                 struct value expected)
{
    const struct model_object *holder = model_find(&runner->model, place.holder);
    struct heap_claim claim = {
        .object = value_id(place.holder), .index = place.index, .value = datum_of(expected)};
    if (place.kind == PLACE_SLOT)
        claim.kind = CLAIM_SLOT;
    else if (place.kind == PLACE_READ)
        claim.kind = CLAIM_READ;
    else if (place.kind == PLACE_FINALIZER)
        claim.kind = CLAIM_GIVEN;
    else if ((place.kind == PLACE_KEY || place.kind == PLACE_VALUE) && holder)
        claim = claim_has_entry(place.holder, &holder->entries->list.items[place.index]);
    else if (value_is_object(expected))
        claim = claim_about(CLAIM_LIVES, expected);
    return claim;
}

struct heap_claim claim_of_finalizer(enum rule rule, gcvet_token token)
{
    return (struct heap_claim){.kind = rule == RULE_FINALIZER_MISSED ? CLAIM_FINALIZER_RUNS
                                                                     : CLAIM_FINALIZER_RESTS,
                               .index = (uint32_t)token.bits};
}
