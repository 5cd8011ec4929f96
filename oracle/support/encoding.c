#include "oracle/support/encoding.h"

#include <iconv.h>
#include <stdlib.h>
#include <string.h>

enum {
    BYTE_ORDER_MARK = 0xfeff,
    LINE_SEPARATOR = 0x2028,
    PARAGRAPH_SEPARATOR = 0x2029,
    END_OF_DOS_FILE = 0x1a,
    SAMPLE_BYTES = 512
};

size_t utf8_decode(const uint8_t *bytes, size_t length, uint32_t *code)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    *code = bytes[0];
    if (bytes[0] < 0x80)
        return 1;
    const size_t count = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8 || count > length)
        return 0;
    *code &= 0x7fU >> count;
    for (size_t i = 1; i < count; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        *code = *code << 6 | (bytes[i] & 0x3fU);
    }
    const bool surrogate = *code >= 0xd800 && *code <= 0xdfff;
    return *code >= least[count] && *code <= 0x10ffff && !surrogate ? count : 0;
}

static bool starts_with(const uint8_t *bytes, size_t length, const char *mark, size_t mark_length)
{
    return length >= mark_length && memcmp(bytes, mark, mark_length) == 0;
}

/* The name of the wide encoding that the bytes are in, or NULL. */
static const char *wide_encoding(const uint8_t *bytes, size_t length)
{
    if (starts_with(bytes, length, "\xff\xfe\0\0", 4))
        return "UTF-32LE";
    if (starts_with(bytes, length, "\0\0\xfe\xff", 4))
        return "UTF-32BE";
    if (starts_with(bytes, length, "\xff\xfe", 2))
        return "UTF-16LE";
    if (starts_with(bytes, length, "\xfe\xff", 2))
        return "UTF-16BE";

    /* With no mark, UTF-16 shows as a zero beside most characters. */
    const size_t pairs = min_u64(length, SAMPLE_BYTES) / 2;
    size_t little = 0;
    size_t big = 0;
    for (size_t i = 0; i < pairs; i++) {
        little += bytes[2 * i] != 0 && bytes[2 * i + 1] == 0;
        big += bytes[2 * i] == 0 && bytes[2 * i + 1] != 0;
    }
    return 2 * little > pairs ? "UTF-16LE" : 2 * big > pairs ? "UTF-16BE" : NULL;
}

/* Returns NULL unless all of the bytes convert, but for an odd one that a script has appended. */
static uint8_t *to_utf8(const char *encoding, const uint8_t *bytes, size_t *length)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (converter == (iconv_t)-1)
        return NULL;
    const size_t capacity = *length / 2 * 3 + 4;
    uint8_t *converted = must_calloc(capacity, 1);
    char *in = (char *)bytes;
    char *out = (char *)converted;
    size_t in_left = *length;
    size_t out_left = capacity;
    const bool whole = iconv(converter, &in, &in_left, &out, &out_left) != (size_t)-1;
    iconv_close(converter);
    if (in_left == 1) {
        *out = *in;
        out_left -= *in != '\0';
    } else if (!whole) {
        free(converted);
        return NULL;
    }
    *length = capacity - out_left;
    return converted;
}

static bool is_blank(uint32_t code)
{
    return code == '\t' || code == '\v' || code == '\f' || code == 0xa0 || code == 0x202f ||
           (code >= 0x2000 && code <= 0x200a) || code == 0x205f || code == 0x3000;
}

static bool is_invisible(uint32_t code)
{
    return code == BYTE_ORDER_MARK || code == 0x200b || code == 0x200e || code == 0x200f ||
           code == 0x2060 || code == 0xad;
}

/* Appends the character at the start of `bytes`, and returns how many bytes it took. */
static size_t normalise_one(struct text *text, const uint8_t *bytes, size_t length)
{
    uint32_t code = 0;
    size_t taken = utf8_decode(bytes, length, &code);
    const bool latin1 = taken == 0;
    if (latin1) {
        code = bytes[0];
        taken = 1;
    }
    if (code == '\r') {
        text_add(text, "\n");
        /* A file converted twice has \r\r\n. */
        const size_t run = starts_with(bytes, length, "\r\r\n", 3) ? 3 : 1;
        return starts_with(bytes, length, "\r\n", 2) ? 2 : run;
    }
    if (code == LINE_SEPARATOR || code == PARAGRAPH_SEPARATOR) {
        text_add(text, "\n");
    } else if (is_blank(code)) {
        text_add(text, " ");
    } else if (latin1 && !is_invisible(code)) {
        const uint8_t pair[] = {(uint8_t)(0xc0 | code >> 6), (uint8_t)(0x80 | (code & 0x3f))};
        text_append(text, pair, sizeof pair);
    } else if (!is_invisible(code) && !(code == END_OF_DOS_FILE && length == 1)) {
        text_append(text, bytes, taken);
    }
    return taken;
}

void text_normalise(struct text *text, const uint8_t *bytes, size_t length)
{
    const char *encoding = wide_encoding(bytes, length);
    uint8_t *converted = encoding ? to_utf8(encoding, bytes, &length) : NULL;
    if (converted)
        bytes = converted;
    text_add(text, "");
    for (size_t at = 0; at < length;) {
        size_t end = at;
        while (end < length && ((bytes[end] >= ' ' && bytes[end] < 0x80) || bytes[end] == '\n'))
            end++;
        text_append(text, bytes + at, end - at);
        at = end < length ? end + normalise_one(text, bytes + end, length - end) : end;
    }
    free(converted);
}

void text_remove_colours(struct text *text)
{
    size_t kept = 0;
    for (size_t at = 0; at < text->length; at++) {
        const char *code = text->bytes + at;
        const size_t length =
            code[0] == '\033' && code[1] == '[' ? 2 + strspn(code + 2, "0123456789;") : 0;
        if (length > 0 && code[length] == 'm')
            at += length;
        else
            text->bytes[kept++] = *code;
    }
    if (kept < text->length)
        text->bytes[kept] = '\0';
    text->length = kept;
}

bool is_control_character(char c)
{
    return ((unsigned char)c < ' ' && c != '\n') || c == 0x7f;
}

bool text_looks_typed(const struct text *text)
{
    /* One random byte in nine is a control character, and every other one is not ASCII. */
    size_t controls = 0;
    bool ascii = true;
    for (size_t i = 0; i < text->length; i++) {
        controls += is_control_character(text->bytes[i]);
        ascii &= (unsigned char)text->bytes[i] < 0x80;
    }
    const bool one_slip = controls == 1 && ascii && memchr(text->bytes, '\n', text->length);
    return 32 * controls <= text->length || one_slip;
}
