#pragma once

#include <stdbool.h>

#include "cpu_conf.h"

/* The first two give the earlier state, for irq_restore. */
unsigned irq_disable(void);
unsigned irq_enable(void);
void irq_restore(unsigned state);
bool irq_is_enabled(void);
bool irq_is_in(void);
