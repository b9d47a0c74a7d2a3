/* Threads switch only at calls and in loops, so each of these bodies runs in one piece. */
#pragma once

#include <stdint.h>

#include "sched.h"

#define BROWNOUT_ATOMIC_UPDATE(name, bits, operator)                                                          \
    static inline uint##bits##_t atomic_fetch_##name##_u##bits(volatile uint##bits##_t *to, uint##bits##_t v) \
    {                                                                                                         \
        uint##bits##_t before = *to;                                                                          \
        *to = before operator v;                                                                              \
        return before;                                                                                        \
    }

#define BROWNOUT_ATOMICS(bits)                                                                               \
    static inline uint##bits##_t atomic_load_u##bits(const volatile uint##bits##_t *from) { return *from; }  \
    static inline void atomic_store_u##bits(volatile uint##bits##_t *to, uint##bits##_t v) { *to = v; }      \
    BROWNOUT_ATOMIC_UPDATE(add, bits, +)                                                                     \
    BROWNOUT_ATOMIC_UPDATE(sub, bits, -)                                                                     \
    BROWNOUT_ATOMIC_UPDATE(or, bits, |)                                                                      \
    BROWNOUT_ATOMIC_UPDATE(xor, bits, ^)                                                                     \
    BROWNOUT_ATOMIC_UPDATE(and, bits, &)

BROWNOUT_ATOMICS(8)
BROWNOUT_ATOMICS(16)
BROWNOUT_ATOMICS(32)
BROWNOUT_ATOMICS(64)

static inline kernel_pid_t atomic_load_kernel_pid(const volatile kernel_pid_t *from) { return *from; }
static inline void atomic_store_kernel_pid(volatile kernel_pid_t *to, kernel_pid_t pid) { *to = pid; }
