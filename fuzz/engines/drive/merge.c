#include "fuzz/engines/drive/merge.h"

#include "fuzz/engines/drive/last_words.h"
#include "fuzz/engines/drive/workshop.h"
#include "fuzz/engines/mutate/input.h"
#include "oracle/trace/print.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

struct merger {
    struct merge *merge;
    struct workshop workshop;
    struct paths rivals; /* the corpus's files that may be removed */
    struct map fixed;    /* the inputs of its others, by hash */
    struct map winners;  /* file names in the corpus, by hash */
};

static uint64_t key_of(const char *bytes, size_t length)
{
    return input_hash(bytes, length) | 1;
}

static uint64_t key_of_name(const char *path)
{
    const char *name = strrchr(path, '/');
    return key_of(name, strlen(name));
}

/* What a file is called shows whether gcvet made it: its name is the hash of its bytes. */
static bool is_named_by_gcvet(const char *path, const struct text *stored)
{
    const char *name = strrchr(path, '/') + 1;
    const struct name hash = input_name(stored->bytes, stored->length);
    const size_t length = strlen(hash.text);
    return strncmp(name, hash.text, length) == 0 &&
           (!name[length] || strcmp(name + length, ".trace") == 0);
}

static bool may_go_on(struct error *error)
{
    return !deadline_signal() ||
           error_set(error, 0, "the merge was cut short by %s, and has removed nothing",
                     deadline_signal());
}

/* libFuzzer starts from what is in `queue`, and adds the best of `seeds` to it. */
static bool enter(struct merger *merger, const struct source *source, bool is_fixed,
                  struct error *error)
{
    struct text bytes = {0};
    struct text folder = {0};
    text_printf(&folder, "%s/%s", merger->workshop.path, is_fixed ? "queue" : "seeds");
    const bool entered = may_go_on(error) &&
                         load_input(&bytes, source, &merger->merge->subject->table, error) &&
                         store_input(folder.bytes, &bytes, false, error);
    if (is_fixed)
        map_put(&merger->fixed, key_of(bytes.bytes, bytes.length), 0);
    merger->merge->considered++;
    merger->merge->kept += is_fixed;
    text_free(&folder);
    text_free(&bytes);
    return entered;
}

static bool enter_all(struct merger *merger, struct error *error)
{
    struct sources own = {0};
    bool entered = sources_gather(&own, merger->merge->corpus, NULL, false, error);
    for (size_t i = 0; i < own.list.count && entered; i++) {
        const char *path = own.list.items[i].path;
        struct text stored = {0};
        const bool in_subfolder = strchr(path + strlen(merger->merge->corpus) + 1, '/');
        const bool is_rival = !in_subfolder && file_read(&stored, path, MAX_FILE_BYTES, error) &&
                              is_named_by_gcvet(path, &stored);
        if (is_rival)
            ARRAY_PUSH(merger->rivals.list, must_strdup(path));
        entered = enter(merger, &own.list.items[i], !is_rival, error);
        text_free(&stored);
    }
    sources_free(&own);
    const struct sources *sources = &merger->merge->sources;
    for (size_t i = 0; i < sources->list.count && entered; i++)
        entered = enter(merger, &sources->list.items[i], false, error);
    return entered;
}

/* libFuzzer passes over the inputs that end a target, so one that always died would keep none. */
static bool was_fair(struct merge *merge, const struct board *board, const struct process *process,
                     struct error *error)
{
    merge->fatal = board->runs - board->judged;
    if (process->status != 0 || board->runs == 0)
        return process_blame(process, "libFuzzer's merge failed", error);
    if (board->create_failed)
        return error_set(error, 0, "the collector's `create` made no instance");
    if (2 * merge->fatal > board->runs) {
        struct text cause = {0};
        add_last_words(&cause, process->log_fd);
        error_set(error, 0, "the fuzz target died on %" PRIu64 " of %" PRIu64 " inputs%s",
                  merge->fatal, (uint64_t)board->runs, text_string(&cause));
        text_free(&cause);
        return false;
    }
    return board->passed > 0 ||
           error_set(error, 0, "the collector fails on every input; `gcvet replay` shows how");
}

static bool hold_contest(const struct merger *merger, struct error *error)
{
    const char *folder = merger->workshop.path;
    struct shared_board shared = board_open(merger->merge->subject);
    shared.board->tolerant = true;
    format_into(shared.board->inbox, sizeof shared.board->inbox, "%s/inbox", folder);
    struct launch launch = {0};
    list_add(&launch.words, "%s", merger->merge->target);
    list_add(&launch.words, "-merge=1");
    list_add(&launch.words, "-timeout=%.0f", 4 * merger->merge->subject->timeout_seconds + 1);
    list_add(&launch.words, "-merge_control_file=%s/control", folder);
    list_add(&launch.words, "-artifact_prefix=%s/crashes/", folder);
    list_add(&launch.words, "%s/queue", folder);
    list_add(&launch.words, "%s/seeds", folder);
    list_add(&launch.environment, QUICK_ASAN_OPTIONS);
    struct process process;
    process_start(&process, &launch, &shared);
    process_wait(&process, shared.board, merger->merge->subject);
    const bool held = may_go_on(error) && was_fair(merger->merge, shared.board, &process, error);
    process_free(&process);
    board_close(&shared);
    return held;
}

static void turn_into_text(struct text *bytes, const struct subject *subject)
{
    struct trace trace = {0};
    input_decode(&trace, (const uint8_t *)text_string(bytes), bytes->length, subject,
                 &(struct limits){0});
    if (!strchr(subject->name, '/'))
        trace_set_collector(&trace, subject->name);
    bytes->length = 0;
    print_trace(bytes, &trace, &subject->table);
    trace_free(&trace);
}

static bool keep(struct merger *merger, struct text *bytes, struct error *error)
{
    struct merge *merge = merger->merge;
    if (merge->as_text)
        turn_into_text(bytes, merge->subject);
    struct text path = {0};
    struct error cause;
    text_printf(&path, "%s/%s%s", merge->corpus, input_name(bytes->bytes, bytes->length).text,
                merge->as_text ? ".trace" : "");
    const bool is_new = access(path.bytes, F_OK) != 0;
    const bool kept = !is_new || file_write(path.bytes, bytes->bytes, bytes->length, &cause) ||
                      error_set(error, 0, "%s: %s", path.bytes, cause.message);
    map_put(&merger->winners, key_of_name(path.bytes), 0);
    merge->added += is_new;
    merge->kept++;
    text_free(&path);
    return kept;
}

static bool keep_winners(struct merger *merger, struct error *error)
{
    struct paths winners = {0};
    workshop_take(&merger->workshop, "queue/*", &winners);
    bool kept = true;
    for (size_t i = 0; i < winners.list.count && kept; i++) {
        struct text bytes = {0};
        kept = may_go_on(error) &&
               file_read(&bytes, winners.list.items[i], MAX_FILE_BYTES, error) &&
               (map_get(&merger->fixed, key_of(bytes.bytes, bytes.length)) != MAP_ABSENT ||
                keep(merger, &bytes, error));
        text_free(&bytes);
    }
    paths_free(&winners);
    return kept;
}

static void remove_losers(struct merger *merger)
{
    for (size_t i = 0; i < merger->rivals.list.count; i++) {
        const char *path = merger->rivals.list.items[i];
        if (map_get(&merger->winners, key_of_name(path)) == MAP_ABSENT)
            merger->merge->removed += unlink(path) == 0;
    }
}

static enum drive_status merge_in_workshop(struct merger *merger, struct error *error)
{
    if (!enter_all(merger, error))
        return DRIVE_CANNOT_STORE;
    if (merger->merge->considered == 0)
        return DRIVE_DONE;
    if (!target_starts(merger->merge->target, merger->merge->subject, error) ||
        !hold_contest(merger, error))
        return DRIVE_ENGINE_FAILED;
    if (!keep_winners(merger, error))
        return DRIVE_CANNOT_STORE;
    remove_losers(merger);
    return DRIVE_DONE;
}

enum drive_status merge_corpus(struct merge *merge, struct error *error)
{
    struct merger merger = {.merge = merge};
    struct text inside = {0};
    text_printf(&inside, "%s/", merge->corpus);
    const bool ready =
        make_folders_for(inside.bytes, error) && workshop_open(&merger.workshop, NULL, error);
    text_free(&inside);
    if (!ready)
        return DRIVE_CANNOT_STORE;
    const enum drive_status status = merge_in_workshop(&merger, error);
    workshop_close(&merger.workshop, false);
    paths_free(&merger.rivals);
    map_free(&merger.fixed);
    map_free(&merger.winners);
    return status;
}
