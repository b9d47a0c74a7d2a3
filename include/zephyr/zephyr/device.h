/* The flash is the only device. */
#pragma once

#include <zephyr/devicetree.h>
#include <zephyr/init.h>
#include <zephyr/sys/iterable_sections.h>
#include <zephyr/sys/util.h>

struct device {
    const char *name;
    const void *config;
    const void *api;
    void *data;
};

extern const struct device z_flash_device;

#define DEVICE_DT_GET(node) (&z_flash_device)
#define DEVICE_DT_GET_ONE(compatible) (&z_flash_device)
#define DEVICE_DT_GET_OR_NULL(node) COND_CODE_1(DT_NODE_EXISTS(node), (&z_flash_device), (NULL))
#define DEVICE_DT_NAME(node) "flash"

static inline bool device_is_ready(const struct device *device) { return device != NULL; }
static inline const struct device *device_get_binding(const char *name) { return &z_flash_device; }
