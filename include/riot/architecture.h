#pragma once

#include <inttypes.h>
#include <limits.h>
#include <stdint.h>

typedef uint32_t uword_t;
typedef int32_t sword_t;
typedef uintptr_t uinttxtptr_t;

#define ARCHITECTURE_WORD_BITS 32U
#define ARCHITECTURE_WORD_BYTES 4U
#define ARCHITECTURE_BREAKPOINT(value) __builtin_trap()
#define UWORD_MIN 0U
#define UWORD_MAX UINT32_MAX
#define SWORD_MIN INT32_MIN
#define SWORD_MAX INT32_MAX

#define PRIdWORD PRId32
#define PRIuWORD PRIu32
#define PRIxWORD PRIx32
#define PRIxTXTPTR PRIxPTR
#define PRIdSIZE "zd"
#define PRIiSIZE "zi"
#define PRIuSIZE "zu"
#define PRIxSIZE "zx"
#define PRIXSIZE "zX"

#define WORD_ALIGNED __attribute__((aligned(ARCHITECTURE_WORD_BYTES)))
#define HAS_ALIGNMENT_OF(address, alignment) ((uintptr_t)(address) % (alignment) == 0)
#define IS_WORD_ALIGNED(address) HAS_ALIGNMENT_OF(address, ARCHITECTURE_WORD_BYTES)
