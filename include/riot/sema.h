/* A counting semaphore. Its mutex is free while there is something to take. */
#pragma once

#include <errno.h>
#include <limits.h>

#include "mutex.h"
#include "ztimer.h"

typedef enum { SEMA_OK, SEMA_DESTROY } sema_state_t;

typedef struct {
    unsigned value;
    sema_state_t state;
    mutex_t mutex;
} sema_t;

#define SEMA_CREATE(count) { (count), SEMA_OK, MUTEX_INIT }
#define SEMA_CREATE_LOCKED() { 0, SEMA_OK, MUTEX_INIT_LOCKED }

static inline void sema_create(sema_t *sema, unsigned value) { *sema = (sema_t)SEMA_CREATE(value); }
static inline unsigned sema_get_value(const sema_t *sema) { return sema->value; }

static inline void sema_destroy(sema_t *sema)
{
    sema->state = SEMA_DESTROY;
    mutex_unlock(&sema->mutex);
}

static inline int sema_post(sema_t *sema)
{
    unsigned state = irq_disable();
    bool is_full = sema->value == UINT_MAX;
    if (!is_full && sema->value++ == 0) mutex_unlock(&sema->mutex);
    irq_restore(state);
    return is_full ? -EOVERFLOW : 0;
}

static inline int sema_try_wait(sema_t *sema)
{
    if (sema->state == SEMA_DESTROY) {
        mutex_unlock(&sema->mutex);
        return -ECANCELED;
    }
    unsigned state = irq_disable();
    bool has_any = sema->value > 0;
    if (has_any && --sema->value > 0) mutex_unlock(&sema->mutex);
    irq_restore(state);
    return has_any ? 0 : -EAGAIN;
}

static inline int sema_wait(sema_t *sema)
{
    int result;
    while ((result = sema_try_wait(sema)) == -EAGAIN) mutex_lock(&sema->mutex);
    return result;
}

static inline int sema_wait_timed_ztimer(sema_t *sema, ztimer_clock_t *clock, uint32_t timeout)
{
    uint32_t start = ztimer_now(clock);
    int result;
    while ((result = sema_try_wait(sema)) == -EAGAIN && timeout > 0) {
        uint32_t spent = ztimer_now(clock) - start;
        if (spent >= timeout || ztimer_mutex_lock_timeout(clock, &sema->mutex, timeout - spent)) return -ETIMEDOUT;
    }
    return result;
}

static inline int sema_wait_timed(sema_t *sema, uint64_t us)
{
    assert(us <= UINT32_MAX);
    return sema_wait_timed_ztimer(sema, ZTIMER_USEC, us);
}
