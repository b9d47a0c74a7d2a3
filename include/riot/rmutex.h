/* A mutex that its holder may lock again. */
#pragma once

#include "mutex.h"

typedef struct rmutex_t {
    mutex_t mutex;
    uint16_t refcount;
    kernel_pid_t owner;
} rmutex_t;

#define RMUTEX_INIT { MUTEX_INIT, 0, KERNEL_PID_UNDEF }

void rmutex_lock(rmutex_t *rmutex);
int rmutex_trylock(rmutex_t *rmutex);
void rmutex_unlock(rmutex_t *rmutex);

static inline void rmutex_init(rmutex_t *rmutex) { *rmutex = (rmutex_t)RMUTEX_INIT; }
