#include "fuzz/support/files.h"

#include "fuzz/support/foreign.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_FOLDER_DEPTH = 16
};

static bool cannot(struct error *error, const char *action)
{
    return error_set(error, 0, "cannot %s: %s", action, strerror(errno));
}

bool file_is_too_large(struct error *error, size_t max_bytes)
{
    return error_set(error, 0, "the file is larger than the limit of %zu MiB", max_bytes >> 20);
}

static bool read_all(struct text *bytes, int fd, size_t max_bytes, struct error *error)
{
    struct stat status;
    if (fstat(fd, &status) == 0 && S_ISREG(status.st_mode) && (uint64_t)status.st_size > max_bytes)
        return file_is_too_large(error, max_bytes);
    char block[1 << 16];
    for (size_t total = 0;;) {
        const ssize_t got = read(fd, block, sizeof block);
        if (got == 0)
            return true;
        /* A signal that breaks the wait for a pipe or a terminal is one to stop for. */
        if (got < 0)
            return cannot(error, "read it");
        total += (size_t)got;
        if (total > max_bytes)
            return file_is_too_large(error, max_bytes);
        text_append(bytes, block, (size_t)got);
    }
}

bool file_read(struct text *bytes, const char *path, size_t max_bytes, struct error *error)
{
    if (strcmp(path, "-") == 0)
        return read_all(bytes, STDIN_FILENO, max_bytes, error);
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return cannot(error, "open it");
    const bool done = read_all(bytes, fd, max_bytes, error);
    close(fd);
    return done;
}

bool file_holds_other_text(const char *path, const struct text *text)
{
    struct text stored = {0};
    struct error ignored;
    const bool differs = file_read(&stored, path, MAX_FILE_BYTES, &ignored) &&
                         (stored.length != text->length ||
                          memcmp(text_string(&stored), text_string(text), text->length) != 0);
    text_free(&stored);
    return differs;
}

int memory_file(void)
{
    const int fd = memfd_create("gcvet", 0);
    if (fd < 0)
        internal_error("cannot make a file in memory: %s", strerror(errno));
    return fd;
}

struct name descriptor_path(int fd)
{
    struct name path;
    format_into(path.text, sizeof path.text, "/proc/%d/fd/%d", (int)getpid(), fd);
    return path;
}

bool descriptor_read(struct text *bytes, int fd, struct error *error)
{
    lseek(fd, 0, SEEK_SET);
    return read_all(bytes, fd, MAX_FILE_BYTES, error);
}

bool descriptor_replace(int fd, const struct text *bytes, struct error *error)
{
    return (ftruncate(fd, 0) == 0 &&
            pwrite(fd, text_string(bytes), bytes->length, 0) == (ssize_t)bytes->length) ||
           cannot(error, "write it");
}

bool make_folders_for(const char *path, struct error *error)
{
    char *folder = must_strdup(path);
    bool done = true;
    for (char *slash = *folder ? strchr(folder + 1, '/') : NULL; slash && done;
         slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(folder, 0777) != 0 && errno != EEXIST)
            done = error_set(error, 0, "cannot make the folder %s: %s", folder, strerror(errno));
        *slash = '/';
    }
    free(folder);
    return done;
}

static bool write_to(const char *path, const char *bytes, size_t length, bool durably,
                     struct error *error)
{
    const int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (fd < 0)
        return cannot(error, "create it");
    bool done = true;
    for (size_t at = 0; at < length && done;) {
        const ssize_t wrote = write(fd, bytes + at, length - at);
        if (wrote >= 0)
            at += (size_t)wrote;
        else if (errno != EINTR)
            done = cannot(error, "write it");
    }
    if (done && durably && fsync(fd) != 0)
        done = cannot(error, "write it");
    return close(fd) == 0 ? done : done && cannot(error, "write it");
}

static bool write_whole(const char *path, const void *bytes, size_t length, bool durably,
                        struct error *error)
{
    struct stat status;
    if (lstat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return write_to(path, bytes, length, false, error);
    if (!make_folders_for(path, error))
        return false;
    /* A hidden name, so that what a killed process leaves is never taken for an input. */
    const char *slash = strrchr(path, '/');
    struct text partial = {0};
    text_printf(&partial, "%.*s.gcvet-%d.partial", slash ? (int)(slash + 1 - path) : 0, path,
                (int)getpid());
    const bool done = write_to(partial.bytes, bytes, length, durably, error) &&
                      (rename(partial.bytes, path) == 0 || cannot(error, "create it"));
    if (!done)
        unlink(partial.bytes);
    text_free(&partial);
    return done;
}

bool file_write(const char *path, const void *bytes, size_t length, struct error *error)
{
    return write_whole(path, bytes, length, true, error);
}

bool file_write_scratch(const char *path, const void *bytes, size_t length, struct error *error)
{
    return write_whole(path, bytes, length, false, error);
}

bool has_suffix(const char *name, const char *suffix)
{
    const size_t length = strlen(name);
    return length >= strlen(suffix) && strcasecmp(name + length - strlen(suffix), suffix) == 0;
}

/* Folders of traces also hold notes, reports and pictures. */
static bool may_be_or_hold_input(const char *name, const char *suffix)
{
    static const char *const others[] = {".md",   ".txt", ".html", ".json", ".xml",     ".log",
                                         ".dict", ".scm", ".c",    ".lua",  ".summary", ".sarif"};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        if (has_suffix(name, others[i]) && !(suffix && has_suffix(name, suffix)))
            return false;
    }
    /* All but the first are AFL++'s. */
    static const char *const names[] = {"README",       "cmdline",      "fuzz_bitmap",
                                        "fuzzer_setup", "fuzzer_stats", "is_main_node",
                                        "plot_data"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (strcmp(name, names[i]) == 0)
            return false;
    }
    return name[0] != '.';
}

bool is_input_in_folder(const char *name, bool is_folder, const char *suffix)
{
    const struct foreign foreign = foreign_by_name(name);
    return may_be_or_hold_input(name, suffix) &&
           (is_folder || foreign.is_archive ||
            (suffix ? has_suffix(name, suffix) : !foreign.title));
}

const char *file_name(const char *path)
{
    return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

bool is_saved_crash(const char *path)
{
    const char *name = file_name(path);
    return !has_suffix(name, ".trace") &&
           (strncmp(name, "crash-", 6) == 0 || strstr(name, ",sig:"));
}

/* libFuzzer's and gcvet's names end in a hash, and AFL++'s start with a number. */
bool is_from_an_engine(const char *path)
{
    const char *name = file_name(path);
    const char *hash = strrchr(name, '-') ? strrchr(name, '-') + 1 : name;
    return strncmp(name, "id:", 3) == 0 ||
           (strlen(hash) >= 16 && hash[strspn(hash, "0123456789abcdef")] == '\0');
}

static int by_name(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

static bool gather(struct paths *paths, const char *path, const char *suffix, int depth,
                   struct error *error)
{
    struct stat status;
    const bool exists = stat(path, &status) == 0;
    if (!exists || !S_ISDIR(status.st_mode)) {
        if (depth == 0 || ((!exists || S_ISREG(status.st_mode)) &&
                           is_input_in_folder(file_name(path), false, suffix)))
            ARRAY_PUSH(paths->list, must_strdup(path));
        return true;
    }
    if (depth > MAX_FOLDER_DEPTH)
        return error_set(error, 0, "folders are nested more than %d deep", MAX_FOLDER_DEPTH);
    struct dirent **entries = NULL;
    const int count = scandir(path, &entries, NULL, by_name);
    if (count < 0)
        return error_set(error, 0, "cannot list %s: %s", path, strerror(errno));
    bool done = true;
    for (int i = 0; i < count; i++) {
        struct text child = {0};
        text_printf(&child, "%s%s%s", path, has_suffix(path, "/") ? "" : "/", entries[i]->d_name);
        if (done && may_be_or_hold_input(entries[i]->d_name, suffix))
            done = gather(paths, child.bytes, suffix, depth + 1, error);
        text_free(&child);
        free(entries[i]);
    }
    free(entries);
    return done;
}

bool paths_gather(struct paths *paths, const char *path, const char *suffix, struct error *error)
{
    return gather(paths, path, suffix, 0, error);
}

void paths_free(struct paths *paths)
{
    for (size_t i = 0; i < paths->list.count; i++)
        free(paths->list.items[i]);
    free(paths->list.items);
    *paths = (struct paths){0};
}
