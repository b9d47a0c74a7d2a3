// Apart from the table in apis.ts, so that the command line can list them without loading any.
export const API_NAMES = ['zephyr', 'riot', 'silabs', 'stm32'] as const;
export type ApiName = (typeof API_NAMES)[number];
