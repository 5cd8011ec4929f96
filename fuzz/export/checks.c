/*
 * The test that ends a program. It must hold on a runtime that has no bug, so it asks no more than
 * the claim does, and allows for whatever may have lapsed there.
 */
#include "fuzz/export/ways.h"

#include <stdlib.h>

enum {
    MAX_SURVEY_STATEMENTS = 400
};

struct checker {
    struct writer *writer;
    const struct heap_claim *claim;
    enum rule rule;
    struct ways ways;
    ARRAY(const char *) guards; /* the check applies only if all of these are true */
};

/* ---- Reaching an object ---- */

static const char *keep(struct writer *writer, const char *variable, const char *code)
{
    write_assignment(writer, variable, code);
    return variable_value(writer, variable);
}

static const char *ask_watch(struct writer *writer, enum form form, struct script_object *object)
{
    if (!object->watch)
        object->watch = new_variable(writer, "watch", FORM_DECLARE_WATCH);
    return fill_form(writer, form, HOLES(.r = object->watch));
}

static const char *test(struct writer *writer, enum form form, const char *code)
{
    return fill_form(writer, form, HOLES(.x = code));
}

static const char *reach(struct checker *checker, struct script_object *object, const char *wish)
{
    struct writer *writer = checker->writer;
    const struct way *way = ways_to(&checker->ways, object->id);
    const char *variable = new_variable(writer, wish, FORM_DECLARE);
    if (way)
        return ways_follow(writer, &checker->ways, way, variable);
    const char *value = keep(writer, variable, ask_watch(writer, FORM_WATCHED, object));
    ARRAY_PUSH(checker->guards, test(writer, FORM_IS_NOT_NIL, value));
    return value;
}

/* ---- Failing ---- */

static bool fail_if(struct checker *checker, const char *condition, const char *complaint)
{
    struct writer *writer = checker->writer;
    const bool aborts = writer->check_owner && has_form(writer, FORM_ABORT);
    const char *message = arena_printf(&writer->arena, COMPLAINT_PREFIX "%s", complaint);
    const char *code =
        terminated(writer, fill_form(writer, aborts ? FORM_ABORT : FORM_FAIL, HOLES(.m = message)));
    code = fill_form(writer, FORM_IF, HOLES(.x = condition, .b = code));
    for (size_t i = checker->guards.count; i-- > 0;)
        code = fill_form(writer, FORM_IF, HOLES(.x = checker->guards.items[i], .b = code));
    write_compound(writer, code);
    writer->complaint = complaint;
    return true;
}

static const char *has_other_id(struct writer *writer, const char *code, uint32_t id)
{
    struct script_object *object = script_object(&writer->script, id);
    if (object)
        object->needs_id = true;
    return fill_form(writer, FORM_HAS_OTHER_ID, HOLES(.x = code, .n = number(writer, id)));
}

static const char *differs(const struct checker *checker, const char *code, struct datum datum)
{
    struct writer *writer = checker->writer;
    const struct way *way = ways_to(&checker->ways, datum.number);
    if (datum.kind == DATUM_NIL)
        return test(writer, FORM_IS_NOT_NIL, code);
    if (datum.kind == DATUM_INTEGER && datum.number >= FIRST_PROXY_INTEGER)
        return NULL;
    if (datum.kind == DATUM_INTEGER)
        return fill_form(writer, FORM_IS_OTHER_INTEGER,
                         HOLES(.x = code, .n = number(writer, datum.number)));
    if (way && way->root >= SCRATCH_ROOTS && writer->style.probe != PROBE_BY_ENUMERATING)
        return fill_form(writer, FORM_IS_OTHER,
                         HOLES(.x = code, .v = root_value(writer, way->root)));
    return has_other_id(writer, code, datum.number);
}

static bool expect(struct checker *checker, const char *code, struct datum datum,
                   const char *complaint)
{
    const char *condition = differs(checker, code, datum);
    return condition && fail_if(checker, condition, complaint);
}

/* For what a weak container gives, if its entry had the right to lapse. */
static bool expect_or_nil(struct checker *checker, const char *code, struct datum datum)
{
    struct writer *writer = checker->writer;
    code = keep(writer, new_variable(writer, "found", FORM_DECLARE), code);
    if (datum.kind != DATUM_NIL)
        ARRAY_PUSH(checker->guards, test(writer, FORM_IS_NOT_NIL, code));
    return expect(checker, code, datum, "a weak container gives the wrong value");
}

/* ---- Objects ---- */

static const char *has_other_bytes(struct writer *writer, const char *value,
                                   const struct script_object *object)
{
    return fill_form(writer, FORM_HAS_OTHER_BYTES,
                     HOLES(.o = fill_form(writer, FORM_OBJECT, HOLES(.v = value)),
                           .n = number(writer, object->bytes), .v = byte_of(writer, object)));
}

/* Any watch may be cleared before a finalizer runs, even if that then revives its object. */
static bool check_watch_holds(struct checker *checker, uint32_t id)
{
    struct writer *writer = checker->writer;
    struct script_object *object = script_object(&writer->script, id);
    const bool is_safe = ways_to(&checker->ways, id) ? !writer->script.has_run_finalizers
                                                     : writer->script.finalizers.count == 0 &&
                                                           checker->claim->kind == CLAIM_LIVES;
    return object && is_safe &&
           fail_if(checker, test(writer, FORM_NOT, ask_watch(writer, FORM_WATCH_IS_SET, object)),
                   "the collector took a reachable object for dead");
}

static bool check_death(struct checker *checker, uint32_t id)
{
    struct script_object *object = script_object(&checker->writer->script, id);
    return object && fail_if(checker, ask_watch(checker->writer, FORM_WATCH_IS_SET, object),
                             "an unreachable object survives repeated collections");
}

static bool check_object(struct checker *checker, struct script_object *object)
{
    struct writer *writer = checker->writer;
    if (!ways_to(&checker->ways, object->id))
        return false;
    const char *value = reach(checker, object, "found");
    if (checker->claim->kind == CLAIM_LIVES)
        return fail_if(checker, has_other_id(writer, value, object->id),
                       "a reachable object has been freed or replaced");
    return object->bytes > 0 && fail_if(checker, has_other_bytes(writer, value, object),
                                        "the bytes of a reachable object have changed");
}

/* The root that has what the run's last command read from this object, or NULL. */
static const char *last_read(const struct checker *checker, const struct script_object *object)
{
    const struct action *last = &checker->writer->script.last;
    const int64_t *words = last->message.operands;
    const enum verb verb = last->message.verb;
    const bool matches = checker->claim->kind == CLAIM_SLOT
                             ? verb == VERB_LOAD && words[2] == checker->claim->index
                             : verb == VERB_GET || verb == VERB_FIND;
    return matches && last->object == object ? root_value(checker->writer, words[verb == VERB_FIND])
                                             : NULL;
}

static bool check_slot(struct checker *checker, struct script_object *object)
{
    const struct heap_claim *claim = checker->claim;
    const bool has_holder = claim->value.kind == DATUM_OBJECT;
    const char *value = last_read(checker, object);
    if (!value && has_holder && !can_read(&checker->writer->script, object->row, true))
        return false;
    object->needs_slots = true;
    if (!value)
        value = read_slot(checker->writer, object->row, reach(checker, object, "holder"),
                          claim->index, has_holder);
    return expect(checker, value, claim->value, "a reference does not give what was stored in it");
}

/* It reads what `look` does, and so also meets a crash that came from looking. */
static bool survey(struct checker *checker)
{
    static const char *const complaint = "a reachable object is not as it was left";
    struct writer *writer = checker->writer;
    const char *holder = new_variable(writer, "holder", FORM_DECLARE);
    const char *found = new_variable(writer, "found", FORM_DECLARE);
    for (size_t i = 0; i < checker->ways.list.count && writer->check.count < MAX_SURVEY_STATEMENTS;
         i++) {
        const struct script_object *object = checker->ways.list.items[i].object;
        const struct row *row = object->row;
        const char *value =
            ways_follow(writer, &checker->ways, &checker->ways.list.items[i], holder);
        fail_if(checker, has_other_id(writer, value, object->id), complaint);
        if (object->bytes > 0)
            fail_if(checker, has_other_bytes(writer, value, object), complaint);
        for (uint32_t k = 0;
             k < object->slot_count && can_read(&checker->writer->script, row, false); k++) {
            const struct way *way = ways_to(&checker->ways, object->slots[k]);
            if (way && (way->root != NO_ROOT || way->parent != i || way->slot != k))
                fail_if(
                    checker,
                    has_other_id(writer, read_slot(writer, row, value, k, true), object->slots[k]),
                    complaint);
        }
        if (row_has(row, "entries"))
            keep(writer, found, find_entry(writer, FORM_FIND_KEY, row, value, 0));
        else if (object->has_weak_holder && row->kind <= GCVET_EPHEMERON && row_has(row, "get"))
            keep(writer, found, snippet_expression(writer, row, "get", OPERANDS(.o = value)));
    }
    return checker->ways.list.count > 0;
}

/* ---- Weak containers ---- */

static bool is_reachable(const struct checker *checker, struct datum datum)
{
    return datum.kind != DATUM_OBJECT || ways_to(&checker->ways, datum.number);
}

static bool entry_must_stay(const struct checker *checker, const struct row *row)
{
    const bool key_is_enough =
        row->kind != GCVET_TABLE_WEAK_VALUES && row->kind != GCVET_TABLE_WEAK_BOTH;
    return checker->rule == RULE_WEAK_CLEARED_EARLY ||
           (!checker->writer->script.has_run_finalizers &&
            is_reachable(checker, checker->claim->key) &&
            (key_is_enough || is_reachable(checker, checker->claim->value)));
}

/* What the container gives for the claim's key, or NULL if it cannot be asked. */
static const char *look_up(struct checker *checker, struct script_object *container)
{
    const struct row *row = container->row;
    struct script_object *key = script_object(&checker->writer->script, checker->claim->key.number);
    if (!row_has(row, "get") || (row->kind > GCVET_EPHEMERON && !key))
        return NULL;
    struct operands operands = {.o = reach(checker, container, "container")};
    if (row->kind > GCVET_EPHEMERON)
        operands.k = reach(checker, key, "key");
    return snippet_expression(checker->writer, row, "get", &operands);
}

/* An expression for the claim's key among the table's, or NULL if it cannot be asked. */
static const char *enumerate(struct checker *checker, struct script_object *table)
{
    struct script_object *key = script_object(&checker->writer->script, checker->claim->key.number);
    if (!key || !row_has(table->row, "entries"))
        return NULL;
    key->needs_id = true;
    return find_entry(checker->writer, FORM_FIND_KEY, table->row,
                      reach(checker, table, "container"), key->id);
}

static const char *is_set(struct checker *checker, struct script_object *reference)
{
    return snippet_expression(checker->writer, reference->row, "is-set",
                              OPERANDS(.o = reach(checker, reference, "container")));
}

static bool check_entry_stays(struct checker *checker, struct script_object *container)
{
    static const char *const lost = "a weak container has lost an entry whose objects are alive";
    struct writer *writer = checker->writer;
    const struct row *row = container->row;
    const bool must_stay = entry_must_stay(checker, row);
    if (writer->style.probe == PROBE_DIRECTLY) {
        const struct datum wanted =
            row->kind < GCVET_EPHEMERON ? checker->claim->key : checker->claim->value;
        const char *value = look_up(checker, container);
        if (!value || !must_stay)
            return value && expect_or_nil(checker, value, wanted);
        if (checker->rule != RULE_WEAK_CLEARED_EARLY)
            return expect(checker, value, wanted, "a weak container gives the wrong value");
        return wanted.kind != DATUM_NIL && fail_if(checker, test(writer, FORM_IS_NIL, value), lost);
    }
    if (row_has(row, "is-set"))
        return must_stay &&
               fail_if(checker, test(writer, FORM_NOT, is_set(checker, container)), lost);
    const char *key = must_stay ? enumerate(checker, container) : NULL;
    return key && fail_if(checker, test(writer, FORM_IS_NIL, key), lost);
}

static bool check_entry_goes(struct checker *checker, struct script_object *container)
{
    struct writer *writer = checker->writer;
    const struct heap_claim *claim = checker->claim;
    const struct row *row = container->row;
    const bool has_died = claim->value.kind == DATUM_OBJECT;
    const char *complaint = has_died ? "a weak container keeps an entry whose object is unreachable"
                                     : "a weak container has an entry that it should not have";
    const char *value = NULL;
    if (row->kind > GCVET_EPHEMERON && writer->style.probe == PROBE_DIRECTLY)
        value = ways_to(&checker->ways, claim->key.number) ? look_up(checker, container) : NULL;
    else if (row->kind > GCVET_EPHEMERON)
        value = enumerate(checker, container);
    else if (writer->style.probe == PROBE_DIRECTLY)
        value = look_up(checker, container);
    else
        return has_died && row_has(row, "is-set") &&
               fail_if(checker, is_set(checker, container), complaint);
    if (value && (has_died || row->kind > GCVET_EPHEMERON))
        return fail_if(checker, test(writer, FORM_IS_NOT_NIL, value), complaint);
    /* A reference may rightly have another target. */
    return value && row->kind < GCVET_EPHEMERON && claim->key.kind == DATUM_OBJECT &&
           fail_if(checker, test(writer, FORM_NOT, has_other_id(writer, value, claim->key.number)),
                   complaint);
}

/* ---- Finalizers ---- */

static bool check_runs(struct checker *checker)
{
    struct writer *writer = checker->writer;
    struct script_finalizer *finalizer = script_finalizer(&writer->script, checker->claim->index);
    if (!finalizer)
        return false;
    writer->check_owner = NULL;
    finalizer->runs = new_variable(writer, "runs", FORM_DECLARE_COUNT);
    const bool may_run_once = checker->rule == RULE_FINALIZER_REPEATED;
    const bool must_run = checker->claim->kind == CLAIM_FINALIZER_RUNS;
    const union holes *holes =
        HOLES(.r = finalizer->runs, .n = number(writer, may_run_once || must_run));
    if (must_run)
        return fail_if(checker, fill_form(writer, FORM_COUNT_IS_OTHER, holes),
                       "the finalizer of an unreachable object has not run");
    return fail_if(checker, fill_form(writer, FORM_COUNT_IS_OVER, holes),
                   may_run_once              ? "a finalizer has run twice"
                   : finalizer->is_cancelled ? "a finalizer has run after it was cancelled"
                                             : "a finalizer has run while its object is reachable");
}

/* ---- Choosing ---- */

static bool check_by_watching(struct checker *checker)
{
    const struct heap_claim *claim = checker->claim;
    const uint32_t value = claim->value.kind == DATUM_OBJECT ? claim->value.number : 0;
    if (claim->kind == CLAIM_DIES || claim->kind == CLAIM_LACKS_ENTRY)
        return check_death(checker, claim->kind == CLAIM_DIES ? claim->object : value);
    return check_watch_holds(checker, claim->kind == CLAIM_LIVES ? claim->object : value);
}

static bool check_claim(struct checker *checker)
{
    struct writer *writer = checker->writer;
    const struct heap_claim *claim = checker->claim;
    struct script_object *object = script_object(&writer->script, claim->object);
    const bool is_direct = writer->style.probe == PROBE_DIRECTLY;
    const char *read = NULL;
    switch (claim->kind) {
    case CLAIM_NONE:
        return is_direct;
    case CLAIM_LIVES:
    case CLAIM_KEEPS_BODY:
        return is_direct && object && check_object(checker, object);
    case CLAIM_SLOT:
        return object && check_slot(checker, object);
    case CLAIM_READ:
        read = last_read(checker, object);
        return read && expect_or_nil(checker, read, claim->value);
    case CLAIM_GIVEN:
        return writer->check_owner && expect(checker, given_value(writer), claim->value,
                                             "a finalizer is given the wrong value");
    case CLAIM_HAS_ENTRY:
        return object && object->has_weak_holder && check_entry_stays(checker, object);
    case CLAIM_LACKS_ENTRY:
        return object && object->has_weak_holder && check_entry_goes(checker, object);
    case CLAIM_FINALIZER_RUNS:
    case CLAIM_FINALIZER_RESTS:
        return is_direct && check_runs(checker);
    default:
        return false;
    }
}

bool claim_needs_a_death(const struct heap_claim *claim)
{
    return claim->kind == CLAIM_DIES || claim->kind == CLAIM_FINALIZER_RUNS ||
           (claim->kind == CLAIM_LACKS_ENTRY && claim->value.kind == DATUM_OBJECT);
}

bool write_check(struct writer *writer, const struct finding *finding)
{
    struct checker checker = {.writer = writer, .claim = &finding->claim, .rule = finding->rule};
    const enum probe probe = writer->style.probe;
    writer->block = &writer->check;
    writer->check_owner = writer->script.open;
    writer->is_for_a_crash = finding->rule == RULE_CRASH;
    writer->needs_a_death = claim_needs_a_death(&finding->claim);
    /* The claim holds only if the finalizers have run as the driver's did. */
    const uint32_t sure_turns = writer->script.open && writer->script.open->turn > 0;
    if (writer->script.turn_count > sure_turns && has_form(writer, FORM_QUIT) &&
        (finding->claim.kind != CLAIM_NONE || probe == PROBE_EVERYTHING)) {
        writer->turns = new_variable(writer, "turns", FORM_DECLARE_COUNT);
        expect_turns(writer, writer->script.turn_count);
    }
    /* A holder that is used up can be read only once, so only a check with one path may do so. */
    checker.ways =
        ways_find(&writer->script, probe != PROBE_EVERYTHING && finding->claim.kind <= CLAIM_SLOT);
    const bool is_written = probe == PROBE_BY_WATCHING ? check_by_watching(&checker)
                            : probe != PROBE_EVERYTHING
                                ? check_claim(&checker)
                                : !writer->needs_a_death && survey(&checker);
    ways_free(&checker.ways);
    free(checker.guards.items);
    return is_written;
}
