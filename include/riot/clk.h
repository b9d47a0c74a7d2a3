#pragma once

#include "periph_conf.h"

static inline uint32_t coreclk(void) { return CLOCK_CORECLOCK; }
