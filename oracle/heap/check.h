/*
 * A check: the real heap judged by the model, and then the model brought up to date.
 *
 * Correct collectors differ in what they keep, so the oracle never predicts the survivors. It
 * computes two bounds from the model alone, and demands that
 *
 *     must live  <=  survivors  <=  may live
 *
 * Each bound has two levels. S is what is strongly reachable, and F adds what is kept only for
 * finalizers. Some weak entries lapse when their object is outside S, and the others when it is
 * outside F; docs/rules.md has the five steps that define both.
 *
 * Whatever the oracle cannot know, it decides for the collector: a doubt makes the lower bound
 * smaller and the upper bound larger. That can let a bug pass for now, but it cannot accuse a
 * correct collector. The rest of the argument stands on six invariants, which other comments cite
 * by name. They hold whenever a check begins, provided that the adapter keeps to the contract.
 *
 * MIRROR. Each root and slot of the model holds what the mutator last wrote there. A weak container
 *   has every entry that was put, until the mutator removes it or the oracle sees that it has
 *   lapsed. So the model may have entries that the real container has lost, but never the reverse.
 *   A check can come in the middle of a write. It then asks the real heap whether a slot or entry
 *   has been written yet (change.h), and does not compare a root that is being written (roots.h)
 *   or entries that are being replaced (events_rewrite.c).
 *
 * ROOTED. The mutator uses only objects that are in its roots, and they stay there until the
 *   operation ends (operation.c). So it cannot lose an object in its own hands, and a write can
 *   only pass on a reference to what is already strongly reachable.
 *
 * NO UNSEEN REVIVAL. By ROOTED, an object that has left S can come back in just two ways: a weak
 *   read returns it, or a finalizer is given it. Work that the collector has reported is checked
 *   before either puts such an object in a root (events_weak.c, finalizers.c). So between the
 *   collector's work and the check of it, S and F can only have lost objects or gained new ones.
 *   What must live now therefore had to live when that work was done, and this is why a check may
 *   come late, or cover many steps.
 *
 * RIGHTS LAST. When the lower bound does not protect an entry or a finalizer, the collector has the
 *   right to clear or queue it, and the model records that in `may_lapse` or `may_be_queued`. A
 *   later revival does not take the right away, since the collector may have used it already. It
 *   ends only when the collector shows that it has not: a check finds the entry in the real
 *   container, or the finalizer is known to be in no queue. The right to drop a finalizer whose
 *   registry has died, `may_be_dropped`, never ends, since nothing shows whether it was used.
 *
 * LOSSES ARE DATED. The epoch goes up as each collection begins, and an object is stamped with the
 *   epoch when it loses a reference that the collector might have followed (model_release). So all
 *   that has been reachable at any time since the collection began is reachable now, from a root or
 *   from an object with the present stamp. The upper bound starts from both.
 *
 * NOTHING IS FORGOTTEN EARLY. The model keeps an object, garbage or not, until the collector has
 *   shown that it is gone. So a survivor that the model does not know is a fault, and the upper
 *   bound can follow the edges of garbage as a collector might. If the collector has no way to show
 *   that, the model forgets what no event can name again, and the rules that would need those
 *   objects are not applied.
 *
 * From these, each kind of verdict is sound:
 *
 *   A loss. An object in the lower bound is gone. By MIRROR the real heap had the same path to it,
 *   and by NO UNSEEN REVIVAL it had that path at every moment when the collector worked.
 *
 *   Damage. A root, slot or payload differs from the model. By MIRROR the mutator did not change
 *   it. Only what the mutator or a finalizer could still get to is compared, because a collector
 *   may do as it likes with garbage.
 *
 *   An entry cleared or a finalizer queued too early. It has no recorded right. By RIGHTS LAST and
 *   NO UNSEEN REVIVAL, the collector had none at any moment either.
 *
 *   A leak. An object, entry or finalizer is still there, though it is outside the upper bound. By
 *   LOSSES ARE DATED it was dead before the collection began. This is judged only at the end of a
 *   collection, and only if the collector promises to be exact.
 *
 * bounds.c gives the reason for each edge that a bound follows or leaves out.
 */
#ifndef ORACLE_HEAP_CHECK_H
#define ORACLE_HEAP_CHECK_H

#include "oracle/heap/state.h"

/* When a check comes, which decides whether a remote subject is looked at. */
enum occasion {
    IN_PASSING,
    AFTER_COLLECTION,
    ON_DEMAND,
    AFTER_THOROUGH_ROUND
};

void check_on(struct heap_runner *runner, enum occasion occasion);

/* These judge by the lower bound, which holds at any time. */
void check_now(struct heap_runner *runner);
/* False while the heap is so large that steps must share a check to stay linear. */
bool check_is_due(const struct heap_runner *runner);
void check_if_due(struct heap_runner *runner);
/*
 * Whether a minor collection that begins now may share a later check, as a step does. The nursery
 * does not grow with the heap, so to check them all would take time in the square of its size.
 */
bool check_can_wait(const struct heap_runner *runner);
/* As check_now(), with one more way in to the heap: the argument of a finalizer. */
void check_for_finalizer(struct heap_runner *runner, struct value argument, gcvet_value real);

/* At the end of a collection, judges by the upper bound too. See `struct premises` for `atomic`. */
void check_collection(struct heap_runner *runner, bool atomic);

/* What the bounds depend on at this moment, outside any collection's `end`. */
struct premises check_premises(const struct heap_runner *runner);

/* During a check: whether the collector has reclaimed the object, as far as gcvet can see. */
static inline bool object_is_gone(const struct heap_runner *runner,
                                  const struct model_object *object)
{
    return object->reclaimed ||
           (runner->observation.lists_survivors && !(object->marks & IN_CENSUS));
}

#endif
