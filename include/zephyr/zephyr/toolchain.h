#pragma once

#include <sys/cdefs.h>

#define __weak __attribute__((weak))
#define __maybe_unused __attribute__((unused))
#define __deprecated __attribute__((deprecated))
#define __must_check __attribute__((warn_unused_result))
#define __noinline __attribute__((noinline))
#define __may_alias __attribute__((may_alias))
#define __fallthrough __attribute__((fallthrough))
#define __printf_like(format_index, first_index) __attribute__((format(printf, format_index, first_index)))
#define FUNC_NORETURN __attribute__((noreturn))
#define ALWAYS_INLINE inline
#define ZRESTRICT restrict

/* The board has one kind of RAM, which every boot resets, and no user mode. */
#define __noinit
#define __nocache
#define __ramfunc
#define __syscall static inline
#define __subsystem

#define ARG_UNUSED(name) (void)(name)
#define CODE_UNREACHABLE __builtin_trap()
#define likely(condition) (!!(condition))
#define unlikely(condition) (!!(condition))
#define compiler_barrier() __asm__ volatile("" ::: "memory")
#define BUILD_ASSERT(condition, ...) _Static_assert((condition), "" __VA_ARGS__)

#define Z_STRINGIFY(text) #text
#define STRINGIFY(text) Z_STRINGIFY(text)
#define _DO_CONCAT(left, right) left##right
#define _CONCAT(left, right) _DO_CONCAT(left, right)

#define Z_UNALIGNED(pointer) ((struct __attribute__((packed)) { __typeof__(*(pointer)) value; } *)(pointer))
#define UNALIGNED_GET(pointer) (Z_UNALIGNED(pointer)->value)
#define UNALIGNED_PUT(content, pointer) ((void)(Z_UNALIGNED(pointer)->value = (content)))
