/*
 * What the random mutator can do: single events, and short idioms that real programs use. Each
 * move looks at the model to pick operands that apply, and does nothing if there are none.
 *
 * Operands are drawn in separate statements: C leaves the order within one unspecified, and a
 * seed must mean the same trace under every compiler.
 */
#ifndef FUZZ_GENERATE_MOVES_H
#define FUZZ_GENERATE_MOVES_H

#include "fuzz/generate/heap.h"

#define EMIT(m, opcode, ...) \
    mutator_emit(m, &(struct event){.op = (opcode), .operands = {__VA_ARGS__}})

static inline uint32_t below(struct mutator *m, uint64_t bound)
{
    return random_below(&m->random, (uint32_t)bound);
}

static inline bool one_in(struct mutator *m, uint32_t chances)
{
    return random_one_in(&m->random, chances);
}

static inline const struct model_object *object_in(const struct mutator *m, int32_t root)
{
    return model_in_root(m->model, root);
}

static inline bool is_any(const struct model_object *object)
{
    return object != NULL;
}

static inline bool has_slots(const struct model_object *object)
{
    return object && object->slot_count > 0;
}

static inline bool is_reference(const struct model_object *object)
{
    return object && object->entries && !kind_is_table(object->kind);
}

static inline bool is_table(const struct model_object *object)
{
    return object && kind_is_table(object->kind);
}

static inline bool is_pinned(const struct model_object *object)
{
    return object && object->pin_count > 0;
}

static inline int32_t spare(const struct mutator *m, uint32_t index)
{
    return (int32_t)(m->root_count + index);
}

static inline int64_t pick_representation(struct mutator *m)
{
    return menu_pick(m, &m->representations);
}

static inline void drop(struct mutator *m, int32_t root)
{
    EMIT(m, OP_DROP, root);
}

/* ---- operands.c: picking operands, and single events with the choices filled in ---- */

/* A root whose object is as wanted, or NO_ROOT. */
int32_t pick_root(struct mutator *m, bool (*wanted)(const struct model_object *));
/* A root to assign. The first ones are seldom overwritten, so that their objects grow old. */
int32_t pick_target(struct mutator *m);
uint32_t pick_slot(struct mutator *m, int32_t root);
/* Prefers a slot that holds an object. */
uint32_t pick_full_slot(struct mutator *m, int32_t root);
int64_t pick_integer(struct mutator *m);
/* Never nil. */
int64_t pick_value(struct mutator *m);
int64_t pick_slot_count(struct mutator *m);
int64_t pick_payload(struct mutator *m);
void make_with_slots(struct mutator *m, int32_t root, int64_t slot_count);
void make_object(struct mutator *m, int32_t root);
void store_at(struct mutator *m, int32_t holder, uint32_t slot, int64_t value);
void link_to(struct mutator *m, int32_t holder, int32_t child);
void make_weak(struct mutator *m, int32_t root, int32_t target);
void make_ephemeron(struct mutator *m, int32_t root, int32_t key, int64_t value);
void make_table(struct mutator *m, int32_t root);
void add_finalizer(struct mutator *m, int32_t root);
/* Leaves a spare root's object where only the heap holds it, or else in a root of the mutator's. */
void put_away(struct mutator *m, int32_t root);
/* An object of the mutator's, or a new one in the given spare root. */
int32_t old_or_new(struct mutator *m, uint32_t spare_index);
/* Ends the use of what old_or_new() gave: a new object dies now, or later. */
void let_go(struct mutator *m, int32_t root);

/* ---- The moves of moves_strong.c and moves_weak.c, for the table in moves.c ---- */

typedef void move_maker(struct mutator *m);

move_maker move_new, move_store, move_load, move_set, move_drop, move_drop_all, move_attach,
    move_attach_below, move_transfer, move_push, move_cycle, move_fan, move_share, move_blit,
    move_resize, move_list, move_tree, move_churn;
move_maker move_weak, move_ephemeron, move_deref, move_table, move_put, move_get, move_remove,
    move_replace, move_ephemeron_chain, move_table_chain;

#endif
