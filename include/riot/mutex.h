#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "architecture.h"
#include "list.h"
#include "thread.h"

/* `queue.next` is NULL while it is free. Otherwise it is no pointer, but the board's note of who holds it. */
typedef struct {
    list_node_t queue;
} mutex_t;

typedef struct {
    mutex_t *mutex;
    thread_t *thread;
    volatile uint8_t cancelled;
} mutex_cancel_t;

#define MUTEX_LOCKED ((list_node_t *)-1)
#define MUTEX_INIT { { NULL } }
#define MUTEX_INIT_LOCKED { { MUTEX_LOCKED } }

void mutex_lock(mutex_t *mutex);
int mutex_trylock(mutex_t *mutex);
void mutex_unlock(mutex_t *mutex);
void mutex_unlock_and_sleep(mutex_t *mutex);
/* 0, or -ECANCELED. */
int mutex_lock_cancelable(mutex_cancel_t *attempt);
void mutex_cancel(mutex_cancel_t *attempt);

static inline void mutex_init(mutex_t *mutex) { *mutex = (mutex_t)MUTEX_INIT; }
static inline void mutex_init_locked(mutex_t *mutex) { *mutex = (mutex_t)MUTEX_INIT_LOCKED; }

static inline mutex_cancel_t mutex_cancel_init(mutex_t *mutex)
{
    return (mutex_cancel_t){ .mutex = mutex, .thread = thread_get_active() };
}
