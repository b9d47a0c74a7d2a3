#pragma once

#include <zephyr/toolchain.h>

#define BIT(n) (1UL << (n))
#define BIT64(n) (1ULL << (n))
#define BIT_MASK(n) (BIT(n) - 1UL)
#define BIT64_MASK(n) (BIT64(n) - 1ULL)
#define WRITE_BIT(variable, n, is_set) ((variable) = (is_set) ? (variable) | BIT(n) : (variable) & ~BIT(n))
#define IS_BIT_SET(value, n) ((((value) >> (n)) & 1) != 0)
#define IS_POWER_OF_TWO(x) ((x) != 0 && ((x) & ((x) - 1)) == 0)
#define LSB_GET(value) ((value) & ~((value) - 1))
#define FIELD_GET(mask, value) (((mask) & (value)) >> __builtin_ctzll(mask))
#define FIELD_PREP(mask, value) ((mask) & ((__typeof__(+(mask)))(value) << __builtin_ctzll(mask)))

/* A flag of the wanted value pastes into a macro that adds an argument, and so moves `yes` into second place. */
#define Z_ONE_1 ~,
#define Z_ZERO_0 ~,
#define Z_UNWRAP(...) __VA_ARGS__
#define Z_SECOND(first, second, ...) Z_UNWRAP second
#define Z_CHOOSE(probe, yes, no) Z_SECOND(probe yes, no, ~)
#define Z_IF(prefix, flag, yes, no) Z_CHOOSE(prefix##flag, yes, no)

#define COND_CODE_1(flag, yes, no) Z_IF(Z_ONE_, flag, yes, no)
#define COND_CODE_0(flag, yes, no) Z_IF(Z_ZERO_, flag, yes, no)
#define IS_ENABLED(flag) COND_CODE_1(flag, (1), (0))
#define IF_ENABLED(flag, code) COND_CODE_1(flag, code, ())
#define IF_DISABLED(flag, code) COND_CODE_1(flag, (), code)
#define UTIL_CAT(left, right) _CONCAT(left, right)
#define EMPTY
