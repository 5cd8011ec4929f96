/*
 * What the generator can do: single events, and short idioms that real programs use. Each
 * move looks at the model to pick operands that apply, and does nothing if there are none.
 *
 * Operands are drawn in separate statements: C leaves the order within one unspecified, and a
 * seed must mean the same trace under every compiler.
 */
#ifndef FUZZ_GENERATE_MOVES_H
#define FUZZ_GENERATE_MOVES_H

#include "fuzz/generate/heap.h"
#include "fuzz/generate/sketch.h"

#define EMIT(g, opcode, ...) \
    generator_emit(g, &(struct event){.op = (opcode), .operands = {__VA_ARGS__}})

static inline uint32_t below(struct generator *g, uint64_t bound)
{
    return random_below(&g->random, (uint32_t)bound);
}

static inline bool one_in(struct generator *g, uint32_t chances)
{
    return random_one_in(&g->random, chances);
}

static inline const struct model_object *object_in(const struct generator *g, int32_t root)
{
    return g->sketch && root != NO_ROOT ? g->sketch->roots[root] : model_in_root(g->model, root);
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

static inline bool is_container(const struct model_object *object)
{
    return object && object->entries;
}

static inline bool is_pinned(const struct model_object *object)
{
    return object && object->pin_count > object->immortal;
}

static inline int32_t spare(const struct generator *g, uint32_t index)
{
    return (int32_t)(g->root_count + (g->sketch ? SPARE_ROOTS : 0) + index);
}

static inline int64_t pick_representation(struct generator *g)
{
    return menu_pick(g, &g->representations);
}

static inline void drop(struct generator *g, int32_t root)
{
    EMIT(g, OP_DROP, root);
}

/* ---- operands.c: picking operands, and single events with the choices filled in ---- */

/* A root whose object is as wanted, or NO_ROOT. */
int32_t pick_root(struct generator *g, bool (*wanted)(const struct model_object *));
/* One of the mutator's roots that holds it now, or NO_ROOT. */
int32_t root_holding(const struct generator *g, struct value object);
/* A root to assign. The first ones are seldom overwritten, so that their objects grow old. */
int32_t pick_target(struct generator *g);
uint32_t pick_slot(struct generator *g, int32_t root);
/* Prefers a slot that holds an object. */
uint32_t pick_full_slot(struct generator *g, int32_t root);
int64_t pick_integer(struct generator *g);
/* Never nil. */
int64_t pick_value(struct generator *g);
int64_t pick_slot_count(struct generator *g);
int64_t pick_payload(struct generator *g);
void make_with_slots(struct generator *g, int32_t root, int64_t slot_count);
void make_immortal(struct generator *g, int32_t root, int64_t slot_count);
void make_object(struct generator *g, int32_t root);
void store_at(struct generator *g, int32_t holder, uint32_t slot, int64_t value);
void link_to(struct generator *g, int32_t holder, int32_t child);
void make_weak(struct generator *g, int32_t root, int32_t target);
/* Leaves a spare root's object where only the heap holds it, or else in a root of the mutator's. */
void put_away(struct generator *g, int32_t root);
/* An object of the mutator's, or a new one in the given spare root. */
int32_t old_or_new(struct generator *g, uint32_t spare_index);
/* Ends the use of what old_or_new() gave: a new object dies now, or later. */
void let_go(struct generator *g, int32_t root);

/* moves_finalizers.c: registers a finalizer on the object, perhaps with a body. */
void add_finalizer(struct generator *g, int32_t root);

/* ---- The moves of moves*.c ---- */

typedef void move_maker(struct generator *g);

move_maker move_new, move_store, move_load, move_set, move_drop, move_drop_all, move_attach,
    move_attach_below, move_transfer, move_push, move_cycle, move_fan, move_share, move_blit,
    move_resize, move_list, move_tree, move_churn, move_fill, move_roots, move_reallocate,
    move_immortal;
move_maker move_weak, move_ephemeron, move_deref, move_table, move_put, move_get, move_remove,
    move_replace, move_ephemeron_chain, move_table_chain, move_next, move_enumerate,
    move_copy_entry, move_clone, move_retarget, move_use_while_lapsing;
move_maker move_collect, move_mode;
move_maker move_finalizer, move_finalizable_group, move_register, move_cancel, move_unregister,
    move_finalize, move_finalize_now;

#endif
