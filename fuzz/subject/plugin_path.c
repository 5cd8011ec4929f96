#include "fuzz/subject/plugin_path.h"

#include "fuzz/support/elf.h"

#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool is_plugin_path(const char *name)
{
    return strchr(name, '/') || strstr(name, PLUGIN_SUFFIX);
}

bool is_program_path(const char *path)
{
    struct stat status;
    return !has_suffix(path, PLUGIN_SUFFIX) && stat(path, &status) == 0 &&
           S_ISREG(status.st_mode) && access(path, X_OK) == 0 && !file_is_library(path);
}

/* With links followed and a slash at the end, or NULL. */
static char *real_folder_of(const char *path)
{
    struct text folder = {0};
    text_printf(&folder, "%.*s.", (int)(file_name(path) - path), path);
    char *real = realpath(folder.bytes, NULL);
    text_free(&folder);
    if (real)
        text_printf(&folder, "%s%s", real, real[1] ? "/" : "");
    free(real);
    return folder.bytes;
}

char *plugin_path_absolute(const char *path)
{
    char *real = realpath(path, NULL);
    if (!real || has_suffix(real, PLUGIN_SUFFIX) || !has_suffix(path, PLUGIN_SUFFIX))
        return real;
    /* A link such as libgc.so outlasts the version that it leads to, and a trace may name it. */
    char *folder = real_folder_of(path);
    struct text link = {0};
    text_printf(&link, "%s%s", folder ? folder : "", file_name(path));
    free(folder);
    free(real);
    return link.bytes;
}

void plugin_path_relative(struct text *relative, const char *folder, const char *absolute)
{
    struct text inside = {0};
    text_printf(&inside, "%s/", folder[0] ? folder : ".");
    char *from = real_folder_of(inside.bytes);
    text_free(&inside);
    size_t shared = 0;
    for (size_t i = 0; from && from[i] && from[i] == absolute[i]; i++)
        shared = from[i] == '/' ? i + 1 : shared;
    if (from && !from[shared])
        text_add(relative, "./");
    for (const char *c = from ? from + shared : ""; *c; c++)
        text_add(relative, *c == '/' ? "../" : "");
    text_add(relative, absolute + shared);
    free(from);
}

static bool add_if_there(struct paths *found, const char *folder, const char *path)
{
    struct text joined = {0};
    text_printf(&joined, "%s%s", folder, path);
    char *absolute = plugin_path_absolute(joined.bytes);
    text_free(&joined);
    bool is_new = absolute != NULL;
    for (size_t i = 0; i < found->list.count && is_new; i++)
        is_new = strcmp(found->list.items[i], absolute) != 0;
    if (is_new)
        ARRAY_PUSH(found->list, absolute);
    else
        free(absolute);
    return is_new;
}

static void add_nearby(struct paths *found, const char *path)
{
    glob_t folders = {0};
    add_if_there(found, "", path);
    const bool has_folders = glob("*/", 0, NULL, &folders) == 0;
    for (size_t i = 0; has_folders && i < folders.gl_pathc; i++)
        add_if_there(found, folders.gl_pathv[i], path);
    globfree(&folders);
}

/* The dots of a path in an archive were meant for a folder that is not there. */
static bool add_as_written(struct paths *found, const char *named, const char *trace_path)
{
    char *trace = realpath(trace_path, NULL);
    char *folder = trace && named[0] != '/' ? real_folder_of(trace) : NULL;
    struct stat status;
    const bool is_member = strcmp(trace_path, "-") != 0 && stat(trace_path, &status) != 0;
    const bool added = (folder && add_if_there(found, folder, named)) ||
                       (!(is_member && named[0] == '.') && add_if_there(found, "", named));
    free(folder);
    free(trace);
    return added;
}

void plugin_path_find(struct paths *found, const char *named, const char *trace_path)
{
    if (add_as_written(found, named, trace_path))
        return;
    /* The trace or the project has moved, and only the end of the path still means something. */
    const char *rest = named[0] == '/' ? file_name(named) : named;
    while (strncmp(rest, "../", 3) == 0 || strncmp(rest, "./", 2) == 0)
        rest = strchr(rest, '/') + 1;
    if (!strchr(rest, '/') || !(add_if_there(found, "", rest) || add_if_there(found, "/", rest)))
        add_nearby(found, rest);
}

static bool is_later_build(const char *path, const char *than)
{
    struct stat later;
    struct stat earlier;
    if (stat(path, &later) != 0 || stat(than, &earlier) != 0 || !S_ISREG(later.st_mode) ||
        later.st_mtime <= earlier.st_mtime)
        return false;
    struct text bytes = {0};
    struct error ignored;
    const bool differs =
        later.st_size != earlier.st_size ||
        (file_read(&bytes, than, MAX_FILE_BYTES, &ignored) && file_holds_other_text(path, &bytes));
    text_free(&bytes);
    return differs;
}

char *plugin_newer_namesake(const char *absolute)
{
    struct paths namesakes = {0};
    add_nearby(&namesakes, file_name(absolute));
    char *newer = NULL;
    for (size_t i = 0; i < namesakes.list.count && !newer; i++) {
        if (is_later_build(namesakes.list.items[i], absolute))
            newer = must_strdup(namesakes.list.items[i]);
    }
    paths_free(&namesakes);
    return newer;
}
