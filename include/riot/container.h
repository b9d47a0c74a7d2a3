#pragma once

#include <stddef.h>
#include <stdint.h>

#define container_of(pointer, type, member) ((type *)((uintptr_t)(pointer) - offsetof(type, member)))
#define index_of(array, element) (((uintptr_t)(element) - (uintptr_t)(array)) / sizeof *(array))
#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof *(array))
#endif
