#include "claims.h"

#include "libc.h"

#include <string.h>

static struct role *role_of(const struct claims *claims, cell_id id)
{
    return &claims->arena->cells[id].role;
}

static uint32_t take_record(struct claims *claims)
{
    const uint32_t spare = claims->spare;
    if (spare != 0) {
        claims->spare = claims->items[spare].next_need;
        return spare;
    }
    if (claims->count + 1 >= claims->capacity) {
        const uint32_t capacity = 2 * claims->capacity + 256;
        struct claim *items = capacity > claims->capacity
                                  ? __real_realloc(claims->items, capacity * sizeof *items)
                                  : NULL;
        if (!items)
            return 0;
        claims->items = items;
        claims->capacity = capacity;
    }
    return ++claims->count;
}

bool gcvet_claims_add(struct claims *claims, cell_id object, cell_id helper, const char *part)
{
    const uint32_t index = take_record(claims);
    if (index == 0)
        return false;
    struct role *needer = role_of(claims, object);
    struct role *needed = role_of(claims, helper);
    claims->items[index] = (struct claim){.object = object,
                                          .helper = helper,
                                          .part = part,
                                          .next_need = needer->first_need,
                                          .next_claim = needed->first_claim};
    if (needed->first_claim != 0)
        claims->items[needed->first_claim].previous_claim = index;
    needer->first_need = needed->first_claim = index;
    needed->part = part;
    return true;
}

/* `link` leads to the claim in its object's list. */
static void drop(struct claims *claims, uint32_t *link)
{
    const uint32_t index = *link;
    struct claim *claim = &claims->items[index];
    if (claim->previous_claim != 0)
        claims->items[claim->previous_claim].next_claim = claim->next_claim;
    else
        role_of(claims, claim->helper)->first_claim = claim->next_claim;
    if (claim->next_claim != 0)
        claims->items[claim->next_claim].previous_claim = claim->previous_claim;
    *link = claim->next_need;
    claim->next_need = claims->spare;
    claims->spare = index;
}

void gcvet_claims_remove(struct claims *claims, cell_id object, cell_id helper)
{
    for (uint32_t *link = &role_of(claims, object)->first_need; *link != 0;) {
        if (claims->items[*link].helper == helper)
            drop(claims, link);
        else
            link = &claims->items[*link].next_need;
    }
}

static const char *write_label(struct claims *claims, const struct role *role, const char *part)
{
    if (role->label == 0)
        return part;
    char *text = claims->labels->texts[role->label - 1];
    text[0] = '\0';
    return strncat(text, part, LABEL_BYTES - 1);
}

void gcvet_claims_report(struct claims *claims, cell_id object, const char *part)
{
    struct role *role = role_of(claims, object);
    if (!role->is_object || role->is_reported)
        return;
    role->is_reported = true;
    const gcvet_tag tag = {role->tag};
    if (!part) {
        claims->host->reclaimed(claims->host, tag);
        return;
    }
    const uint32_t place = claims->label_turn++ % LABEL_COUNT;
    role->label = claims->is_label_taken[place] ? 0 : (uint16_t)(place + 1);
    claims->is_label_taken[place] = true;
    claims->host->reclaimed_part(claims->host, tag, write_label(claims, role, part));
}

/* The object's newer claims go too, since the loss of those helpers would explain less. */
static void lose_helper(struct claims *claims, uint32_t index)
{
    const struct claim claim = claims->items[index];
    struct role *role = role_of(claims, claim.object);
    while (role->first_need != claim.next_need)
        drop(claims, &role->first_need);
    write_label(claims, role, claim.part);
    gcvet_claims_report(claims, claim.object, claim.part);
}

void gcvet_claims_note_free(struct claims *claims, cell_id id)
{
    struct role *role = role_of(claims, id);
    while (role->first_need != 0)
        drop(claims, &role->first_need);
    write_label(claims, role, "whole");
    if (role->label != 0)
        claims->is_label_taken[role->label - 1] = false;
    role->label = 0;
    gcvet_claims_report(claims, id, NULL);
    while (role_of(claims, id)->first_claim != 0)
        lose_helper(claims, role_of(claims, id)->first_claim);
}

void gcvet_claims_note_move(struct claims *claims, cell_id from, cell_id to)
{
    const struct role role = *role_of(claims, to) = *role_of(claims, from);
    *role_of(claims, from) =
        (struct role){.part = role.part, .is_object = role.is_object, .is_reported = true};
    for (uint32_t i = role.first_need; i != 0; i = claims->items[i].next_need)
        claims->items[i].object = to;
    for (uint32_t i = role.first_claim; i != 0; i = claims->items[i].next_claim)
        claims->items[i].helper = to;
}
