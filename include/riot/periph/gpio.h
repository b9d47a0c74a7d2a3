/* The board's pins, PA0 to PH31, without interrupts. */
#pragma once

#include <stdbool.h>

#include "periph_cpu.h"

typedef unsigned gpio_t;
typedef enum { GPIO_IN, GPIO_IN_PD, GPIO_IN_PU, GPIO_OUT, GPIO_OD, GPIO_OD_PU } gpio_mode_t;

#define GPIO_PIN(port, number) ((gpio_t)((port) * 32 + (number)))
#define GPIO_UNDEF ((gpio_t)-1)

/* 0, or -1 if a UART holds the pin. */
int gpio_init(gpio_t pin, gpio_mode_t mode);
bool gpio_read(gpio_t pin);
void gpio_write(gpio_t pin, bool value);
void gpio_toggle(gpio_t pin);

static inline void gpio_set(gpio_t pin) { gpio_write(pin, true); }
static inline void gpio_clear(gpio_t pin) { gpio_write(pin, false); }
static inline bool gpio_is_valid(gpio_t pin) { return pin != GPIO_UNDEF; }
static inline bool gpio_is_equal(gpio_t one, gpio_t other) { return one == other; }
