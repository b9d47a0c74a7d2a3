#pragma once

#include "mutex.h"

typedef struct {
    list_node_t queue;
} cond_t;

#define COND_INIT { { NULL } }

void cond_wait(cond_t *cond, mutex_t *mutex);
void cond_signal(cond_t *cond);
void cond_broadcast(cond_t *cond);

static inline void cond_init(cond_t *cond) { *cond = (cond_t)COND_INIT; }
