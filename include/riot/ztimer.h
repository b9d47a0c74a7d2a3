/* Timers on the board's virtual time. The clocks count from the boot, and callbacks run as interrupts. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "mbox.h"
#include "msg.h"
#include "mutex.h"
#include "rmutex.h"
#include "time_units.h"

typedef struct ztimer_clock ztimer_clock_t;
typedef uint32_t ztimer_now_t;
typedef void (*ztimer_callback_t)(void *arg);

typedef struct ztimer_base {
    struct ztimer_base *next;
    uint32_t offset;
} ztimer_base_t;

typedef struct {
    ztimer_base_t base;
    ztimer_callback_t callback;
    void *arg;
} ztimer_t;

/* A clock is known by its number, and is never looked into. */
#define ZTIMER_USEC ((ztimer_clock_t *)1)
#define ZTIMER_MSEC ((ztimer_clock_t *)2)
#define ZTIMER_SEC ((ztimer_clock_t *)3)

#define MSG_ZTIMER 0xc83e

ztimer_now_t ztimer_now(ztimer_clock_t *clock);
/* Gives the time now. */
uint32_t ztimer_set(ztimer_clock_t *clock, ztimer_t *timer, uint32_t ticks);
unsigned ztimer_is_set(const ztimer_clock_t *clock, const ztimer_t *timer);
bool ztimer_remove(ztimer_clock_t *clock, ztimer_t *timer);

void ztimer_sleep(ztimer_clock_t *clock, uint32_t ticks);
void ztimer_spin(ztimer_clock_t *clock, uint32_t ticks);
void ztimer_periodic_wakeup(ztimer_clock_t *clock, uint32_t *last_wakeup, uint32_t period);

void ztimer_set_msg(ztimer_clock_t *clock, ztimer_t *timer, uint32_t ticks, msg_t *msg, kernel_pid_t target_pid);
void ztimer_set_wakeup(ztimer_clock_t *clock, ztimer_t *timer, uint32_t ticks, kernel_pid_t pid);
void ztimer_set_timeout_flag(ztimer_clock_t *clock, ztimer_t *timer, uint32_t ticks);
void ztimer_mutex_unlock(ztimer_clock_t *clock, ztimer_t *timer, uint32_t ticks, mutex_t *mutex);

/* 1, or -ETIME. */
int ztimer_msg_receive_timeout(ztimer_clock_t *clock, msg_t *msg, uint32_t ticks);
/* 0, or -ETIMEDOUT. */
int ztimer_mbox_get_timeout(ztimer_clock_t *clock, mbox_t *mbox, msg_t *msg, uint32_t ticks);
/* 0, or -ECANCELED. */
int ztimer_mutex_lock_timeout(ztimer_clock_t *clock, mutex_t *mutex, uint32_t ticks);
int ztimer_rmutex_lock_timeout(ztimer_clock_t *clock, rmutex_t *rmutex, uint32_t ticks);

/* The clocks always run. */
static inline void ztimer_init(void) {}
static inline bool ztimer_acquire(ztimer_clock_t *clock) { (void)clock; return false; }
static inline bool ztimer_release(ztimer_clock_t *clock) { (void)clock; return false; }
