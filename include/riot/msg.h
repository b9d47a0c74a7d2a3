#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "sched.h"

typedef struct {
    kernel_pid_t sender_pid;
    uint16_t type;
    union {
        void *ptr;
        uint32_t value;
    } content;
} msg_t;

/* 1 delivered or queued, 0 dropped, -1 no such thread. */
int msg_send(msg_t *m, kernel_pid_t target_pid);
int msg_try_send(msg_t *m, kernel_pid_t target_pid);
int msg_send_int(msg_t *m, kernel_pid_t target_pid);
int msg_send_to_self(msg_t *m);

/* 1, or -1. */
int msg_receive(msg_t *m);
int msg_try_receive(msg_t *m);
int msg_send_receive(msg_t *m, msg_t *reply, kernel_pid_t target_pid);
int msg_reply(msg_t *m, msg_t *reply);
int msg_reply_int(msg_t *m, msg_t *reply);

void msg_init_queue(msg_t *array, int num);
unsigned msg_avail(void);
unsigned msg_avail_thread(kernel_pid_t pid);
unsigned msg_queue_capacity(kernel_pid_t pid);

static inline int msg_sent_by_int(const msg_t *m) { return m->sender_pid == KERNEL_PID_ISR; }
