#pragma once

#include <inttypes.h>
#include <stddef.h>

#include "clist.h"
#include "kernel_defines.h"

typedef int16_t kernel_pid_t;
typedef struct _thread thread_t;

#define MAXTHREADS 32
#define KERNEL_PID_UNDEF 0
#define KERNEL_PID_FIRST 1
#define KERNEL_PID_LAST MAXTHREADS
#define KERNEL_PID_ISR (KERNEL_PID_LAST + 1)
#define PRIkernel_pid PRIi16
#define SCHED_PRIO_LEVELS 16

typedef enum {
    STATUS_STOPPED,
    STATUS_ZOMBIE,
    STATUS_SLEEPING,
    STATUS_MUTEX_BLOCKED,
    STATUS_RECEIVE_BLOCKED,
    STATUS_SEND_BLOCKED,
    STATUS_REPLY_BLOCKED,
    STATUS_FLAG_BLOCKED_ANY,
    STATUS_FLAG_BLOCKED_ALL,
    STATUS_MBOX_BLOCKED,
    STATUS_COND_BLOCKED,
    STATUS_RUNNING,
    STATUS_PENDING,
    STATUS_NUMOF,
} thread_status_t;

#define STATUS_ON_RUNQUEUE STATUS_RUNNING
#define STATUS_NOT_FOUND ((thread_status_t)-1)

static inline int pid_is_valid(kernel_pid_t pid) { return pid >= KERNEL_PID_FIRST && pid <= KERNEL_PID_LAST; }

int brownout_thread_count(void);
#define sched_num_threads brownout_thread_count()

void sched_change_priority(thread_t *thread, uint8_t priority);
void sched_switch(uint16_t other_priority);
NORETURN void sched_task_exit(void);
