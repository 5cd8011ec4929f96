/*
 * The mark-sweep collector, with the bad habits that UNRULY in the environment names. Those that
 * start with `load-` are its constructor's, and the rest come with each requested collection. It
 * adds the id of each process that loads it to the file `loads`, and of each that it starts to
 * `children`.
 */
#include <gcvet/collector.h>

#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define APART __attribute__((noinline))

extern const struct gcvet_collector gcvet_mark_sweep;

/* A copy of another table cannot be a constant. */
__attribute__((visibility("default"))) struct gcvet_collector unruly __asm__("gcvet_plugin");

static const char *habits;
static volatile bool always = true;
static int *volatile nowhere;
static sem_t asked, answered;

static bool has(const char *habit)
{
    return strstr(habits, habit) != NULL;
}

static void sign(const char *path, pid_t pid)
{
    const int fd = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    dprintf(fd, "%d\n", (int)pid);
    close(fd);
}

/* ---- Processes and threads ---- */

static void start_sleeper(bool as_daemon)
{
    const pid_t child = fork();
    if (child == 0) {
        if (as_daemon)
            setsid();
        sleep(600);
        _exit(0);
    }
    sign("children", child);
}

static APART void *serve(void *unused)
{
    while (always && sem_wait(&asked) == 0) /* the servant waits */
        sem_post(&answered);
    return unused;
}

static void start_servant(void)
{
    pthread_t thread;
    sem_init(&asked, 0, 0);
    sem_init(&answered, 0, 0);
    pthread_create(&thread, NULL, serve, NULL);
}

/* ---- Endings ---- */

static APART void lock_twice(void)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    sign("stuck", getpid());
    pthread_mutex_lock(&lock); /* the second lock */
    always = true;
}

static APART void spin(void)
{
    sign("stuck", getpid());
    while (always)
        continue;
}

static inline __attribute__((always_inline)) void write_nowhere(void)
{
    *nowhere = 1; /* the bad write */
}

static APART void crash(void)
{
    write_nowhere(); /* the inlined call */
    always = true;
}

static APART void recurse(uint64_t depth)
{
    volatile uint64_t kept = depth;
    if (always)
        recurse(depth + 1); /* the recursion */
    always = kept == depth;
}

/* What rustc would call <Heap<T> as Trace>::mark, in the older of its two schemes. */
static APART void
panic(void) __asm__("_ZN39_$LT$Heap$LT$T$GT$$u20$as$u20$Trace$GT$4mark17h0123456789abcdefE");

static void panic(void)
{
    fputs("\nthread '<unnamed>' panicked at src/lib.rs:7:9:\nthe free list is empty\n"
          "note: run with `RUST_BACKTRACE=1`\n\nthread '<unnamed>' panicked at core.rs:1:1:\n"
          "panic in a function that cannot unwind\naborting\n",
          stderr);
    abort();
}

/* As a conservative collector looks for roots. */
static APART void scan_stack(void)
{
    uintptr_t words[4];
    const volatile uintptr_t *volatile start = words;
    words[0] = 0;
    for (size_t i = 0; i < 16; i++) {
        if (start[i] == 1) /* NOLINT(clang-analyzer-core.UndefinedBinaryOperatorResult) */
            sign("found", 0);
    }
}

static void close_descriptors(void)
{
    for (int fd = 3; fd < 64; fd++)
        close(fd);
}

static void misbehave(void)
{
    if (has("child") || has("daemon"))
        start_sleeper(has("daemon"));
    if (has("close"))
        close_descriptors();
    if (has("print"))
        puts("the collector speaks");
    if (has("slow"))
        usleep(50000);
    if (has("scan"))
        scan_stack();
    if (has("stop"))
        raise(SIGSTOP);
    if (has("deadlock"))
        lock_twice();
    if (has("spin"))
        spin();
    if (has("recurse"))
        recurse(0);
    if (has("panic"))
        panic();
    if (has("crash"))
        crash();
    if (has("exit"))
        exit(0); /* the call of exit */
}

static void collect(void *gc, enum gcvet_collection collection)
{
    if (has("thread")) {
        sem_post(&asked);
        sem_wait(&answered);
    }
    if (!has("load-"))
        misbehave();
    gcvet_mark_sweep.collect(gc, collection);
}

static enum gcvet_status store(void *gc, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                               uint32_t path)
{
    if (has("give-up")) {
        kill(getppid(), SIGTERM);
        abort();
    }
    return has("forget") ? GCVET_OK : gcvet_mark_sweep.store(gc, object, slot, value, path);
}

static size_t count_loads(void)
{
    FILE *file = fopen("loads", "re");
    size_t count = 0;
    for (int c = 0; file && (c = fgetc(file)) != EOF;)
        count += c == '\n';
    if (file)
        fclose(file);
    return count;
}

__attribute__((constructor)) static void plant(void)
{
    habits = getenv("UNRULY");
    habits = habits ? habits : "";
    unruly = gcvet_mark_sweep;
    unruly.name = "unruly";
    unruly.collect = collect;
    unruly.store = store;
    sign("loads", getpid());
    /* By then the command is shrinking. */
    if (has("interrupt") && count_loads() == 5)
        kill(getppid(), SIGTERM);
    if (has("thread"))
        start_servant();
    if (has("load-"))
        misbehave();
}
