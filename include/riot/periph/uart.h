#pragma once

#include <errno.h>
#include <stddef.h>
#include <stdint.h>

#include "periph_conf.h"

typedef uint_fast8_t uart_t;
/* It runs as an interrupt, once for each byte. */
typedef void (*uart_rx_cb_t)(void *arg, uint8_t data);

typedef struct {
    uart_rx_cb_t rx_cb;
    void *arg;
} uart_isr_ctx_t;

#define UART_DEV(index) (index)
#define UART_UNDEF UINT_FAST8_MAX

enum { UART_OK = 0, UART_NODEV = -ENODEV, UART_NOBAUD = -ENOTSUP, UART_NOMODE = -ENOTSUP, UART_INTERR = -EIO };

typedef enum { UART_DATA_BITS_5, UART_DATA_BITS_6, UART_DATA_BITS_7, UART_DATA_BITS_8 } uart_data_bits_t;
typedef enum { UART_STOP_BITS_1, UART_STOP_BITS_2 } uart_stop_bits_t;
typedef enum {
    UART_PARITY_NONE,
    UART_PARITY_EVEN,
    UART_PARITY_ODD,
    UART_PARITY_MARK,
    UART_PARITY_SPACE,
} uart_parity_t;

/* Without a callback the port only transmits. */
int uart_init(uart_t uart, uint32_t baud, uart_rx_cb_t rx_cb, void *arg);
int uart_mode(uart_t uart, uart_data_bits_t data_bits, uart_parity_t parity, uart_stop_bits_t stop_bits);
void uart_write(uart_t uart, const uint8_t *data, size_t len);
void uart_poweron(uart_t uart);
void uart_poweroff(uart_t uart);
void uart_init_pins(uart_t uart);
void uart_deinit_pins(uart_t uart);
void uart_enable_tx(uart_t uart);
void uart_disable_tx(uart_t uart);
