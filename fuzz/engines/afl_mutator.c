/* The mutator as afl-fuzz loads it, from AFL_CUSTOM_MUTATOR_LIBRARY. One serves every target. */
#include "fuzz/engines/target/target.h"
#include "fuzz/support/files.h"

#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    CROSS_ONE_IN = 4,
    /* afl-fuzz would stay far longer on one input, and there are many worth a turn. */
    MUTANTS_PER_TURN = 64
};

struct afl_mutator {
    struct breeder *breeder;
    struct random random;
};

EXPORTED void *afl_custom_init(void *afl, unsigned seed);
EXPORTED unsigned afl_custom_fuzz_count(void *mutator, const uint8_t *bytes, size_t length);
EXPORTED size_t afl_custom_fuzz(void *mutator, uint8_t *bytes, size_t length, uint8_t **out,
                                uint8_t *other, size_t other_length, size_t max_length);
EXPORTED void afl_custom_deinit(void *mutator);

/* afl-fuzz does not say what its target is, but its command line has it after `--`. */
static char *find_target(const struct text *command_line)
{
    char *end = command_line->bytes + command_line->length;
    for (char *word = command_line->bytes; word < end; word += strlen(word) + 1) {
        if (strcmp(word, "--") == 0 && word + sizeof "--" < end)
            return word + sizeof "--";
        if (word + strlen(word) + 1 >= end)
            return word;
    }
    return NULL;
}

static bool ask_for_portrait(struct portrait *portrait, char *target)
{
    /* Not its standard output, to which the collector may print, or which its child may hold. */
    const int answer_fd = memory_file();
    struct name answer_path = descriptor_path(answer_fd);
    /* With afl-fuzz's own variables, the target would take this for the start of fuzzing. */
    struct text board = {0};
    if (getenv(BOARD_VARIABLE))
        text_printf(&board, "%s=%s", BOARD_VARIABLE, getenv(BOARD_VARIABLE));
    struct text libraries = {0};
    const char *library_path = getenv("LD_LIBRARY_PATH");
    text_printf(&libraries, "LD_LIBRARY_PATH=%s", library_path ? library_path : "");

    pid_t pid = 0;
    const bool answered = posix_spawnp(&pid, target, NULL, NULL,
                                       (char *[]){target, PORTRAIT_FLAG, answer_path.text, NULL},
                                       (char *[]){libraries.bytes, board.bytes, NULL}) == 0 &&
                          waitpid(pid, NULL, 0) == pid &&
                          lseek(answer_fd, 0, SEEK_END) == sizeof *portrait &&
                          pread(answer_fd, portrait, sizeof *portrait, 0) == sizeof *portrait;
    close(answer_fd);
    text_free(&libraries);
    text_free(&board);
    return answered;
}

void *afl_custom_init(void *afl, unsigned seed)
{
    (void)afl;
    struct text command_line = {0};
    struct error ignored;
    char *target = file_read(&command_line, "/proc/self/cmdline", MAX_FILE_BYTES, &ignored)
                       ? find_target(&command_line)
                       : NULL;
    struct portrait portrait;
    if (!target || !ask_for_portrait(&portrait, target)) {
        fputs("error: gcvet's mutator needs a target of the same version of gcvet after `--`\n",
              stderr);
        exit(EXIT_FAILURE);
    }
    text_free(&command_line);
    portrait.limits.without_large |= engine_goes_without("large");
    struct afl_mutator *mutator = must_calloc(1, sizeof *mutator);
    *mutator = (struct afl_mutator){breeder_new(&portrait), {seed}};
    return mutator;
}

unsigned afl_custom_fuzz_count(void *mutator, const uint8_t *bytes, size_t length)
{
    (void)mutator, (void)bytes, (void)length;
    return MUTANTS_PER_TURN;
}

size_t afl_custom_fuzz(void *mutator, uint8_t *bytes, size_t length, uint8_t **out, uint8_t *other,
                       size_t other_length, size_t max_length)
{
    struct afl_mutator *self = mutator;
    const struct bytes parent = {bytes, length};
    const uint64_t seed = random_next(&self->random);
    breeder_note_time(self->breeder, seconds_now());
    const struct bytes child =
        other && random_one_in(&self->random, CROSS_ONE_IN)
            ? breed_cross(self->breeder, parent, (struct bytes){other, other_length}, max_length,
                          seed)
            : breed_mutant(self->breeder, parent, max_length, seed);
    *out = (uint8_t *)child.start;
    return child.length;
}

void afl_custom_deinit(void *mutator)
{
    breeder_free(((struct afl_mutator *)mutator)->breeder);
    free(mutator);
}
