#include "fuzz/driver/answers.h"

#include <string.h>

enum {
    MOST_DIGITS = 18
};

/* ---- Words ---- */

static bool end_word(const char **line, const char *end)
{
    if (*end != ' ' && *end != '\0')
        return false;
    *line = end + strspn(end, " ");
    return true;
}

bool take_word(const char **line, const char *word)
{
    const size_t length = strlen(word);
    return strncmp(*line, word, length) == 0 && end_word(line, *line + length);
}

bool take_number(const char **line, uint64_t *number)
{
    const char *at = *line;
    uint64_t sum = 0;
    for (; *at >= '0' && *at <= '9' && at - *line < MOST_DIGITS; at++)
        sum = 10 * sum + (uint64_t)(*at - '0');
    if (at == *line || !end_word(line, at))
        return false;
    *number = sum;
    return true;
}

static bool take_marked(const char **line, char mark, uint64_t *number)
{
    const char *rest = *line + 1;
    if (**line != mark || !take_number(&rest, number))
        return false;
    *line = rest;
    return true;
}

/* An id that was never given out is what freed memory may show. */
static gcvet_value object_with(const struct session *session, uint64_t id)
{
    const uint32_t record = id > 0 ? map_get(&session->records, id) : MAP_ABSENT;
    return record == MAP_ABSENT ? NO_OBJECT : (gcvet_value){id << 32 | record << 1};
}

bool take_value(const struct session *session, const char **line, gcvet_value *value)
{
    uint64_t number = 0;
    if (take_marked(line, '@', &number)) {
        *value = object_with(session, number);
    } else if (take_marked(line, '=', &number)) {
        const uint64_t place = number - FIRST_PROXY_INTEGER;
        *value = place < session->proxies.count ? session->proxies.items[place]
                                                : gcvet_from_integer((intptr_t)number);
    } else if (take_word(line, "-")) {
        *value = gcvet_nil();
    } else if (take_word(line, "!")) {
        *value = NO_OBJECT;
    } else {
        return false;
    }
    return true;
}

/* ---- Reads ---- */

static uint32_t id_of(gcvet_value value)
{
    return gcvet_is_ref(value) ? value_id((struct value){value.bits}) : 0;
}

void answers_read(struct session *session, struct message message, gcvet_value *values,
                  size_t count)
{
    session_ask(session, message);
    const char *const line = session_hear(session, message.verb);
    const char *rest = line;
    bool is_valid = line && take_word(&rest, "ok");
    for (size_t i = 0; i < count && is_valid; i++)
        is_valid = take_value(session, &rest, &values[i]);
    if (line && (!is_valid || *rest))
        session_reject(session, message.verb, line,
                       count == 1 ? "`ok` and one value, such as `ok @1`" : "`ok` and two values");
    if (run_failed(session->run)) {
        memset(values, 0, count * sizeof *values);
        return;
    }
    struct transcript *transcript = session->driver->transcript;
    if (!transcript || transcript->count > MAX_TRANSCRIBED)
        return;
    transcript->items[transcript->count - 1].given_id = id_of(values[0]);
    transcript->items[transcript->count - 1].given_value_id = count > 1 ? id_of(values[1]) : 0;
}

bool answers_confirm(struct session *session, struct message message)
{
    session_ask(session, message);
    const char *line = session_hear(session, message.verb);
    const bool is_done = line && strcmp(line, "ok 1") == 0;
    if (line && !is_done && strcmp(line, "ok 0") != 0)
        session_reject(session, message.verb, line, "`ok 1` or `ok 0`");
    struct transcript *transcript = session->driver->transcript;
    if (line && transcript && transcript->count <= MAX_TRANSCRIBED)
        transcript->items[transcript->count - 1].is_too_late = !is_done;
    return is_done;
}

void answers_census(void *gc, struct gcvet_object_visitor *visitor)
{
    struct session *session = gc;
    session_ask(session, MESSAGE(VERB_CENSUS, 0));
    const char *const line = session_hear(session, VERB_CENSUS);
    const char *rest = line;
    const bool is_valid = line && take_word(&rest, "ok");
    for (uint64_t id = 0; is_valid && take_number(&rest, &id);)
        visitor->visit(visitor, gcvet_to_ref(object_with(session, id)));
    if (line && (!is_valid || *rest))
        session_reject(session, VERB_CENSUS, line, "`ok` and some ids, such as `ok 1 5`");
}

/* ---- Looking ---- */

struct reader {
    struct session *session;
    struct snapshot *snapshot;
    struct seen_object *latest; /* NULL unless its entries may follow */
    uint64_t words_left;
};

static bool take_seen(struct reader *reader, const char **line, struct seen_value *seen)
{
    gcvet_value value = gcvet_nil();
    const bool is_unknown = take_word(line, "?");
    if (reader->words_left == 0 || (!is_unknown && !take_value(reader->session, line, &value)))
        return false;
    reader->words_left--;
    const bool dangles = value.bits == NO_OBJECT.bits;
    *seen = (struct seen_value){
        .value = {dangles ? 0 : value.bits}, .dangles = dangles, .is_unknown = is_unknown};
    return true;
}

/* Each returns NULL, or what it expected. */

static const char *read_roots(struct reader *reader, const char *line, uint32_t root_count)
{
    if (!take_word(&line, "roots"))
        return "`roots` first";
    uint32_t count = 0;
    for (struct seen_value seen; take_seen(reader, &line, &seen); count++) {
        if (count >= SCRATCH_ROOTS)
            snapshot_add_root(reader->snapshot, seen);
    }
    return *line || count != root_count ? "a value for each root, such as `-`, `=7` or `@1`" : NULL;
}

static const char *read_object(struct reader *reader, const char *line)
{
    uint64_t id = 0;
    uint64_t bytes = 0;
    if (!take_number(&line, &id) || !take_number(&line, &bytes) || bytes > UINT32_MAX)
        return "`object ID BYTES`, and then the slots";
    /* One with a damaged id is reported by the edge that leads to it. */
    const gcvet_value tag = object_with(reader->session, id);
    const bool is_named = tag.bits != NO_OBJECT.bits;
    if (reader->words_left-- == 0 || snapshot_find(reader->snapshot, (struct value){tag.bits}))
        return "each object once";
    const struct gcvet_view view = {.tag = {is_named ? tag.bits : 0},
                                    .payload_bytes = (uint32_t)bytes};
    struct seen_object *object = reader->latest = snapshot_add(reader->snapshot, &view);
    for (struct seen_value seen; take_seen(reader, &line, &seen);)
        snapshot_add_slot(reader->snapshot, object, seen);
    object->view.slot_count = object->slot_count;
    return *line ? "a value for each slot, such as `-`, `=7` or `@1`" : NULL;
}

static const char *read_entries(struct reader *reader, const char *line)
{
    struct seen_object *object = reader->latest;
    reader->latest = NULL;
    if (!object)
        return "`entries` only after the line of its container";
    object->hides_entries = strcmp(line, "?") == 0;
    for (struct seen_value key, value; *line && !object->hides_entries;) {
        if (!take_seen(reader, &line, &key) || !take_seen(reader, &line, &value))
            return "keys and values in pairs, or `?`";
        snapshot_add_entry(reader->snapshot, object, key, value);
    }
    return NULL;
}

/* The oracle would take an object that is named, and not described, for one that was freed. */
static void check_whole(struct session *session, const struct snapshot *snapshot)
{
    for (size_t i = 0; i < snapshot->roots.count + snapshot->held.count; i++) {
        const struct value value = i < snapshot->roots.count
                                       ? snapshot->roots.items[i].value
                                       : snapshot->held.items[i - snapshot->roots.count].value;
        if (!value_is_object(value) || snapshot_find(snapshot, value))
            continue;
        char expected[64];
        format_into(expected, sizeof expected, "a line for @%u first, since it was named",
                    value_id(value));
        session_reject(session, VERB_LOOK, "ok", expected);
        return;
    }
}

void answers_look(void *gc, struct snapshot *snapshot)
{
    struct session *session = gc;
    const uint32_t root_count = SCRATCH_ROOTS + session->host->root_count;
    struct reader reader = {session, snapshot, NULL, 2 * session->most_words};
    snapshot->is_partial = true;
    session_ask(session, MESSAGE(VERB_LOOK, root_count));
    bool is_first = true;
    for (const char *line = NULL; (line = session_hear(session, VERB_LOOK)); is_first = false) {
        const char *rest = line;
        const char *expected = "`object`, `entries` or `ok`";
        if (is_first)
            expected = read_roots(&reader, line, root_count);
        else if (take_word(&rest, "object"))
            expected = read_object(&reader, rest);
        else if (take_word(&rest, "entries"))
            expected = read_entries(&reader, rest);
        else if (strcmp(line, "ok") == 0)
            break;
        if (expected)
            session_reject(session, VERB_LOOK, line, expected);
    }
    check_whole(session, snapshot);
}
