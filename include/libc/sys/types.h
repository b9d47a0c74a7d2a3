/* As on a 32-bit microcontroller. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef long ssize_t;
typedef long off_t;
typedef long long time_t;
typedef unsigned long clock_t;
typedef unsigned int mode_t;
