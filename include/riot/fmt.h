/* Each fmt_ function gives the length of its text, and writes it without a terminator unless `out` is NULL. */
#pragma once

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static inline size_t fmt_strlen(const char *text) { return strlen(text); }

static inline size_t fmt_str(char *out, const char *text)
{
    if (out) memcpy(out, text, strlen(text));
    return strlen(text);
}

#define BROWNOUT_FMT(name, type, format)                    \
    static inline size_t fmt_##name(char *out, type value)  \
    {                                                       \
        char text[24];                                      \
        snprintf(text, sizeof text, format, value);         \
        return fmt_str(out, text);                          \
    }                                                       \
    static inline void print_##name(type value) { printf(format, value); }

BROWNOUT_FMT(byte_hex, uint8_t, "%02X")
BROWNOUT_FMT(u16_hex, uint16_t, "%04X")
BROWNOUT_FMT(u32_hex, uint32_t, "%08" PRIX32)
BROWNOUT_FMT(u64_hex, uint64_t, "%016" PRIX64)
BROWNOUT_FMT(u16_dec, uint16_t, "%u")
BROWNOUT_FMT(u32_dec, uint32_t, "%" PRIu32)
BROWNOUT_FMT(u64_dec, uint64_t, "%" PRIu64)
BROWNOUT_FMT(s16_dec, int16_t, "%d")
BROWNOUT_FMT(s32_dec, int32_t, "%" PRId32)
BROWNOUT_FMT(s64_dec, int64_t, "%" PRId64)

static inline size_t fmt_bytes_hex(char *out, const uint8_t *bytes, size_t count)
{
    for (size_t index = 0; out && index < count; index++) fmt_byte_hex(out + 2 * index, bytes[index]);
    return 2 * count;
}

static inline void print(const char *text, size_t length) { fwrite(text, 1, length, stdout); }
static inline void print_str(const char *text) { print(text, strlen(text)); }

static inline void print_bytes_hex(const void *bytes, size_t count)
{
    for (size_t index = 0; index < count; index++) print_byte_hex(((const uint8_t *)bytes)[index]);
}

/* Reads up to `length` digits. */
static inline uint32_t scn_u32_dec(const char *text, size_t length)
{
    uint32_t value = 0;
    for (; length > 0 && *text >= '0' && *text <= '9'; length--) value = value * 10 + (*text++ - '0');
    return value;
}

static inline uint32_t scn_u32_hex(const char *text, size_t length)
{
    uint32_t value = 0;
    for (; length > 0 && isxdigit(*text); length--, text++) {
        value = value * 16 + (isdigit(*text) ? *text - '0' : tolower(*text) - 'a' + 10);
    }
    return value;
}

static inline uint8_t fmt_hex_byte(const char *hex) { return scn_u32_hex(hex, 2); }

/* Gives the number of bytes, or 0 for an odd number of digits. */
static inline size_t fmt_hex_bytes(uint8_t *out, const char *hex)
{
    size_t count = strlen(hex) % 2 ? 0 : strlen(hex) / 2;
    for (size_t index = 0; out && index < count; index++) out[index] = fmt_hex_byte(hex + 2 * index);
    return count;
}
