#pragma once

#include <stdbool.h>

#include "cib.h"
#include "irq.h"
#include "msg.h"
#include "sched.h"
#include "thread_config.h"
#include "thread_flags.h"

typedef void *(*thread_task_func_t)(void *arg);

/* The kernel keeps the real record. This one is brought up to date by each call that gives or takes it. */
struct _thread {
    kernel_pid_t pid;
    uint8_t priority;
    thread_status_t status;
};

#define THREAD_CREATE_STACKTEST 0
#define THREAD_CREATE_SLEEPING 1
#define THREAD_AUTO_FREE 2
#define THREAD_CREATE_WOUT_YIELD 4
#define THREAD_CREATE_NO_STACKTEST 8

/* Gives the PID, -EINVAL or -EOVERFLOW. The thread runs on a stack of the board's, and not on `stack`. */
kernel_pid_t thread_create(char *stack, int stacksize, uint8_t priority, int flags, thread_task_func_t function,
                           void *arg, const char *name);

kernel_pid_t thread_getpid(void);
thread_t *thread_get(kernel_pid_t pid);
thread_t *thread_get_active(void);
thread_status_t thread_getstatus(kernel_pid_t pid);
const char *thread_getname(kernel_pid_t pid);
const char *thread_state_to_string(thread_status_t state);

void thread_sleep(void);
int thread_wakeup(kernel_pid_t pid);
void thread_yield(void);
void thread_yield_higher(void);
void thread_zombify(void);
int thread_kill_zombie(kernel_pid_t pid);

static inline thread_t *thread_get_unchecked(kernel_pid_t pid) { return thread_get(pid); }
static inline kernel_pid_t thread_getpid_of(const thread_t *thread) { return thread->pid; }
static inline const char *thread_get_name(const thread_t *thread) { return thread_getname(thread->pid); }
static inline thread_status_t thread_get_status(const thread_t *thread) { return thread_getstatus(thread->pid); }
static inline bool thread_has_msg_queue(const thread_t *thread) { return msg_queue_capacity(thread->pid) > 0; }

static inline uint8_t thread_get_priority(const thread_t *thread)
{
    thread_get(thread->pid);
    return thread->priority;
}

static inline bool thread_is_active(const thread_t *thread)
{
    thread_status_t status = thread_get_status(thread);
    return status == STATUS_RUNNING || status == STATUS_PENDING;
}
