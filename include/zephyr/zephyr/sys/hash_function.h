#pragma once

#include <zephyr/types.h>

uint32_t sys_hash32_murmur3(const void *data, size_t size);
uint32_t sys_hash32_djb2(const void *data, size_t size);

#ifdef CONFIG_SYS_HASH_FUNC32_CHOICE_DJB2
#define sys_hash32 sys_hash32_djb2
#else
#define sys_hash32 sys_hash32_murmur3
#endif
