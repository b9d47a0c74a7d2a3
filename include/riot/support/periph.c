/* The UARTs, the console and the power. */

#define MAX_UARTS 256

/* The board gives the classic results, from 0 down to -4. `receiver` is read as each byte arrives. */
int brownout_uart_init(int uart, uint32_t baud, uart_isr_ctx_t *receiver);
int brownout_uart_mode(int uart, int data_bits, int parity, int stop_bits);

static const int uart_results[] = { UART_OK, UART_NODEV, UART_NOBAUD, UART_INTERR, UART_NOMODE };

BROWNOUT_WEAK int uart_init(uart_t uart, uint32_t baud, uart_rx_cb_t rx_cb, void *arg)
{
    static uart_isr_ctx_t receivers[MAX_UARTS];
    receivers[uart] = (uart_isr_ctx_t){ rx_cb, arg };
    return uart_results[-brownout_uart_init(uart, baud, rx_cb ? &receivers[uart] : NULL)];
}

BROWNOUT_WEAK int uart_mode(uart_t uart, uart_data_bits_t data_bits, uart_parity_t parity, uart_stop_bits_t stop_bits)
{
    return uart_results[-brownout_uart_mode(uart, 5 + data_bits, parity, 1 + stop_bits)];
}

BROWNOUT_WEAK ssize_t stdio_write(const void *buffer, size_t len) { return brownout_print(buffer, len); }

BROWNOUT_WEAK ssize_t stdio_read(void *buffer, size_t max_len)
{
    size_t done = 0;
    while (done < max_len && (done == 0 || stdio_available())) ((char *)buffer)[done++] = getchar();
    return done;
}

BROWNOUT_WEAK void pm_off(void) { brownout_exit(0); }
