#pragma once

#include <errno.h>
#include <stdbool.h>
#include <string.h>
#include <sys/param.h>
#include <zephyr/sys/__assert.h>
#include <zephyr/sys/util_macro.h>
#include <zephyr/types.h>

#ifndef CLAMP
#define CLAMP(value, low, high) (((value) <= (low)) ? (low) : MIN(value, high))
#endif
#define IN_RANGE(value, low, high) ((value) >= (low) && (value) <= (high))

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define ARRAY_INDEX(array, item) ((item) - (array))
#define ARRAY_FOR_EACH(array, index) for (size_t index = 0; index < ARRAY_SIZE(array); index++)
#define ARRAY_FOR_EACH_PTR(array, item) \
    for (__typeof__(*(array)) *item = (array); item < (array) + ARRAY_SIZE(array); item++)
#define CONTAINER_OF(pointer, type, field) ((type *)((char *)(pointer) - offsetof(type, field)))
#define SIZEOF_FIELD(type, field) sizeof(((type *)0)->field)
#define CONCAT(left, right) _CONCAT(left, right)

#define DIV_ROUND_UP(n, divisor) (((n) + (divisor) - 1) / (divisor))
#define DIV_ROUND_CLOSEST(n, divisor) \
    (((n) < 0) == ((divisor) < 0) ? ((n) + (divisor) / 2) / (divisor) : ((n) - (divisor) / 2) / (divisor))
#define ceiling_fraction DIV_ROUND_UP
#define ROUND_DOWN(x, unit) ((unsigned long)(x) / (unsigned long)(unit) * (unsigned long)(unit))
#define ROUND_UP(x, unit) ROUND_DOWN((unsigned long)(x) + (unsigned long)(unit) - 1, unit)
#define WB_UP(x) ROUND_UP(x, sizeof(void *))
#define WB_DN(x) ROUND_DOWN(x, sizeof(void *))
#define IS_ALIGNED(pointer, unit) ((uintptr_t)(pointer) % (unit) == 0)
#define LOG2(x) ((x) < 1 ? -1 : 63 - __builtin_clzll(x))
#define LOG2CEIL(x) ((x) <= 1 ? 0 : LOG2((x) - 1) + 1)

#define BITS_PER_BYTE 8
#define BITS_PER_LONG 32
#define BITS_PER_LONG_LONG 64
#define NUM_BITS(type) (sizeof(type) * BITS_PER_BYTE)
#define GENMASK(high, low) ((~0UL << (low)) & (~0UL >> (BITS_PER_LONG - 1 - (high))))
#define GENMASK64(high, low) ((~0ULL << (low)) & (~0ULL >> (BITS_PER_LONG_LONG - 1 - (high))))
#define KB(x) ((size_t)(x) << 10)
#define MB(x) (KB(x) << 10)

#define POINTER_TO_UINT(x) ((uintptr_t)(x))
#define POINTER_TO_INT(x) ((intptr_t)(x))
#define UINT_TO_POINTER(x) ((void *)(uintptr_t)(x))
#define INT_TO_POINTER(x) ((void *)(intptr_t)(x))

static inline bool is_power_of_two(unsigned int x) { return IS_POWER_OF_TWO(x); }

size_t bin2hex(const uint8_t *bytes, size_t size, char *hex, size_t room);
size_t hex2bin(const char *hex, size_t length, uint8_t *bytes, size_t room);
