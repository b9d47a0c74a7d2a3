#pragma once

#include <stdint.h>

typedef struct __attribute__((packed)) { uint16_t val; } uint16_una_t;
typedef struct __attribute__((packed)) { uint32_t val; } uint32_una_t;
typedef struct __attribute__((packed)) { uint64_t val; } uint64_una_t;

static inline uint16_t unaligned_get_u16(const void *from) { return ((const uint16_una_t *)from)->val; }
static inline uint32_t unaligned_get_u32(const void *from) { return ((const uint32_una_t *)from)->val; }
static inline uint64_t unaligned_get_u64(const void *from) { return ((const uint64_una_t *)from)->val; }
