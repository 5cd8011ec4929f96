#include "fuzz/supervise/frames.h"

#include "fuzz/supervise/log.h"
#include "fuzz/supervise/symbols.h"
#include "fuzz/support/files.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

enum {
    CALLS_SHOWN = 4,
    CALLS_SHOWN_OF_ANOTHER_THREAD = 2,
    PROGRAM_FRAMES_KEPT = 8
};

struct frame {
    const struct module *module;
    uintptr_t offset;
};

/* The frames that may be the collector's, innermost first. */
struct frames {
    const struct stacks *stacks;
    char program[32];
    size_t count;
    struct frame items[MAX_STACK_FRAMES];
};

static bool is_in_program(const struct frames *frames, struct frame frame)
{
    return frame.module == frames->stacks->modules;
}

/* A collector may have written over the record, so nothing in it is trusted. */
static const char *path_of(const struct frames *frames, struct frame frame)
{
    const uint32_t at = frame.module->path_at;
    if (is_in_program(frames, frame))
        return frames->program;
    const char *paths = frames->stacks->paths;
    return at < MODULE_PATHS_BYTES && memchr(paths + at, 0, MODULE_PATHS_BYTES - at) ? paths + at
                                                                                     : "";
}

static const struct symbols *symbols_of(const struct frames *frames, size_t index)
{
    return symbols_at(path_of(frames, frames->items[index]), frames->items[index].offset);
}

static bool starts_with_any(const char *text, const char *const *starts, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (strncmp(text, starts[i], strlen(starts[i])) == 0)
            return true;
    }
    return false;
}

/* ---- Choosing frames ---- */

/* An assertion, a lock or a bad copy ends in one of these, but the caller is the one to look at. */
static bool is_system_library(const char *path)
{
    static const char *const names[] = {"libc.so",   "libpthread.so", "libgcc_s.so", "libstdc++.so",
                                        "libc++.so", "libc++abi.so",  "ld-linux",    "linux-vdso"};
    return starts_with_any(file_name(path), names, COUNT_OF(names));
}

/* The same for the parts of a language's library that are compiled into the plug-in. */
static bool is_runtime(const struct symbol *symbol)
{
    static const char *const starts[] = {
        "std::",       "core::",         "alloc::", "<std::", "<core::",
        "<alloc::",    "panic_unwind::", "rust_",   "__rust", "__gthread_",
        "__sanitizer", "__interceptor_", "gcvet::"};
    return symbol->is_toolchains || starts_with_any(symbol->function, starts, COUNT_OF(starts));
}

static struct frame frame_at(const struct stacks *stacks, uintptr_t address)
{
    for (uint32_t i = 0; i < stacks->module_count && i < MAX_MODULES; i++) {
        const struct module *module = &stacks->modules[i];
        if (address >= module->start && address < module->end)
            return (struct frame){module, address - module->bias};
    }
    return (struct frame){0};
}

/* With `skips_callbacks`, frames of gcvet's that the plug-in called are left out. */
static void choose_frames(struct frames *frames, const struct stack *stack, bool skips_callbacks)
{
    size_t first = 0;
    while (first < MAX_STACK_FRAMES && stack->frames[first++] != stack->handler_return)
        continue;
    bool in_plugin = false;
    for (size_t i = first; i < MAX_STACK_FRAMES && stack->frames[i]; i++) {
        /* A return address is just past its call, which may be a function's last instruction. */
        const struct frame frame =
            frame_at(frames->stacks, (uintptr_t)stack->frames[i] - (i > first));
        if (!frame.module || is_system_library(path_of(frames, frame)))
            continue;
        if (is_in_program(frames, frame) && in_plugin)
            break;
        if (!is_in_program(frames, frame) && !in_plugin && skips_callbacks)
            frames->count = 0;
        in_plugin = !is_in_program(frames, frame);
        if (in_plugin || stack->overflowed || frames->count < PROGRAM_FRAMES_KEPT)
            frames->items[frames->count++] = frame;
    }
}

static void fetch_symbols(const struct frames *frames)
{
    for (size_t i = 0; i < frames->count; i++) {
        uintptr_t offsets[MAX_STACK_FRAMES];
        size_t count = 0;
        for (size_t k = i; k < frames->count; k++) {
            if (frames->items[k].module == frames->items[i].module)
                offsets[count++] = frames->items[k].offset;
        }
        symbols_fetch(path_of(frames, frames->items[i]), offsets, count);
    }
}

static struct frames frames_of(const struct stacks *stacks, const struct stack *stack,
                               bool skips_callbacks)
{
    struct frames frames = {.stacks = stacks};
    format_into(frames.program, sizeof frames.program, "/proc/%d/exe", (int)getpid());
    choose_frames(&frames, stack, skips_callbacks);
    fetch_symbols(&frames);
    return frames;
}

/* The outermost of the frame's functions that is not the runtime's, or NULL. */
static const struct symbol *own_symbol(const struct frames *frames, size_t index)
{
    const struct symbols *symbols = symbols_of(frames, index);
    for (uint32_t depth = symbols->count; depth-- > 0;) {
        if (!is_runtime(&symbols->items[depth]))
            return &symbols->items[depth];
    }
    return NULL;
}

/* Empty if it has none. */
static const char *own_name(const struct frames *frames, size_t index)
{
    const struct symbol *symbol = own_symbol(frames, index);
    return symbol ? symbol->function : "";
}

static size_t first_own_frame(const struct frames *frames)
{
    for (size_t i = 0; i < frames->count; i++) {
        if (own_symbol(frames, i))
            return i;
    }
    return 0;
}

static size_t times_on_stack(const struct frames *frames, size_t index)
{
    size_t times = 0;
    for (size_t i = 0; i < frames->count; i++)
        times += frames->items[i].module == frames->items[index].module &&
                 frames->items[i].offset == frames->items[index].offset;
    return times;
}

/* The stack may run out anywhere in a recursion, so its first name in order stands for it. */
static size_t recursive_frame(const struct frames *frames)
{
    size_t chosen = frames->count;
    for (size_t i = 0; i < frames->count; i++) {
        const char *name = own_name(frames, i);
        const char *best = chosen < frames->count ? own_name(frames, chosen) : "";
        if (times_on_stack(frames, i) > 2 && (!best[0] || (name[0] && strcmp(name, best) < 0)))
            chosen = i;
    }
    return chosen;
}

/* ---- Notes ---- */

static struct line describe_call(const struct frames *frames, size_t index, uint32_t depth)
{
    const struct frame frame = frames->items[index];
    const struct symbols *symbols = symbols_of(frames, index);
    const struct symbol *symbol = &symbols->items[depth];
    const struct line file =
        line_at(is_in_program(frames, frame) ? program_invocation_short_name
                                             : file_name(path_of(frames, frame)),
                "\n");
    struct line call;
    if (!symbol->function[0])
        format_into(call.text, sizeof call.text, "%s+0x%" PRIxPTR, file.text, frame.offset);
    else
        format_into(call.text, sizeof call.text, "%s%s (%s)", symbol->function,
                    symbols->may_be_a_neighbour ? " or a function after it" : "",
                    symbol->place[0] ? symbol->place : file.text);
    return call;
}

/* A recursion is shown once. */
static void note_calls(const struct frames *frames, size_t first, const char *opening, size_t limit,
                       struct finding *finding)
{
    const uint32_t first_note = finding->note_count;
    const bool has_own_code = first < frames->count && own_symbol(frames, first);
    size_t shown = 0;
    for (size_t i = first; i < frames->count; i++) {
        for (uint32_t depth = 0; depth < symbols_of(frames, i)->count && shown < limit; depth++) {
            const struct symbol *symbol = &symbols_of(frames, i)->items[depth];
            const struct line call = describe_call(frames, i, depth);
            bool dull = (shown > 0 && !symbol->function[0]) || (has_own_code && is_runtime(symbol));
            for (uint32_t k = first_note; k < finding->note_count && !dull; k++)
                dull = has_suffix(finding->notes[k], call.text);
            if (!dull)
                finding_note(finding, "%s %s", shown++ == 0 ? opening : "called from", call.text);
        }
    }
}

void frames_note_crash(const struct stacks *stacks, struct finding *finding)
{
    const struct stack *stack = &stacks->items[0];
    const struct frames frames = frames_of(stacks, stack, false);
    const size_t recursive = stack->overflowed ? recursive_frame(&frames) : frames.count;
    size_t first = recursive < frames.count ? recursive : first_own_frame(&frames);
    note_calls(&frames, first, recursive < frames.count ? "it recursed in" : "in", CALLS_SHOWN,
               finding);
    while (first < frames.count && !own_name(&frames, first)[0])
        first++;
    const size_t length = strlen(finding->cause);
    if (first < frames.count)
        format_into(finding->cause + length, sizeof finding->cause - length, " in %s",
                    own_name(&frames, first));
}

void frames_note_hang(const struct stacks *stacks, struct finding *finding)
{
    const size_t count = min_u64(stacks->begun, MAX_STACKS);
    for (size_t i = 0; i < count; i++) {
        if (stacks->items[i].on_main_thread) {
            const struct frames frames = frames_of(stacks, &stacks->items[i], true);
            note_calls(&frames, first_own_frame(&frames), "in", CALLS_SHOWN, finding);
        }
    }
    const uint32_t note_count = finding->note_count;
    for (size_t i = 0; i < count && finding->note_count == note_count; i++) {
        if (!stacks->items[i].on_main_thread) {
            const struct frames frames = frames_of(stacks, &stacks->items[i], true);
            note_calls(&frames, first_own_frame(&frames), "another thread was in",
                       CALLS_SHOWN_OF_ANOTHER_THREAD, finding);
        }
    }
}
