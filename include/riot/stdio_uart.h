#pragma once

#include "periph/uart.h"
#include "stdio_base.h"

#ifndef STDIO_UART_DEV
#define STDIO_UART_DEV UART_DEV(0)
#endif
#ifndef STDIO_UART_BAUDRATE
#define STDIO_UART_BAUDRATE 115200
#endif
