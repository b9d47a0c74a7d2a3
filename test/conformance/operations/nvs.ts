export const nvs = { configure: () => ({}), operations: {} };
