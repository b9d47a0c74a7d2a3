#pragma once

#include "periph_cpu.h"

#ifndef UART_NUMOF
#define UART_NUMOF 2U
#endif
#ifndef CLOCK_CORECLOCK
#define CLOCK_CORECLOCK 64000000UL
#endif
