/*
 * An operation must say at once whether it was done, and most do not wait for the driver. So each
 * is declined here, by the description and the model, before anything is sent.
 */
#include "fuzz/driver/operations.h"

#include "fuzz/driver/answers.h"

enum {
    MOST_ENUMERATED = 256 /* each step of an enumeration goes over the whole table */
};

/* ---- Operands ---- */

static const struct model_object *object_at(const struct session *session, gcvet_ref ref)
{
    return model_find(session->model, (struct value){ref.bits});
}

static const struct row *row_at(const struct session *session, uint32_t representation)
{
    return &session->driver->description.rows[ROW_REPRESENTATION].items[representation];
}

static const struct row *row_of(const struct session *session, gcvet_ref ref)
{
    return row_at(session, object_at(session, ref)->representation);
}

/* The row whose holder has the object's slots. */
static const struct row *array_of(const struct session *session, gcvet_ref ref)
{
    const struct row *row = row_of(session, ref);
    return row->is_cell || row->kind != GCVET_PLAIN ? row_at(session, 0) : row;
}

static int64_t integer_operand(struct session *session, gcvet_value value)
{
    const intptr_t integer = gcvet_to_integer(value);
    if (integer >= 0 && integer < FIRST_PROXY_INTEGER)
        return value_operand_from_integer(integer);
    if (map_get(&session->proxy_places, value.bits) == MAP_ABSENT) {
        map_put(&session->proxy_places, value.bits, (uint32_t)session->proxies.count);
        ARRAY_PUSH(session->proxies, value);
    }
    return value_operand_from_integer(FIRST_PROXY_INTEGER +
                                      (int64_t)map_get(&session->proxy_places, value.bits));
}

/* The mutator uses only objects that are in its roots. */
static int64_t operand(struct session *session, gcvet_value value)
{
    const struct gcvet_host *host = session->host;
    if (!gcvet_is_ref(value))
        return gcvet_is_nil(value) ? VALUE_OPERAND_NIL : integer_operand(session, value);
    uint32_t root = map_get(&session->homes, value.bits);
    if (root == MAP_ABSENT || host->roots[root].bits != value.bits) {
        for (root = 0; root < host->root_count && host->roots[root].bits != value.bits;)
            root++;
        if (root == host->root_count)
            internal_error("an operand for a driver is in no root");
        map_put(&session->homes, value.bits, root);
    }
    return value_operand_from_root(SCRATCH_ROOTS + root);
}

static int64_t ref_operand(struct session *session, gcvet_ref ref)
{
    return operand(session, gcvet_from_ref(ref));
}

/* Counts one more holder, unless the trace has had as many as the row allows. */
static bool may_make_holder(struct session *session, uint32_t representation)
{
    uint32_t *count = &session->holder_counts[representation];
    return ++*count <= row_number(row_at(session, representation), "most", UINT32_MAX);
}

/* ---- Roots ---- */

/* An object that is in no root yet is in one of the scratch roots, or can be put there. */
static uint32_t hand_with(struct session *session, gcvet_value value)
{
    struct level *level = session_level(session);
    uint32_t hand = 0;
    while (hand < HAND_ROOTS && level->hand[hand].bits != value.bits)
        hand++;
    if (hand < HAND_ROOTS || level->given.bits != value.bits)
        return hand;
    level->given = gcvet_nil();
    session_ask(session, MESSAGE(VERB_GIVEN, session_scratch_root(session, 0)));
    return 0;
}

static void set_root(void *gc, gcvet_root root, gcvet_value value)
{
    struct session *session = gc;
    const int64_t target = SCRATCH_ROOTS + root.index;
    const bool is_newborn = gcvet_is_ref(value) && value.bits == session->newborn_tag.bits;
    const uint32_t hand = gcvet_is_ref(value) ? hand_with(session, value) : HAND_ROOTS;
    const int64_t scratch = session_scratch_root(session, hand);
    struct message message = session->newborn;
    if (!is_newborn)
        message =
            MESSAGE(VERB_SET, 0,
                    hand < HAND_ROOTS ? value_operand_from_root(scratch) : operand(session, value));
    message.operands[0] = target;
    session->newborn_tag = gcvet_nil();
    session->host->roots[root.index] = value;
    if (gcvet_is_ref(value))
        map_put(&session->homes, value.bits, root.index);
    session_send(session, message);
    if (hand == HAND_ROOTS)
        return;
    session_level(session)->hand[hand] = gcvet_nil();
    session_send(session, MESSAGE(VERB_SET, scratch, VALUE_OPERAND_NIL));
}

/* The command's first operands are the scratch roots for what it reads. */
static gcvet_value read_into_hand(struct session *session, struct message message, size_t count)
{
    gcvet_value *hand = session_level(session)->hand;
    for (uint32_t i = 0; i < count; i++)
        message.operands[i] = session_scratch_root(session, i);
    answers_read(session, message, hand, count);
    return hand[0];
}

/* ---- Plain objects ---- */

static enum gcvet_status allocate(void *gc, const struct gcvet_shape *shape, gcvet_ref *object)
{
    struct session *session = gc;
    const struct row *row = row_at(session, shape->representation);
    const struct value tag = {shape->tag.bits};
    if (!row_is_present(row) || (!row->is_cell && !may_make_holder(session, shape->representation)))
        return GCVET_DECLINED;
    object->bits = tag.bits;
    map_put(&session->records, value_id(tag), value_record(tag));
    session->most_words += 2 + shape->slot_count;
    const struct message message =
        MESSAGE(VERB_NEW, session_scratch_root(session, 0), value_id(tag), shape->representation,
                shape->slot_count, shape->payload_bytes);
    /* It can go straight to its root, unless a finalizer could assign that root first. */
    if (session->pending_count == 0) {
        session->newborn = message;
        session->newborn_tag = gcvet_from_ref(*object);
    } else {
        session_send(session, message);
        session_level(session)->hand[0] = gcvet_from_ref(*object);
    }
    return GCVET_OK;
}

static enum gcvet_status store(void *gc, gcvet_ref ref, gcvet_slot slot, gcvet_value value,
                               uint32_t path)
{
    struct session *session = gc;
    const struct model_object *object = object_at(session, ref);
    const struct row *row = row_of(session, ref);
    uint32_t way = 0;
    if (!row->is_cell)
        way = path % row_key_count(array_of(session, ref), "write");
    else if (gcvet_is_ref(value) && value_is_object(object_slots(object)[slot.index].value))
        way = path % (1 + row_key_count(row, "write"));
    if (row->is_cell && way == 0 && gcvet_is_ref(value) &&
        !may_make_holder(session, object->representation))
        return GCVET_DECLINED;
    const int64_t holder = ref_operand(session, ref);
    session_send(session, MESSAGE(VERB_STORE, holder, slot.index, operand(session, value), way));
    return GCVET_OK;
}

static gcvet_value load(void *gc, gcvet_ref object, gcvet_slot slot)
{
    return read_into_hand(gc, MESSAGE(VERB_LOAD, 0, ref_operand(gc, object), slot.index), 1);
}

/* Two cells would come to share a holder. */
static enum gcvet_status blit(void *gc, gcvet_ref to, gcvet_slot to_slot, gcvet_ref from,
                              gcvet_slot from_slot, uint32_t count)
{
    if (row_of(gc, to) != row_of(gc, from) || !row_has(row_of(gc, to), "blit"))
        return GCVET_DECLINED;
    session_send(gc, MESSAGE(VERB_BLIT, ref_operand(gc, to), to_slot.index, ref_operand(gc, from),
                             from_slot.index, count));
    return GCVET_OK;
}

static enum gcvet_status resize(void *gc, gcvet_ref object, uint32_t slot_count)
{
    struct session *session = gc;
    if (!row_has(array_of(session, object), "resize"))
        return GCVET_DECLINED;
    session->most_words += slot_count;
    session_send(session, MESSAGE(VERB_RESIZE, ref_operand(session, object), slot_count));
    return GCVET_OK;
}

/* ---- Weak containers ---- */

/* Most runtimes refuse an integer for a weak side, and the rest would box it. */
static enum gcvet_status send_entry(struct session *session, enum verb verb, gcvet_ref holder,
                                    gcvet_value key, gcvet_value value)
{
    const enum gcvet_kind kind = row_of(session, holder)->kind;
    if (!gcvet_is_ref(key) || (kind >= GCVET_TABLE_WEAK_VALUES && !gcvet_is_ref(value)))
        return GCVET_DECLINED;
    session->most_words += 2;
    session_send(session, MESSAGE(verb, ref_operand(session, holder), operand(session, key),
                                  operand(session, value)));
    return GCVET_OK;
}

static enum gcvet_status put(void *gc, gcvet_ref holder, gcvet_value key, gcvet_value value)
{
    return send_entry(gc, VERB_PUT, holder, key, value);
}

static enum gcvet_status retarget(void *gc, gcvet_ref holder, gcvet_value key, gcvet_value value)
{
    if (!row_has(row_of(gc, holder), "retarget"))
        return GCVET_DECLINED;
    return send_entry(gc, VERB_RETARGET, holder, key, value);
}

static gcvet_value get(void *gc, gcvet_ref holder, gcvet_value key)
{
    if (gcvet_is_integer(key) || row_of(gc, holder)->kind == GCVET_WEAK_PHANTOM)
        return gcvet_nil();
    return read_into_hand(gc, MESSAGE(VERB_GET, 0, ref_operand(gc, holder), operand(gc, key)), 1);
}

static void remove_entry(void *gc, gcvet_ref table, gcvet_value key)
{
    if (gcvet_is_ref(key))
        session_send(gc, MESSAGE(VERB_REMOVE, ref_operand(gc, table), operand(gc, key)));
}

static enum gcvet_status copy_entries(void *gc, gcvet_ref to, gcvet_ref from, gcvet_value key)
{
    struct session *session = gc;
    const struct row *row = row_of(session, to);
    /* A reference has no holder until it is put, and a clone is not put. */
    const bool has_holder = kind_is_table(row->kind) || object_at(session, to)->entries->peak_count;
    if (row != row_of(session, from) || gcvet_is_integer(key) || !has_holder ||
        !row_has(row, gcvet_is_nil(key) ? "copy" : "copy-key"))
        return GCVET_DECLINED;
    session->most_words += 2 * object_at(session, from)->entries->list.count;
    session_send(session, MESSAGE(VERB_COPY, ref_operand(session, to), ref_operand(session, from),
                                  operand(session, key)));
    return GCVET_OK;
}

/* An iterator that lasted would hold entries strongly. So each step enumerates afresh. */
static enum gcvet_status next(void *gc, gcvet_ref table, struct gcvet_cursor *cursor)
{
    struct session *session = gc;
    const struct entries *entries = object_at(session, table)->entries;
    if (!row_has(row_of(session, table), "entries") || entries->list.count > MOST_ENUMERATED)
        return GCVET_DECLINED;
    *cursor = (struct gcvet_cursor){0};
    for (size_t i = 0; i < entries->list.count && gcvet_is_nil(cursor->key); i++) {
        const struct entry *entry = &entries->list.items[i];
        if (!entry->given)
            cursor->key = read_into_hand(
                session,
                MESSAGE(VERB_FIND, 0, 0, ref_operand(session, table), value_id(entry->key)),
                HAND_ROOTS);
    }
    cursor->value = session_level(session)->hand[1];
    return GCVET_OK;
}

/* ---- Finalizers ---- */

static bool can_have_once(const struct session *session, gcvet_ref ref)
{
    /* One that has been found dead may have had its one chance. */
    return !row_has(row_of(session, ref), "self") && !object_at(session, ref)->was_unreachable &&
           map_get(&session->finalizable, ref.bits) == MAP_ABSENT;
}

static enum gcvet_status enrol(struct session *session, gcvet_ref object, struct message message)
{
    const bool is_callback = message.verb == VERB_CALLBACK;
    const struct driver *driver = session->driver;
    const uint32_t choice =
        driver_choice(driver, session->run->options, is_callback ? "callback" : "finalizer");
    const struct row *row =
        &driver->description.rows[is_callback ? ROW_CALLBACK : ROW_FINALIZER].items[choice];
    const bool is_once = row_has(row, "once");
    if (!row_is_present(row) || (is_once && !can_have_once(session, object)) ||
        (message.operands[4] != VALUE_OPERAND_NIL && !row_has(row, "owned")))
        return GCVET_DECLINED;
    if (is_once)
        map_put(&session->finalizable, object.bits, 0);
    while (session->registrations.count + 1 < (size_t)message.operands[1])
        ARRAY_PUSH(session->registrations, (struct registration){0});
    ARRAY_PUSH(session->registrations, (struct registration){.row = row, .is_pending = true});
    message.operands[0] = ref_operand(session, object);
    message.operands[2] = choice;
    session_send(session, message);
    session->pending_count++;
    return GCVET_OK;
}

static enum gcvet_status add_finalizer(void *gc, gcvet_ref object, gcvet_token token)
{
    return enrol(gc, object, MESSAGE(VERB_FINALIZER, 0, (int64_t)token.bits));
}

static enum gcvet_status add_held_finalizer(void *gc, gcvet_ref object, gcvet_value held,
                                            gcvet_value registry, gcvet_token token)
{
    return enrol(gc, object,
                 MESSAGE(VERB_CALLBACK, 0, (int64_t)token.bits, 0, operand(gc, held),
                         operand(gc, registry)));
}

static enum gcvet_status cancel_finalizer(void *gc, gcvet_ref owner, gcvet_token token)
{
    struct session *session = gc;
    struct registration *registration = &session->registrations.items[token.bits - 1];
    if (!row_has(registration->row, "cancel"))
        return GCVET_DECLINED;
    if (!answers_confirm(session,
                         MESSAGE(VERB_CANCEL, ref_operand(session, owner), (int64_t)token.bits)))
        return GCVET_DECLINED;
    registration->is_pending = false;
    session->pending_count--;
    return GCVET_OK;
}

static void finalize(void *gc)
{
    session_await(gc, MESSAGE(VERB_FINALIZE, 0));
}

/* ---- The collector's work ---- */

static bool mode_offers(const struct session *session, const char *key)
{
    return mode_text(&session->driver->description, session->mode, key) != NULL;
}

static void collect(void *gc, enum gcvet_collection collection)
{
    if (collection == GCVET_FULL)
        session_await(gc, MESSAGE(VERB_COLLECT, COLLECTION_FULL));
    else if (mode_offers(gc, "minor"))
        session_send(gc, MESSAGE(VERB_COLLECT, COLLECTION_MINOR));
}

static void step(void *gc, uint32_t units)
{
    if (mode_offers(gc, "step"))
        session_send(gc, MESSAGE(VERB_STEP, units));
}

static void set_mode(void *gc, uint32_t mode)
{
    struct session *session = gc;
    if (mode == session->mode || session->driver->remote.mode_costs[mode] == 0)
        return;
    session->mode = mode;
    /* No finalizer may choose a mode while the driver is between two. */
    session_ask(session, MESSAGE(VERB_MODE, mode));
}

void operations_collect_thoroughly(void *gc)
{
    const struct session *session = gc;
    set_mode(gc, 0);
    session_await(gc, MESSAGE(VERB_COLLECT, COLLECTION_THOROUGH));
    if (session->pending_count > 0 || mode_offers(session, "finalize"))
        finalize(gc);
}

const struct gcvet_collector driver_operations = {
    GCVET_COLLECTOR_HEADER,
    .destroy = session_destroy,
    .abandon = session_abandon,
    .set_root = set_root,
    .allocate = allocate,
    .store = store,
    .load = load,
    .blit = blit,
    .resize = resize,
    .put = put,
    .get = get,
    .remove = remove_entry,
    .next = next,
    .copy_entries = copy_entries,
    .retarget = retarget,
    .add_finalizer = add_finalizer,
    .add_held_finalizer = add_held_finalizer,
    .cancel_finalizer = cancel_finalizer,
    .finalize = finalize,
    .collect = collect,
    .step = step,
    .set_mode = set_mode,
};
