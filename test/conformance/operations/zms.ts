export const zms = { configure: () => ({}), operations: {} };
