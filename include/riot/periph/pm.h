#pragma once

#include "periph_cpu.h"

NORETURN void pm_reboot(void);
NORETURN void pm_off(void);

static inline void pm_set_lowest(void) {}
