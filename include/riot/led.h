/* The board has no LEDs, and as on any such board these do nothing. */
#pragma once

#define LED_NUMOF 0
#define LED_ON(index) ((void)0)
#define LED_OFF(index) ((void)0)
#define LED_TOGGLE(index) ((void)0)
#define LED0_ON LED_ON(0)
#define LED0_OFF LED_OFF(0)
#define LED0_TOGGLE LED_TOGGLE(0)
#define LED1_ON LED_ON(1)
#define LED1_OFF LED_OFF(1)
#define LED1_TOGGLE LED_TOGGLE(1)

static inline void led_on(unsigned index) { (void)index; }
static inline void led_off(unsigned index) { (void)index; }
static inline void led_toggle(unsigned index) { (void)index; }
