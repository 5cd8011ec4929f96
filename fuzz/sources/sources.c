#include "fuzz/sources/sources.h"

#include "fuzz/sources/archive.h"
#include "fuzz/support/files.h"
#include "fuzz/support/foreign.h"
#include "oracle/support/encoding.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_ARCHIVE_DEPTH = 3 /* CI services put what they are given, even an archive, in a zip file */
};

struct search {
    struct sources *sources;
    const char *wanted; /* the path that was given, or that of an archive under it */
    const char *suffix;
    bool force_binary;
    size_t bytes_left;
};

/* One archive that is being read. */
struct opening {
    struct archive_visitor visitor;
    struct search *search;
    const char *path;
    int depth;
    struct text member; /* the path of the one that is being unpacked */
};

/* An office document is a zip file too, and a failed download may be a web page. */
static bool is_archive(const char *path, const struct text *start)
{
    const struct foreign content = foreign_by_content(path, start);
    const struct foreign name = foreign_by_name(path);
    if (content.title)
        return content.is_archive && (name.is_archive || !name.title);
    return name.is_archive && start->length > 0 && !foreign_text(start).title;
}

/* Only a plain file is looked into, since a pipe can be read just once. */
static bool is_archive_file(const char *path)
{
    struct stat status;
    if (strcmp(path, "-") == 0 || stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return false;
    char start[SIGNATURE_BYTES + 1] = "";
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    const ssize_t length = read(fd, start, SIGNATURE_BYTES);
    close(fd);
    return length > 0 && is_archive(path, &(struct text){.bytes = start, .length = (size_t)length});
}

/* The path of the archive that a path leads into, for the caller to free; or NULL. */
static char *archive_around(const char *path)
{
    char *outer = must_strdup(path);
    struct stat status;
    while (stat(outer, &status) != 0 && errno == ENOTDIR && strrchr(outer, '/'))
        *strrchr(outer, '/') = '\0';
    if (strcmp(outer, path) != 0 && is_archive_file(outer))
        return outer;
    free(outer);
    return NULL;
}

bool is_archive_path(const char *path)
{
    char *outer = archive_around(path);
    const bool is_inside = outer != NULL;
    free(outer);
    return is_inside || is_archive_file(path);
}

/* ---- Members ---- */

/* Appends a member's name so that it stays under the archive's path, and is safe to print. */
static void add_member_name(struct text *path, const char *name)
{
    for (const char *part = name; *part;) {
        const size_t length = strcspn(part, "/\\");
        const bool is_step = length > 2 || strspn(part, ".") < length;
        for (size_t i = 0; i < length && is_step; i++)
            text_printf(path, "%s%c", i == 0 ? "/" : "",
                        part[i] == '\n' || is_control_character(part[i]) ? '?' : part[i]);
        part += length + (part[length] != '\0');
    }
}

/* What follows `folder` and a slash in the path, or NULL if it is not under that. */
static const char *under(const char *path, const char *folder)
{
    size_t length = strlen(folder);
    length -= length > 0 && folder[length - 1] == '/';
    return strncmp(path, folder, length) == 0 && path[length] == '/' ? path + length + 1 : NULL;
}

static bool would_gather(const char *relative, const char *suffix)
{
    char *parts = must_strdup(relative);
    bool gathered = true;
    for (char *rest = parts; rest && gathered;) {
        const char *part = strsep(&rest, "/");
        gathered = is_input_in_folder(part, rest != NULL, suffix);
    }
    free(parts);
    return gathered;
}

static bool wants_member(struct archive_visitor *visitor, const char *name)
{
    struct opening *opening = CONTAINER_OF(visitor, struct opening, visitor);
    const struct search *search = opening->search;
    struct text *member = &opening->member;
    member->length = 0;
    text_add(member, opening->path);
    if (name) {
        add_member_name(member, name);
    } else {
        const char *own = file_name(opening->path);
        const char *dot = strrchr(own, '.');
        text_printf(member, "/%.*s", (int)(dot && dot > own ? (size_t)(dot - own) : strlen(own)),
                    own);
    }
    const char *relative = under(member->bytes, search->wanted);
    return relative
               ? would_gather(relative, search->suffix)
               : strcmp(member->bytes, search->wanted) == 0 || under(search->wanted, member->bytes);
}

static bool open_archive(struct search *search, const char *path, const struct text *bytes,
                         int depth, struct error *error);

static bool take_member(struct archive_visitor *visitor, struct text bytes, struct error *error)
{
    const struct opening *opening = CONTAINER_OF(visitor, struct opening, visitor);
    struct search *search = opening->search;
    const char *path = opening->member.bytes;
    const bool is_on_the_way = under(search->wanted, path) != NULL;
    const bool opens = is_archive(path, &bytes) && (is_on_the_way || !search->force_binary);
    if (!opens && !is_on_the_way) {
        ARRAY_PUSH(search->sources->list, (struct source){must_strdup(path), true, bytes});
        return true;
    }
    const bool done = !opens || open_archive(search, path, &bytes, opening->depth + 1, error);
    text_free(&bytes);
    return done;
}

static bool open_archive(struct search *search, const char *path, const struct text *bytes,
                         int depth, struct error *error)
{
    if (depth > MAX_ARCHIVE_DEPTH)
        return error_set(error, 0, "archives are nested more than %d deep", MAX_ARCHIVE_DEPTH);
    struct opening opening = {.visitor = {wants_member, take_member, &search->bytes_left},
                              .search = search,
                              .path = path,
                              .depth = depth};
    const bool done = archive_visit(bytes, &opening.visitor, error);
    text_free(&opening.member);
    return done;
}

static int by_path(const void *a, const void *b)
{
    return strcmp(((const struct source *)a)->path, ((const struct source *)b)->path);
}

/* `given` is the path that the caller's message will start with. */
static bool add_archive(struct search *search, const char *path, const char *given,
                        struct error *error)
{
    struct sources *sources = search->sources;
    const size_t first = sources->list.count;
    struct text bytes = {0};
    struct error cause;
    const bool done = file_read(&bytes, path, MAX_FILE_BYTES, &cause) &&
                      open_archive(search, path, &bytes, 1, &cause);
    text_free(&bytes);
    if (sources->list.count > first)
        qsort(sources->list.items + first, sources->list.count - first, sizeof(struct source),
              by_path);
    const bool is_given = strcmp(path, given) == 0;
    return done || error_set(error, 0, "cannot read the archive%s%s: %s", is_given ? "" : " ",
                             is_given ? "" : path, cause.message);
}

/* ---- Gathering ---- */

static bool add_files(struct search *search, const char *path, struct error *error)
{
    struct paths paths = {0};
    bool done = paths_gather(&paths, path, search->suffix, error);
    for (size_t i = 0; i < paths.list.count; i++) {
        const char *file = search->wanted = paths.list.items[i];
        struct error later; /* the first is the one to report */
        if (!search->force_binary && is_archive_file(file))
            done &= add_archive(search, file, path, done ? error : &later);
        else
            ARRAY_PUSH(search->sources->list, (struct source){.path = must_strdup(file)});
    }
    paths_free(&paths);
    return done;
}

bool sources_gather(struct sources *sources, const char *path, const char *suffix,
                    bool force_binary, struct error *error)
{
    struct search search = {sources, path, suffix, force_binary, MAX_UNPACKED_BYTES};
    char *outer = archive_around(path);
    if (!outer)
        return add_files(&search, path, error);
    const size_t count_before = sources->list.count;
    const bool done = add_archive(&search, outer, path, error) &&
                      (sources->list.count > count_before ||
                       error_set(error, 0, "the archive has no input of that name"));
    free(outer);
    return done;
}

void sources_free(struct sources *sources)
{
    for (size_t i = 0; i < sources->list.count; i++) {
        free(sources->list.items[i].path);
        text_free(&sources->list.items[i].bytes);
    }
    free(sources->list.items);
    *sources = (struct sources){0};
}

bool source_load(struct stored *stored, const struct format *format, const struct source *source,
                 bool force_binary, struct error *error)
{
    if (source->is_member)
        return stored_load_bytes(stored, format, source->path, &source->bytes, force_binary, error);
    return stored_load(stored, format, source->path, force_binary, error);
}
