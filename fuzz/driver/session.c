#include "fuzz/driver/session.h"

#include "fuzz/driver/answers.h"
#include "oracle/support/random.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Processor time, beside the user's --timeout. */
#define STARTING_SECONDS 60.0 /* it may have to compile itself */
#define ANSWERING_SECONDS 1.0
#define SECONDS_PER_EFFORT 1e-4

enum {
    MOST_ROOTS = 1 << 17,
    /* So many commands fit in a pipe, and gcvet never waits to write. */
    MOST_BACKLOG = 512,
    COLLECTION_COST = 1000,
    WORD_BYTES = 16,
    SPARE_LINE_BYTES = 64 << 10
};

/* ---- Faults ---- */

/* After a finding, nothing more is sent or read. */
static bool is_cut_off(struct session *session)
{
    session->is_out_of_step |= run_failed(session->run);
    return run_failed(session->run);
}

static struct name awaited(enum verb verb)
{
    struct name name;
    format_into(name.text, sizeof name.text, "its answer to `%s`", verb_name(verb));
    return name;
}

void session_reject(struct session *session, enum verb verb, const char *line, const char *expected)
{
    if (run_failed(session->run))
        return;
    connection_reject(session->run->outcome, line, awaited(verb).text, expected);
    run_announce(session->run);
}

char *session_hear(struct session *session, enum verb verb)
{
    struct outcome *outcome = session->run->outcome;
    if (is_cut_off(session))
        return NULL;
    const uint64_t effort = session->backlog_cost + session->most_words;
    char *line = NULL;
    outcome->quiet_seconds = ANSWERING_SECONDS + SECONDS_PER_EFFORT * (double)effort;
    const enum hearing hearing = connection_hear(
        session->connection, SPARE_LINE_BYTES + WORD_BYTES * session->most_words, &line);
    session->backlog = 0;
    session->backlog_cost = 0;
    if (hearing == HEARD_LINE)
        return line;
    connection_report(session->connection, outcome, hearing, awaited(verb).text);
    run_announce(session->run);
    return NULL;
}

/* ---- Commands ---- */

static void transcribe(const struct session *session, struct message message)
{
    struct transcript *transcript = session->driver->transcript;
    if (!transcript || transcript->count++ >= MAX_TRANSCRIBED)
        return;
    const int64_t position = message.operands[0] - SCRATCH_ROOTS;
    const bool assigns = (message.verb == VERB_NEW || message.verb == VERB_SET) && position >= 0;
    const uint32_t root = assigns ? session->model->root_order[position] : MAX_ROOTS;
    message.named_root = root < MAX_ROOTS ? (int32_t)root : NO_ROOT;
    message.is_one_of_many = root >= ROOT_UNNAMED;
    message.line = session->model->line;
    transcript->items[transcript->count - 1] = message;
}

void session_ask(struct session *session, struct message message)
{
    if (is_cut_off(session))
        return;
    transcribe(session, message);
    if (message.verb == VERB_FINALIZER || message.verb == VERB_CALLBACK ||
        message.verb == VERB_CANCEL)
        message.operands[1] += (int64_t)session->connection->token_count;
    message_print(&session->connection->unsent, &message);
    text_add(&session->connection->unsent, "\n");
    const bool works = message.verb == VERB_COLLECT || message.verb == VERB_STEP;
    session->backlog++;
    session->backlog_cost +=
        session->driver->remote.mode_costs[session->mode] + (works ? COLLECTION_COST : 0);
}

static void run_finalizer(struct session *session, gcvet_token token, gcvet_value given)
{
    struct gcvet_host *host = session->host;
    struct registration registration = {0};
    if (token.bits - 1 < session->registrations.count) {
        registration = session->registrations.items[token.bits - 1];
        session->registrations.items[token.bits - 1].is_pending = false;
    }
    session->pending_count -= registration.is_pending;
    transcribe(session, MESSAGE(VERB_ENTER, (int64_t)token.bits));
    session->levels[++session->depth] = (struct level){.given = given};
    host->run_held_finalizer(host, token, given);
    session->depth--;
    const bool raises = host->finalizer_raised(host) && row_has(registration.row, "raises");
    session_ask(session, MESSAGE(raises ? VERB_RAISE : VERB_RETURN, 0));
}

/* Returns false if the line is not a finalizer's. */
static bool serve_finalizer(struct session *session, const char *line)
{
    uint64_t token = 0;
    gcvet_value given;
    if (!take_word(&line, "finalizer") || !take_number(&line, &token) ||
        !take_value(session, &line, &given) || *line)
        return false;
    struct connection *connection = session->connection;
    if (token == 0 || token > connection->token_count)
        run_finalizer(session, (gcvet_token){token ? token - connection->token_count : 0}, given);
    else if (++session->stale_runs <= connection->token_count)
        text_add(&connection->unsent, "return\n");
    else
        return false;
    return true;
}

void session_await(struct session *session, struct message message)
{
    if (is_cut_off(session))
        return;
    /* There are no scratch roots for one more finalizer, so the driver must queue it. */
    if (session->depth + 1 == MAX_DEPTH) {
        session_ask(session, message);
        return;
    }
    text_add(&session->connection->unsent, "wait ");
    session_ask(session, message);
    for (const char *line = NULL; (line = session_hear(session, message.verb));) {
        if (strcmp(line, "ok") == 0)
            return;
        if (!serve_finalizer(session, line))
            session_reject(session, message.verb, line, "`ok`, or `finalizer TOKEN VALUE`");
    }
}

void session_send(struct session *session, struct message message)
{
    if (session->pending_count > 0 || session->backlog >= MOST_BACKLOG)
        session_await(session, message);
    else
        session_ask(session, message);
}

/* ---- Beginning and ending ---- */

static uint64_t launch_key(const struct driver *driver, const uint64_t *options)
{
    const row_list *rows = &driver->description.rows[ROW_OPTION];
    uint64_t key = 0;
    for (size_t i = 0; i < rows->count; i++) {
        if (row_has(&rows->items[i], "launch"))
            key = mix64(key + driver_choice(driver, options, rows->items[i].name) + 1);
    }
    return key;
}

/* NULL after a finding. */
static struct connection *connect_for(struct driver *driver, const struct run *run)
{
    struct pool *pool = &driver->pool;
    const uint64_t key = launch_key(driver, run->options);
    struct connection *oldest = pool->items;
    for (struct connection *next = pool->items; next < pool->items + POOL_SIZE; next++) {
        if (next->pid != 0 && next->launch_key == key)
            return next;
        oldest = next->used_at < oldest->used_at ? next : oldest;
    }
    connection_close(oldest);
    connection_open(oldest, driver, run->options);
    oldest->launch_key = key;
    run->outcome->quiet_seconds = STARTING_SECONDS;
    const bool has_greeted = connection_greet(oldest, run->outcome);
    run->outcome->pulse++;
    if (has_greeted)
        return oldest;
    connection_close(oldest);
    run_announce(run);
    return NULL;
}

static void send_option(struct session *session, const char *name, const char *word)
{
    text_printf(&session->connection->unsent, "option %s %s\n", name, word);
}

static void send_options(struct session *session)
{
    const struct driver *driver = session->driver;
    const row_list *rows = driver->description.rows;
    for (size_t i = 0; i < rows[ROW_OPTION].count; i++) {
        const struct row *row = &rows[ROW_OPTION].items[i];
        if (!row_is_present(row) || row_has(row, "launch"))
            continue;
        const uint32_t choice = driver_choice(driver, session->run->options, row->name);
        transcribe(session, MESSAGE(VERB_OPTION, (int64_t)i, choice));
        send_option(session, row->name, word_at(row_text(row, "values"), choice).text);
    }
    for (enum row_sort sort = ROW_FINALIZER; sort <= ROW_CALLBACK; sort++) {
        bool has_self = false;
        for (size_t i = 0; i < rows[sort].count; i++)
            has_self |= row_has(&rows[sort].items[i], "self");
        const char *name = sort == ROW_FINALIZER ? "finalizer" : "callback";
        if (has_self)
            send_option(session, name,
                        rows[sort].items[driver_choice(driver, session->run->options, name)].name);
    }
}

/* What earlier traces printed would only mislead a report. A worker's log is in no folder. */
static void empty_log(void)
{
    struct stat log;
    if (fstat(STDERR_FILENO, &log) == 0 && log.st_nlink == 0 && ftruncate(STDERR_FILENO, 0) == 0)
        lseek(STDERR_FILENO, 0, SEEK_SET);
}

void *session_create(struct remote *remote, const struct run *run, struct gcvet_host *host,
                     const struct model *model)
{
    struct driver *driver = CONTAINER_OF(remote, struct driver, remote);
    if (host->root_capacity > MOST_ROOTS)
        return NULL;
    run->outcome->is_delegated = true;
    empty_log();
    struct connection *connection = connect_for(driver, run);
    if (!connection)
        return NULL;
    connection->used_at = ++driver->pool.run_count;
    remote->looking = (enum looking)driver_choice(driver, run->options, "look");
    remote->watches = driver_choice(driver, run->options, "watch") == 0;
    struct session *session = must_calloc(1, sizeof *session);
    *session = (struct session){.driver = driver,
                                .connection = connection,
                                .run = run,
                                .host = host,
                                .model = model,
                                .most_words = host->root_capacity};
    session_ask(session, MESSAGE(VERB_OPEN, SCRATCH_ROOTS + host->root_capacity, remote->watches));
    send_options(session);
    return session;
}

static void session_free(struct session *session)
{
    map_free(&session->records);
    map_free(&session->homes);
    map_free(&session->proxy_places);
    map_free(&session->finalizable);
    free(session->proxies.items);
    free(session->registrations.items);
    free(session);
}

void session_destroy(void *gc)
{
    struct session *session = gc;
    session_ask(session, MESSAGE(VERB_CLOSE, 0));
    const char *const line = session_hear(session, VERB_CLOSE);
    const char *rest = line;
    uint64_t microseconds = 0;
    if (line && (!take_word(&rest, "ok") || (*rest && !take_number(&rest, &microseconds)) || *rest))
        session_reject(session, VERB_CLOSE, line, "`ok`, or `ok MICROSECONDS`");
    session->run->outcome->tally.collector_microseconds += microseconds;
    session->connection->token_count += session->registrations.count;
    if (run_failed(session->run))
        connection_close(session->connection);
    session_free(session);
}

/* After any other finding the runtime's heap may be damaged, or the two sides out of step. */
void session_abandon(void *gc)
{
    struct session *session = gc;
    if (!rule_is_leak(session->run->outcome->finding.rule) || session->is_out_of_step) {
        connection_close(session->connection);
        session_free(session);
        return;
    }
    struct outcome aside = {.is_delegated = true};
    session->run = &(struct run){.outcome = &aside};
    session_destroy(session);
}
