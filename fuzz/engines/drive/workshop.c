#include "fuzz/engines/drive/workshop.h"

#include "fuzz/engines/mutate/input.h"
#include "fuzz/subject/format.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define PREFIX ".gcvet-work-"

enum {
    OPEN_FOLDERS = 8
};

static bool lock(struct workshop *workshop, const char *path)
{
    const int fd = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) == 0) {
        *workshop = (struct workshop){.path = realpath(path, NULL), .lock_fd = fd};
        if (workshop->path)
            return true;
    }
    if (fd >= 0)
        close(fd);
    return false;
}

static bool make_rooms(const struct workshop *workshop)
{
    static const char *const rooms[] = {"seeds", "queue", "inbox", "crashes"};
    for (size_t i = 0; i < COUNT_OF(rooms); i++) {
        if (mkdirat(workshop->lock_fd, rooms[i], 0777) != 0)
            return false;
    }
    return true;
}

bool workshop_open(struct workshop *workshop, const char *parent, struct error *error)
{
    const char *temporary = getenv("TMPDIR");
    parent = parent ? parent : temporary && temporary[0] ? temporary : "/tmp";
    struct text path = {0};
    text_printf(&path, "%s/" PREFIX "XXXXXX", parent);
    *workshop = (struct workshop){0};
    const bool made =
        make_folders_for(path.bytes, error) &&
        ((mkdtemp(path.bytes) && lock(workshop, path.bytes) && make_rooms(workshop)) ||
         error_set(error, 0, "cannot make a folder in %s: %s", parent, strerror(errno)));
    if (!made && workshop->path)
        workshop_close(workshop, false);
    text_free(&path);
    return made;
}

/* The folder's name is taken as it is, and only `pattern` as a pattern. */
static glob_t find(const char *folder, const char *pattern)
{
    struct text full = {0};
    for (const char *c = folder; *c; c++)
        text_printf(&full, "%s%c", strchr("\\*?[", *c) ? "\\" : "", *c);
    text_printf(&full, "/%s", pattern);
    glob_t found = {0};
    glob(full.bytes, 0, NULL, &found);
    text_free(&full);
    return found;
}

bool workshop_adopt(struct workshop *workshop, const char *parent)
{
    glob_t found = find(parent, PREFIX "??????");
    bool adopted = false;
    for (size_t i = 0; i < found.gl_pathc && !adopted; i++)
        adopted = access(found.gl_pathv[i], W_OK) == 0 && lock(workshop, found.gl_pathv[i]);
    globfree(&found);
    return adopted;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    remove(path);
    return 0;
}

void workshop_close(struct workshop *workshop, bool keep)
{
    if (!keep)
        nftw(workshop->path, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
    close(workshop->lock_fd);
    free(workshop->path);
    map_free(&workshop->taken);
    *workshop = (struct workshop){0};
}

void workshop_take(struct workshop *workshop, const char *pattern, struct paths *paths)
{
    glob_t found = find(workshop->path, pattern);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *path = found.gl_pathv[i];
        struct stat status;
        if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
            continue;
        const uint64_t key = (input_hash(path, strlen(path)) + 2 * (uint64_t)status.st_size) | 1;
        if (map_get(&workshop->taken, key) == MAP_ABSENT) {
            map_put(&workshop->taken, key, 0);
            ARRAY_PUSH(paths->list, must_strdup(path));
        }
    }
    globfree(&found);
}

bool store_input(const char *folder, const struct text *bytes, bool durably, struct error *error)
{
    struct text path = {0};
    struct error cause;
    text_printf(&path, "%s/%s", folder, input_name(bytes->bytes, bytes->length).text);
    const bool stored = bytes->length == 0 || access(path.bytes, F_OK) == 0 ||
                        (durably ? file_write : file_write_scratch)(path.bytes, bytes->bytes,
                                                                    bytes->length, &cause) ||
                        error_set(error, 0, "%s: %s", path.bytes, cause.message);
    text_free(&path);
    return stored;
}

bool load_input(struct text *bytes, const struct source *source,
                const struct gcvet_collector *collector, struct error *error)
{
    struct stored stored;
    struct error cause;
    const char *path = source->path;
    const bool loaded = source_load(&stored, &trace_format, source, false, &cause);
    if (!loaded && cause.line > 0)
        error_set(error, 0, "%s:%u: %s", path, cause.line, cause.message);
    else if (!loaded)
        error_set(error, 0, "%s: %s", path, cause.message);
    else if (stored.binary)
        text_append(bytes, text_string(&stored.bytes), stored.bytes.length);
    else
        input_encode(bytes, &stored.input.trace, collector);
    stored_free(&stored);
    return loaded;
}
