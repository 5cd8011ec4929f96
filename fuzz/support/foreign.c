#include "fuzz/support/foreign.h"

#include "fuzz/support/files.h"

#include <string.h>
#include <strings.h>

#define AT(offset, bytes) (offset), sizeof(bytes) - 1, (bytes)

static const struct {
    struct foreign foreign;
    const char *suffixes; /* each followed by a space */
    size_t offset;
    size_t length; /* 0 if the signature is too short to trust */
    const char *signature;
} kinds[] = {
    {{"a zip archive", true}, ".zip ", AT(0, "PK\3\4")},
    {{"a zip archive", true}, "", AT(0, "PK\5\6")},
    {{"a tar archive", true}, ".tar ", AT(257, "ustar\0")},
    {{"a tar archive", true}, "", AT(257, "ustar  \0")},
    {{"a gzip file", true}, ".gz .tgz ", AT(0, "\x1f\x8b\x08\x00")},
    {{"a gzip file", true}, "", AT(0, "\x1f\x8b\x08\x08")},
    {{"a bzip2 file", true}, ".bz2 .tbz .tbz2 ", AT(4, "1AY&SY")},
    {{"an xz file", true}, ".xz .txz ", AT(0, "\xfd\x37zXZ\0")},
    {{"a Zstandard file", true}, ".zst .tzst ", AT(0, "\x28\xb5\x2f\xfd")},
    {{"an LZ4 file", true}, ".lz4 ", AT(0, "\x04\x22\x4d\x18")},
    {{"a 7-Zip archive", true}, ".7z ", AT(0, "7z\xbc\xaf\x27\x1c")},
    {{"a RAR archive", true}, ".rar ", AT(0, "Rar!\x1a\x07")},
    {{"a PNG image", false}, ".png ", AT(0, "\x89PNG\r\n")},
    {{"a JPEG image", false}, ".jpg .jpeg ", AT(0, "\xff\xd8\xff\xe0")},
    {{"a JPEG image", false}, "", AT(0, "\xff\xd8\xff\xe1")},
    {{"a JPEG image", false}, "", AT(0, "\xff\xd8\xff\xdb")},
    {{"a GIF image", false}, ".gif ", AT(0, "GIF8")},
    {{"a WebP image", false}, ".webp ", AT(8, "WEBPVP8")},
    {{"a TIFF image", false}, ".tif .tiff ", AT(0, "II*\0\x08\0\0\0")},
    {{"an image", false}, ".bmp .ico .svg .heic .avif ", AT(0, "")},
    {{"a video or a sound", false}, ".avi .wav .mp3 .ogg ", AT(0, "RIFF")},
    {{"a video or a photograph", false}, ".mp4 .mov ", AT(4, "ftyp")},
    {{"a video", false}, ".webm .mkv ", AT(0, "\x1a\x45\xdf\xa3")},
    {{"a PDF document", false}, ".pdf ", AT(0, "%PDF-")},
    {{"an office document", false},
     ".doc .docx .odt .xls .xlsx ",
     AT(0, "\xd0\xcf\x11\xe0\xa1\xb1")},
    {{"a program, a library or a core dump", false}, ".so .o ", AT(0, "\177ELF")},
    {{"a static library or a Debian package", false}, ".a .deb ", AT(0, "!<arch>\n")},
    {{"a program for macOS", false}, ".dylib ", AT(0, "\xcf\xfa\xed\xfe")},
    {{"a program for Windows", false}, ".exe .dll ", AT(78, "This program cannot be run")},
    {{"a WebAssembly module", false}, ".wasm ", AT(0, "\0asm\1\0\0\0")},
    {{"an SQLite database", false}, ".sqlite ", AT(0, "SQLite format 3\0")},
    {{"a file of macOS's Finder", false}, "", AT(0, "\0\0\0\1Bud1")},
};

struct foreign foreign_by_content(const char *path, const struct text *bytes)
{
    static const char lfs[] = "version https://git-lfs.github.com/spec/";
    /* It stands in a checkout for a file of any name. */
    if (strncmp(text_string(bytes), lfs, strlen(lfs)) == 0)
        return (struct foreign){"a Git LFS pointer, which `git lfs pull` replaces", false};
    for (size_t i = 0; i < COUNT_OF(kinds) && !is_from_an_engine(path); i++) {
        if (kinds[i].length > 0 && kinds[i].offset + kinds[i].length <= bytes->length &&
            memcmp(bytes->bytes + kinds[i].offset, kinds[i].signature, kinds[i].length) == 0)
            return kinds[i].foreign;
    }
    return (struct foreign){0};
}

struct foreign foreign_by_name(const char *path)
{
    const char *suffix = is_from_an_engine(path) ? NULL : strrchr(file_name(path), '.');
    for (size_t i = 0; i < COUNT_OF(kinds) && suffix; i++) {
        for (const char *known = kinds[i].suffixes; *known; known = strchr(known, ' ') + 1) {
            if (strncasecmp(known, suffix, strlen(suffix)) == 0 && known[strlen(suffix)] == ' ')
                return kinds[i].foreign;
        }
    }
    return (struct foreign){0};
}

struct foreign foreign_text(const struct text *text)
{
    static const struct {
        const char *start;
        const char *title;
    } starts[] = {
        {"<!doctype html", "an HTML page"}, {"<html", "an HTML page"},
        {"<svg", "an SVG image"},           {"<?xml", "an XML document"},
        {"<testsuite", "an XML document"},  {"{\\rtf", "an RTF document"},
        {"{", "a JSON document"},
    };
    const char *first = text_string(text) + strspn(text_string(text), " \n");
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        if (strncasecmp(first, starts[i].start, strlen(starts[i].start)) == 0)
            return (struct foreign){starts[i].title, false};
    }
    return (struct foreign){0};
}

bool refuse_foreign(struct foreign foreign, const char *noun, struct error *error)
{
    return error_set(error, 0, "this is not a %s but %s%s", noun, foreign.title,
                     foreign.is_archive ? ", which gcvet opens only if you give it the file's path"
                                        : "");
}
