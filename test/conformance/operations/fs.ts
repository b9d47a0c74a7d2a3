export const fs = { configure: () => ({}), operations: {} };
