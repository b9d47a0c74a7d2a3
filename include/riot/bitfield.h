/* An array of bits. Bit 0 is the highest of the first byte. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BITFIELD(name, bits) uint8_t name[((bits) + 7) / 8]

static inline bool bf_isset(const uint8_t field[], size_t index) { return field[index / 8] & 0x80 >> index % 8; }
static inline void bf_set(uint8_t field[], size_t index) { field[index / 8] |= 0x80 >> index % 8; }
static inline void bf_unset(uint8_t field[], size_t index) { field[index / 8] &= ~(0x80 >> index % 8); }
static inline void bf_toggle(uint8_t field[], size_t index) { field[index / 8] ^= 0x80 >> index % 8; }
