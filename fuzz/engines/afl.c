/*
 * The main function of an AFL++ target: persistent, with its inputs in shared memory. It calls
 * AFL++'s runtime as that compiler's macros would, so that any compiler can build this file.
 */
#include "fuzz/engines/target/target.h"
#include "fuzz/support/files.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/shm.h>
#include <unistd.h>

enum {
    INPUTS_PER_PROCESS = 10000,
    EXIT_UNREADABLE = 2
};

EXPORTED void __afl_manual_init(void);
EXPORTED int __afl_persistent_loop(unsigned max_count);
EXPORTED void __sanitizer_cov_trace_pc_guard_init(uint32_t *start, uint32_t *stop);
extern EXPORTED uint8_t *__afl_fuzz_ptr, *__afl_area_ptr;
extern EXPORTED uint32_t *__afl_fuzz_len, __afl_map_size;
extern IF_PRESENT uint32_t __afl_connected;

EXPORTED int __afl_sharedmem_fuzzing = 1;

/* afl-fuzz searches the program's file for these. */
EXPORTED const char gcvet_afl_persistent[] = "##SIG_AFL_PERSISTENT##";
EXPORTED const char gcvet_afl_deferred[] = "##SIG_AFL_DEFER_FORKSRV##";

static struct target target;

/* The place of each heap state in AFL++'s map, which it hands out as it does for edges. */
static uint32_t places[FEEDBACK_STATES];

/*
 * AFL++ hands out no places once its fork server is up. Unless afl-fuzz has told it to wait, it
 * starts that from a constructor with no priority, which this one precedes.
 */
__attribute__((constructor(101))) static void claim_places(void)
{
    __sanitizer_cov_trace_pc_guard_init(places, places + FEEDBACK_STATES);
}

/*
 * The loop stops the process after each input, for the fork server to wake. An older runtime
 * checks that there is one. A newer one has `__afl_connected`, and leaves that to its caller.
 */
static unsigned inputs_per_process(void)
{
    return &__afl_connected && !__afl_connected ? 1 : INPUTS_PER_PROCESS;
}

static void run_input(struct bytes input)
{
    uint8_t states[FEEDBACK_STATES] = {0};
    credit_apply(target_run(&target, input, states), __afl_area_ptr + 1, __afl_map_size - 1);
    for (size_t i = 0; i < FEEDBACK_STATES; i++) {
        if (states[i])
            __afl_area_ptr[places[i]] = 1;
    }
}

static bool run_file(const char *path)
{
    struct text bytes = {0};
    struct error error;
    const bool was_read = file_read(&bytes, path, MAX_FILE_BYTES, &error);
    if (was_read)
        run_input((struct bytes){(const uint8_t *)text_string(&bytes), bytes.length});
    else
        fprintf(stderr, "error: %s: %s\n", path, error.message);
    text_free(&bytes);
    return was_read;
}

static void end_group(int number)
{
    (void)number;
    kill(getpgrp() == getpid() ? 0 : getpid(), SIGKILL);
}

/*
 * The command kills afl-fuzz, which would leave its shared memory behind, and its fork server too,
 * since that leads a session of its own. Linux keeps a removed segment for as long as it is in use.
 */
static void prepare_to_be_killed(void)
{
    static const char *const segments[] = {"__AFL_SHM_ID", "__AFL_SHM_FUZZ_ID"};
    for (size_t i = 0; i < COUNT_OF(segments); i++) {
        uint64_t id = 0;
        const char *word = getenv(segments[i]);
        if (word && parse_size(word, &id))
            shmctl((int)id, IPC_RMID, NULL);
    }
    signal(SIGHUP, end_group);
    prctl(PR_SET_PDEATHSIG, SIGHUP);
}

/* afl-fuzz saves an input as a hang if it takes longer than this. */
static double hang_seconds(void)
{
    const char *word = getenv("AFL_HANG_TMOUT");
    uint64_t milliseconds = 0;
    return word && parse_size(word, &milliseconds) ? (double)milliseconds / 1000 : 1;
}

EXPORTED int main(int count, char **words)
{
    target_open(&target, count, words, hang_seconds());
    __afl_sharedmem_fuzzing = count == 1;
    if (target.supervised)
        prepare_to_be_killed();
    __afl_manual_init();
    if (target.supervised)
        prctl(PR_SET_PDEATHSIG, SIGKILL);

    bool all_read = true;
    while (all_read && __afl_persistent_loop(inputs_per_process())) {
        for (int i = 1; i < count; i++)
            all_read &= run_file(words[i]);
        if (count == 1 && __afl_fuzz_ptr)
            run_input((struct bytes){__afl_fuzz_ptr, *__afl_fuzz_len});
        else if (count == 1)
            all_read = run_file("-");
    }
    return all_read ? 0 : EXIT_UNREADABLE;
}
