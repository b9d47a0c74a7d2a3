/* WebAssembly is little-endian. */
#pragma once

#include <string.h>
#include <zephyr/toolchain.h>
#include <zephyr/types.h>

#define BSWAP_16(x) __builtin_bswap16(x)
#define BSWAP_32(x) __builtin_bswap32(x)
#define BSWAP_64(x) __builtin_bswap64(x)

#define sys_cpu_to_le16(x) ((uint16_t)(x))
#define sys_le16_to_cpu(x) ((uint16_t)(x))
#define sys_cpu_to_be16(x) BSWAP_16(x)
#define sys_be16_to_cpu(x) BSWAP_16(x)

#define sys_cpu_to_le32(x) ((uint32_t)(x))
#define sys_le32_to_cpu(x) ((uint32_t)(x))
#define sys_cpu_to_be32(x) BSWAP_32(x)
#define sys_be32_to_cpu(x) BSWAP_32(x)

#define sys_cpu_to_le64(x) ((uint64_t)(x))
#define sys_le64_to_cpu(x) ((uint64_t)(x))
#define sys_cpu_to_be64(x) BSWAP_64(x)
#define sys_be64_to_cpu(x) BSWAP_64(x)

static inline void sys_memcpy_swap(void *to, const void *from, size_t size)
{
    for (size_t index = 0; index < size; index++) ((uint8_t *)to)[index] = ((const uint8_t *)from)[size - 1 - index];
}

/* sys_get_le16, sys_put_be32 and their like. */
#define Z_BYTE_ORDER(order, bits, type, copy) \
    static inline void sys_put_##order##bits(type value, uint8_t *to) { copy(to, &value, bits / 8); } \
    static inline type sys_get_##order##bits(const uint8_t *from) \
    { \
        type value = 0; \
        copy(&value, from, bits / 8); \
        return value; \
    }
#define Z_BYTE_ORDERS(bits, type) Z_BYTE_ORDER(le, bits, type, memcpy) Z_BYTE_ORDER(be, bits, type, sys_memcpy_swap)

Z_BYTE_ORDERS(16, uint16_t)
Z_BYTE_ORDERS(24, uint32_t)
Z_BYTE_ORDERS(32, uint32_t)
Z_BYTE_ORDERS(48, uint64_t)
Z_BYTE_ORDERS(64, uint64_t)
