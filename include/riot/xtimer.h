/* The older timer API, on ZTIMER_USEC. A tick is a microsecond. */
#pragma once

#include "timex.h"
#include "ztimer.h"
#include "ztimer64.h"

typedef ztimer_t xtimer_t;
typedef ztimer_callback_t xtimer_callback_t;
typedef uint32_t xtimer_ticks32_t;
typedef uint64_t xtimer_ticks64_t;

#define XTIMER_HZ 1000000UL
#define XTIMER_WIDTH 32
#define XTIMER_BACKOFF 1
#define MSG_XTIMER MSG_ZTIMER

static inline void xtimer_init(void) {}
static inline xtimer_ticks32_t xtimer_now(void) { return ztimer_now(ZTIMER_USEC); }
static inline xtimer_ticks64_t xtimer_now64(void) { return ztimer64_now(ZTIMER64_USEC); }
static inline uint32_t xtimer_now_usec(void) { return xtimer_now(); }
static inline uint64_t xtimer_now_usec64(void) { return xtimer_now64(); }
static inline uint32_t xtimer_now_msec(void) { return ztimer_now(ZTIMER_MSEC); }
static inline void xtimer_now_timex(timex_t *now) { *now = timex_from_uint64(xtimer_now64()); }

static inline xtimer_ticks32_t xtimer_ticks(uint32_t ticks) { return ticks; }
static inline xtimer_ticks64_t xtimer_ticks64(uint64_t ticks) { return ticks; }
static inline xtimer_ticks32_t xtimer_ticks_from_usec(uint32_t us) { return us; }
static inline xtimer_ticks64_t xtimer_ticks_from_usec64(uint64_t us) { return us; }
static inline uint32_t xtimer_usec_from_ticks(xtimer_ticks32_t ticks) { return ticks; }
static inline uint64_t xtimer_usec_from_ticks64(xtimer_ticks64_t ticks) { return ticks; }
static inline xtimer_ticks32_t xtimer_diff(xtimer_ticks32_t a, xtimer_ticks32_t b) { return a - b; }
static inline xtimer_ticks64_t xtimer_diff64(xtimer_ticks64_t a, xtimer_ticks64_t b) { return a - b; }
static inline bool xtimer_less(xtimer_ticks32_t a, xtimer_ticks32_t b) { return a < b; }
static inline bool xtimer_less64(xtimer_ticks64_t a, xtimer_ticks64_t b) { return a < b; }

static inline void xtimer_usleep64(uint64_t us) { ztimer64_sleep(ZTIMER64_USEC, us); }
static inline void xtimer_usleep(uint32_t us) { xtimer_usleep64(us); }
static inline void xtimer_nanosleep(uint32_t ns) { xtimer_usleep64(ns / NS_PER_US); }
static inline void xtimer_msleep(uint32_t ms) { xtimer_usleep64((uint64_t)ms * US_PER_MS); }
static inline void xtimer_sleep(uint32_t seconds) { xtimer_usleep64((uint64_t)seconds * US_PER_SEC); }
static inline void xtimer_tsleep32(xtimer_ticks32_t ticks) { xtimer_usleep64(ticks); }
static inline void xtimer_tsleep64(xtimer_ticks64_t ticks) { xtimer_usleep64(ticks); }
static inline void xtimer_spin(xtimer_ticks32_t ticks) { ztimer_spin(ZTIMER_USEC, ticks); }

static inline void xtimer_set(xtimer_t *timer, uint32_t us) { ztimer_set(ZTIMER_USEC, timer, us); }
static inline void xtimer_remove(xtimer_t *timer) { ztimer_remove(ZTIMER_USEC, timer); }
static inline bool xtimer_is_set(const xtimer_t *timer) { return ztimer_is_set(ZTIMER_USEC, timer); }

static inline void xtimer_periodic_wakeup(xtimer_ticks32_t *last_wakeup, uint32_t period)
{
    ztimer_periodic_wakeup(ZTIMER_USEC, last_wakeup, period);
}

static inline void xtimer_set_msg(xtimer_t *timer, uint32_t us, msg_t *msg, kernel_pid_t target_pid)
{
    ztimer_set_msg(ZTIMER_USEC, timer, us, msg, target_pid);
}

static inline void xtimer_set_wakeup(xtimer_t *timer, uint32_t us, kernel_pid_t pid)
{
    ztimer_set_wakeup(ZTIMER_USEC, timer, us, pid);
}

static inline void xtimer_set_timeout_flag(xtimer_t *timer, uint32_t us)
{
    ztimer_set_timeout_flag(ZTIMER_USEC, timer, us);
}

static inline void xtimer_set_timeout_flag64(xtimer_t *timer, uint64_t us)
{
    assert(us <= UINT32_MAX);
    xtimer_set_timeout_flag(timer, us);
}

/* These two give -1 when the time is up. */
static inline int xtimer_msg_receive_timeout(msg_t *msg, uint32_t us)
{
    return ztimer_msg_receive_timeout(ZTIMER_USEC, msg, us) < 0 ? -1 : 1;
}

static inline int xtimer_mutex_lock_timeout(mutex_t *mutex, uint64_t us)
{
    assert(us <= UINT32_MAX);
    return ztimer_mutex_lock_timeout(ZTIMER_USEC, mutex, us) < 0 ? -1 : 0;
}
