#pragma once

#include <stdint.h>

#include "cpu_conf.h"

#define SETBIT(value, bit) ((value) |= (bit))
#define CLRBIT(value, bit) ((value) &= ~(bit))

/* Not defined for 0. */
static inline unsigned bitarithm_msb(unsigned value) { return 31 - __builtin_clz(value); }
static inline unsigned bitarithm_lsb(unsigned value) { return __builtin_ctz(value); }
static inline uint8_t bitarithm_clzb(uint8_t value) { return 7 - bitarithm_msb(value); }

static inline unsigned bitarithm_bits_set(unsigned value) { return __builtin_popcount(value); }
static inline uint8_t bitarithm_bits_set_u32(uint32_t value) { return __builtin_popcount(value); }

/* Takes one set bit out of `state`, and tells which. */
static inline unsigned bitarithm_test_and_clear(unsigned state, uint8_t *index)
{
    *index = bitarithm_msb(state);
    return state ^ 1U << *index;
}
