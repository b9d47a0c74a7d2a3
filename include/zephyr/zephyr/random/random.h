/* The same numbers after every boot. */
#pragma once

#include <zephyr/types.h>

void sys_rand_get(void *to, size_t size);
uint32_t sys_rand32_get(void);
