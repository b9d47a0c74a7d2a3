#pragma once

#include <stdbool.h>
#include <zephyr/types.h>

/* u32_add_overflow, size_mul_overflow and their like. */
#define Z_CHECKED(name, operation, type) \
    static inline bool name##_##operation##_overflow(type left, type right, type *result) \
    { \
        return __builtin_##operation##_overflow(left, right, result); \
    }
#define Z_CHECKED_MATH(name, type) Z_CHECKED(name, add, type) Z_CHECKED(name, mul, type)

Z_CHECKED_MATH(u16, uint16_t)
Z_CHECKED_MATH(u32, uint32_t)
Z_CHECKED_MATH(u64, uint64_t)
Z_CHECKED_MATH(size, size_t)

static inline int u32_count_leading_zeros(uint32_t bits) { return bits ? __builtin_clz(bits) : 32; }
static inline int u32_count_trailing_zeros(uint32_t bits) { return bits ? __builtin_ctz(bits) : 32; }
