#include "fuzz/sources/archive.h"

#include <archive.h>
#include <archive_entry.h>
#include <locale.h>
#include <string.h>

static struct archive *new_reader(void)
{
    struct archive *reader = archive_read_new();
    if (!reader)
        internal_error("out of memory");
    archive_read_support_filter_gzip(reader);
    archive_read_support_filter_bzip2(reader);
    archive_read_support_filter_xz(reader);
    archive_read_support_filter_zstd(reader);
    archive_read_support_filter_lz4(reader);
    /* This reader needs the index at the end, so a zip file that was cut short is an error. */
    archive_read_support_format_zip_seekable(reader);
    archive_read_support_format_tar(reader);
    archive_read_support_format_7zip(reader);
    archive_read_support_format_rar(reader);
    archive_read_support_format_rar5(reader);
    archive_read_support_format_raw(reader);
    return reader;
}

static bool is_damaged(struct archive *reader, struct error *error)
{
    const char *cause = archive_error_string(reader);
    return error_set(error, 0, "%.*s", cause ? (int)strcspn(cause, "\n") : 64,
                     cause ? cause : "it is damaged or cut short");
}

static bool spend(const struct archive_visitor *visitor, size_t bytes, struct error *error)
{
    if (bytes > *visitor->bytes_left)
        return error_set(error, 0, "its inputs come to more than the limit of %d MiB",
                         MAX_UNPACKED_BYTES >> 20);
    *visitor->bytes_left -= bytes;
    return true;
}

/* The size that an archive claims for a member is not trusted. */
static bool unpack(struct archive *reader, struct archive_visitor *visitor, struct error *error)
{
    struct text bytes = {0};
    char block[1 << 14];
    for (;;) {
        const la_ssize_t got = archive_read_data(reader, block, sizeof block);
        if (got == 0)
            return visitor->take(visitor, bytes, error);
        if (got < 0 ? !is_damaged(reader, error) : !spend(visitor, (size_t)got, error))
            break;
        text_append(&bytes, block, (size_t)got);
    }
    text_free(&bytes);
    return false;
}

static bool visit_member(struct archive *reader, struct archive_entry *entry,
                         struct archive_visitor *visitor, struct error *error)
{
    /* The raw format takes any bytes for one member. */
    const bool is_raw = archive_format(reader) == ARCHIVE_FORMAT_RAW;
    if (is_raw && archive_filter_code(reader, 0) == ARCHIVE_FILTER_NONE)
        return error_set(error, 0, "it is damaged, cut short, or no archive at all");
    const char *name = archive_entry_pathname(entry);
    name = name ? name : "unnamed"; /* it is not in the encoding that the archive claims */
    if (!spend(visitor, BYTES_PER_MEMBER + strlen(name), error))
        return false;
    /* A hard link repeats an earlier member. */
    if (archive_entry_filetype(entry) == AE_IFDIR || archive_entry_hardlink(entry) ||
        !visitor->wants(visitor, is_raw ? NULL : name))
        return true;
    if (archive_entry_is_encrypted(entry))
        return error_set(error, 0, "it is encrypted; unpack it yourself");
    if (archive_entry_filetype(entry) == AE_IFLNK)
        return error_set(error, 0, "it has a symbolic link in the place of an input");
    return archive_entry_filetype(entry) != AE_IFREG || unpack(reader, visitor, error);
}

static bool visit_members(struct archive *reader, struct archive_visitor *visitor,
                          struct error *error)
{
    for (;;) {
        struct archive_entry *entry = NULL;
        const int status = archive_read_next_header(reader, &entry);
        if (status == ARCHIVE_EOF)
            return true;
        if (status != ARCHIVE_OK && status != ARCHIVE_WARN)
            return is_damaged(reader, error);
        if (!visit_member(reader, entry, visitor, error))
            return false;
    }
}

bool archive_visit(const struct text *bytes, struct archive_visitor *visitor, struct error *error)
{
    /* libarchive gives names in the locale's encoding, and the command's own has only ASCII. */
    const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    const locale_t before = uselocale(utf8);
    struct archive *reader = new_reader();
    const bool done =
        archive_read_open_memory(reader, text_string(bytes), bytes->length) == ARCHIVE_OK
            ? visit_members(reader, visitor, error)
            : is_damaged(reader, error);
    archive_read_free(reader);
    uselocale(before);
    if (utf8)
        freelocale(utf8);
    return done;
}
