#pragma once

#include "sched.h"

typedef uint16_t thread_flags_t;

#define THREAD_FLAG_TIMEOUT (1u << 14)
#define THREAD_FLAG_MSG_WAITING (1u << 15)
#define THREAD_FLAG_PREDEFINED_MASK (THREAD_FLAG_TIMEOUT | THREAD_FLAG_MSG_WAITING)

void thread_flags_set(thread_t *thread, thread_flags_t mask);

/* Each gives the flags that it cleared. */
thread_flags_t thread_flags_clear(thread_flags_t mask);
thread_flags_t thread_flags_wait_any(thread_flags_t mask);
thread_flags_t thread_flags_wait_one(thread_flags_t mask);
thread_flags_t thread_flags_wait_all(thread_flags_t mask);
