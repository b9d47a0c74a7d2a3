/* One thread runs, so these need nothing special. Each that changes a value returns the old one. */
#pragma once

#include <zephyr/sys/util.h>

typedef long atomic_t;
typedef long atomic_val_t;

#define ATOMIC_INIT(value) (value)
#define ATOMIC_BITS 32
#define ATOMIC_DEFINE(name, bits) atomic_t name[DIV_ROUND_UP(bits, ATOMIC_BITS)]

static inline atomic_val_t atomic_set(atomic_t *target, atomic_val_t value)
{
    atomic_val_t old = *target;
    *target = value;
    return old;
}

static inline atomic_val_t atomic_get(const atomic_t *target) { return *target; }
static inline atomic_val_t atomic_clear(atomic_t *target) { return atomic_set(target, 0); }
static inline atomic_val_t atomic_add(atomic_t *target, atomic_val_t n) { return atomic_set(target, *target + n); }
static inline atomic_val_t atomic_sub(atomic_t *target, atomic_val_t n) { return atomic_set(target, *target - n); }
static inline atomic_val_t atomic_or(atomic_t *target, atomic_val_t n) { return atomic_set(target, *target | n); }
static inline atomic_val_t atomic_and(atomic_t *target, atomic_val_t n) { return atomic_set(target, *target & n); }
static inline atomic_val_t atomic_inc(atomic_t *target) { return atomic_add(target, 1); }
static inline atomic_val_t atomic_dec(atomic_t *target) { return atomic_sub(target, 1); }

static inline bool atomic_cas(atomic_t *target, atomic_val_t old, atomic_val_t value)
{
    return *target == old && (*target = value, true);
}

static inline bool atomic_test_bit(const atomic_t *bits, int n) { return bits[n / ATOMIC_BITS] & BIT(n % ATOMIC_BITS); }

static inline bool z_atomic_swap_bit(atomic_t *bits, int n, bool is_set)
{
    bool old = atomic_test_bit(bits, n);
    WRITE_BIT(bits[n / ATOMIC_BITS], n % ATOMIC_BITS, is_set);
    return old;
}

#define atomic_test_and_set_bit(bits, n) z_atomic_swap_bit(bits, n, true)
#define atomic_test_and_clear_bit(bits, n) z_atomic_swap_bit(bits, n, false)
#define atomic_set_bit_to(bits, n, is_set) ((void)z_atomic_swap_bit(bits, n, is_set))
#define atomic_set_bit(bits, n) atomic_set_bit_to(bits, n, true)
#define atomic_clear_bit(bits, n) atomic_set_bit_to(bits, n, false)
