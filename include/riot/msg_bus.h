/* The kernel keeps the subscribers. A thread changes only its own subscriptions. */
#pragma once

#include "list.h"
#include "msg.h"

/* `id` is known once a thread has attached. */
typedef struct {
    list_node_t subs;
    uint16_t id;
} msg_bus_t;

typedef struct {
    msg_bus_t *bus;
} msg_bus_entry_t;

#define MSB_BUS_PID_FLAG 0x8000

uint16_t brownout_bus_attach(msg_bus_t *bus);
void brownout_bus_subscribe(msg_bus_t *bus, uint8_t type, bool is_wanted);
void brownout_bus_detach(msg_bus_t *bus);
/* Gives the number of threads that got the event. */
int msg_bus_post(msg_bus_t *bus, uint8_t type, const void *arg);

static inline void msg_bus_init(msg_bus_t *bus) { bus->id = UINT16_MAX; }

static inline void msg_bus_attach(msg_bus_t *bus, msg_bus_entry_t *entry)
{
    entry->bus = bus;
    bus->id = brownout_bus_attach(bus);
}

static inline void msg_bus_detach(msg_bus_t *bus, msg_bus_entry_t *entry) { (void)entry; brownout_bus_detach(bus); }

static inline void msg_bus_subscribe(msg_bus_entry_t *entry, uint8_t type)
{
    brownout_bus_subscribe(entry->bus, type, true);
}

static inline void msg_bus_unsubscribe(msg_bus_entry_t *entry, uint8_t type)
{
    brownout_bus_subscribe(entry->bus, type, false);
}

static inline kernel_pid_t msg_bus_get_sender_pid(const msg_t *msg) { return msg->sender_pid & (MSB_BUS_PID_FLAG - 1); }

static inline bool msg_is_from_bus(const msg_bus_t *bus, const msg_t *msg)
{
    return (msg->sender_pid & MSB_BUS_PID_FLAG) && (!bus || msg->type >> 5 == bus->id);
}

static inline uint16_t msg_bus_get_type(const msg_t *msg)
{
    return msg_is_from_bus(NULL, msg) ? msg->type % 32 : msg->type;
}
