/* Not RIOT's: how C on a board reaches the TypeScript there. */
#pragma once

#include "sched.h"

/* The PID of a task or thread, or KERNEL_PID_UNDEF. "main" is the scenario. */
kernel_pid_t brownout_pid_of(const char *name);
/* Calls an actor with a number, and gives the number that it returns. */
uint32_t brownout_call(const char *actor, const char *method, uint32_t value);
/* Reaches board.on(topic). */
void brownout_emit(const char *topic, uint32_t value);
/* From now on an interrupt sends this thread each event of the topic, as a message of this type. */
void brownout_listen(const char *topic, uint16_t type);
