#pragma once

#include <assert.h>
#include <stdint.h>

#include "modules.h"

#define NORETURN __attribute__((noreturn))
#define PURE __attribute__((pure))
#define MAYBE_UNUSED __attribute__((unused))
#define WARN_UNUSED_RESULT __attribute__((warn_unused_result))
#define NONSTRING
#define NO_SANITIZE_ARRAY
#define ACCESS(mode, pointer_index, size_index)
#define WITHOUT_PEDANTIC(...) __VA_ARGS__
#define UNREACHABLE() __builtin_trap()
#define IS_CT_CONSTANT(expression) __builtin_constant_p(expression)
#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define assume(condition) assert(condition)
