/* The numbers are those of rand(): the same after each boot, and not a device's. */
#pragma once

#include <stdint.h>
#include <stdlib.h>

static inline void random_init(uint32_t seed) { srand(seed); }
static inline uint32_t random_uint32(void) { return (uint32_t)rand() << 16 ^ rand(); }
/* From `low` up to but not including `high`. */
static inline uint32_t random_uint32_range(uint32_t low, uint32_t high) { return low + random_uint32() % (high - low); }

static inline void random_bytes(void *to, size_t size)
{
    for (size_t index = 0; index < size; index++) ((uint8_t *)to)[index] = random_uint32() >> 8;
}
