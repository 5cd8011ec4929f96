#include "fuzz/subject/plugin_path.h"

#include "fuzz/support/files.h"

#include <stdlib.h>
#include <string.h>

bool is_plugin_path(const char *name)
{
    return strchr(name, '/') || strstr(name, PLUGIN_SUFFIX);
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

static char *find_under(const char *folder, const char *path)
{
    struct text joined = {0};
    text_printf(&joined, "%s%s", folder, path);
    char *found = plugin_path_absolute(joined.bytes);
    text_free(&joined);
    return found;
}

char *plugin_path_find(const char *named, const char *trace_path)
{
    if (named[0] == '/')
        return plugin_path_absolute(named);
    char *trace = realpath(trace_path, NULL);
    char *folder = real_folder_of(trace ? trace : trace_path);
    char *found = folder ? find_under(folder, named) : NULL;
    free(folder);
    free(trace);
    /* A trace that has left its folder has lost what its leading dots meant, but not the rest. */
    const char *rest = named;
    while (strncmp(rest, "../", 3) == 0)
        rest += 3;
    found = found ? found : find_under("", named);
    found = found ? found : find_under("", rest);
    return found || rest == named ? found : find_under("/", rest);
}
