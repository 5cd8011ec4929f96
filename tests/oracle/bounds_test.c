/* The bounds on random models, beside the five steps of docs/rules.md done by brute force. */
#include "oracle/heap/bounds.h"
#include "oracle/support/random.h"
#include "tests/unit.h"

#include <stdlib.h>

enum {
    OBJECTS = 14,
    MODELS = 5000
};

typedef uint32_t object_set;

static object_set bit_of(struct value value)
{
    return value_is_object(value) ? 1U << value_record(value) : 0;
}

static bool is_in(object_set set, struct value value)
{
    return !value_is_object(value) || (set & bit_of(value));
}

static struct value any_object(const struct model *model, struct random *random)
{
    return model_value(model, model_known(model, random_below(random, OBJECTS)));
}

static struct model *random_model(struct random *random)
{
    struct model *model = must_calloc(1, sizeof *model);
    model_open(model, ROOT_UNNAMED);
    for (uint32_t id = 1; id <= OBJECTS; id++) {
        const struct gcvet_shape shape = {.kind = random_below(random, GCVET_TABLE_WEAK_BOTH + 1),
                                          .slot_count = random_below(random, 2)};
        model_give_shape(model, model_edit(model, model_add_unborn(model, id)), &shape);
    }
    for (size_t i = 0; i < OBJECTS; i++) {
        struct model_object *object = model_edit_known(model, i);
        if (object->slot_count > 0)
            object_edit_slots(object)[0].value = any_object(model, random);
        for (int left = kind_is_table(object->kind) ? 3 : object->entries != NULL; left > 0;
             left--) {
            const struct value key = any_object(model, random);
            model_put(model, object, key,
                      object->kind < GCVET_EPHEMERON ? NIL : any_object(model, random));
        }
        if (random_one_in(random, 6))
            ARRAY_PUSH(model->finalizers, (struct finalizer){.object = model_value(model, object)});
    }
    for (uint32_t root = 0; root < 2; root++) {
        model->root_order[model->root_count++] = root;
        model->roots[root].value = any_object(model, random);
    }
    model->epoch++; /* none of them was made during the collection */
    return model;
}

/* The entries of a container outside `strong` hold only if `all_hold`, or they could not lapse. */
static object_set closure(const struct model *model, object_set set, object_set strong,
                          bool all_hold)
{
    for (object_set before = 0; before != set;) {
        before = set;
        for (uint32_t i = 0; i < OBJECTS; i++) {
            const struct model_object *object = model_known(model, i);
            if (!(set >> i & 1))
                continue;
            if (object->slot_count > 0)
                set |= bit_of(object_slots(object)[0].value);
            for (size_t k = 0; object->entries && k < object->entries->list.count; k++) {
                const struct entry *entry = &object->entries->list.items[k];
                const bool sure = all_hold || (strong >> i & 1);
                if (kind_is_ephemeral(object->kind) && is_in(sure ? set : strong, entry->key))
                    set |= bit_of(entry->value);
                if (object->kind == GCVET_WEAK_SOFT && sure)
                    set |= bit_of(entry->key);
                if (object->kind == GCVET_TABLE_WEAK_VALUES &&
                    (sure || is_in(strong, entry->value)))
                    set |= bit_of(entry->key);
            }
        }
    }
    return set;
}

static object_set marked(const struct model *model, mark_set mark)
{
    object_set set = 0;
    for (uint32_t i = 0; i < OBJECTS; i++)
        set |= (object_set)((model_known(model, i)->marks & mark) != 0) << i;
    return set;
}

TEST(both_bounds_are_the_fixpoints_of_the_manual)
{
    struct random random = {7};
    struct worklist worklist = {0};
    uint32_t differing = 0;
    for (int round = 0; round < MODELS; round++) {
        struct model *model = random_model(&random);
        const object_set roots = bit_of(model->roots[0].value) | bit_of(model->roots[1].value);
        const object_set strong = closure(model, roots, 0, true);
        object_set kept = strong;
        for (size_t i = 0; i < model->finalizers.count; i++)
            kept |= bit_of(model->finalizers.items[i].object);

        const struct premises premises = {.atomic = true};
        bounds_mark_must(model, &worklist, &premises);
        bounds_mark_may(model, &worklist, &premises);
        assert_int_equal(marked(model, MUST_STRONG), strong);
        assert_int_equal(marked(model, MAY_STRONG), strong);
        assert_int_equal(marked(model, MUST_LIVE), closure(model, kept, strong, false));
        assert_int_equal(marked(model, MAY_LIVE), closure(model, kept, strong, true));
        differing += marked(model, MUST_LIVE) != marked(model, MAY_LIVE);
        model_free(model);
        free(model);
    }
    worklist_free(&worklist);
    assert_in_range(differing, MODELS / 20, MODELS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_bounds_are_the_fixpoints_of_the_manual),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
