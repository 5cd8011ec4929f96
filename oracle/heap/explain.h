/* The words of a finding about the heap. */
#ifndef ORACLE_HEAP_EXPLAIN_H
#define ORACLE_HEAP_EXPLAIN_H

#include "oracle/heap/path.h"
#include "oracle/heap/state.h"

struct phrase {
    char text[SENTENCE_BYTES];
};

/* ---- describe.c: names and notes ---- */

/* "nil", "the integer 5", "@2" */
struct phrase describe_value(struct value value);
/* "@2", "weak reference @3" */
struct phrase describe_object(const struct heap_runner *runner, const struct model_object *object);
/* "root a", "slot 0 of @1" */
struct phrase describe_place(const struct heap_runner *runner, struct place place);

/* Who did what is being found: "a minor collection". */
const char *explain_actor(const struct heap_runner *runner);
/* Whether these bits can be the tag of an object of this run. */
bool explain_was_issued(const struct heap_runner *runner, struct value value);

/* These name the victim unless there is one already, and add notes and a cause. */
/* Where it was allocated. */
void explain_object(const struct heap_runner *runner, struct finding *finding, struct value value);
/* How it came to be in a place. Adds advice unless there is some. */
void explain_edge(const struct heap_runner *runner, struct finding *finding, struct place place,
                  struct value value);
/* What keeps it alive, and the history of the last edge. */
void explain_path(struct heap_runner *runner, struct finding *finding, struct value value);
/* Only the first of those. */
void explain_reachability(struct heap_runner *runner, struct finding *finding, struct value value);

/* ---- claims.c: the same facts for a program to test ---- */

struct heap_claim claim_about(enum claim_kind kind, struct value object);
struct heap_claim claim_in_place(const struct heap_runner *runner, struct place place,
                                 struct value expected);
struct heap_claim claim_has_entry(struct value holder, const struct entry *entry);
/* `key` is nil if it is no object, and `dead` if nothing has died. */
struct heap_claim claim_lacks_entry(struct value holder, struct value key, struct value dead);
struct heap_claim claim_of_finalizer(enum rule rule, gcvet_token token);

/* ---- explain.c: whole findings, which these announce ---- */

/* An object that must live is gone. */
void explain_loss(struct heap_runner *runner, struct value value);
/* A place that the mutator can reach should hold an object that is gone. */
void explain_dangling(struct heap_runner *runner, struct place place, struct value value);
/* `found` names `real`, or is nil if that is a reference to no object. */
void explain_wrong_edge(struct heap_runner *runner, struct place place, struct value expected,
                        gcvet_value real, struct value found);
/* `place` holds the second copy; NULL if the walk showed it. */
void explain_split(struct heap_runner *runner, struct value value, const struct place *place);
void explain_stray(struct heap_runner *runner);
/* A new object was gone by the time that `allocate` returned it. */
void explain_stillborn(struct heap_runner *runner, struct value value);
void explain_misborn(struct heap_runner *runner, const struct model_object *object,
                     const struct gcvet_view *view);
void explain_dirty_slot(struct heap_runner *runner, const struct model_object *object,
                        uint32_t slot);
void explain_garbage(struct heap_runner *runner, const struct model_object *object, uint64_t count);
void explain_extra_entry(struct heap_runner *runner, const struct model_object *holder,
                         gcvet_value key, struct value found);
void explain_cleared_early(struct heap_runner *runner, const struct model_object *holder,
                           const struct entry *entry);
/* An enumeration has given the entry twice, or has ended without giving it. */
void explain_misenumerated(struct heap_runner *runner, const struct model_object *table,
                           const struct entry *entry);
/* It has given a key that the table does not have. `key` is nil if that is no object. */
void explain_enumerated_stranger(struct heap_runner *runner, const struct model_object *table,
                                 struct value key);
void explain_not_cleared(struct heap_runner *runner, const struct model_object *holder,
                         const struct entry *entry, struct value dead);

#endif
