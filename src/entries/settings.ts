export type { Setting, SettingsBackend } from '../storage/settings/backend.js';
export type { SettingsHandler } from '../storage/settings/handlers.js';
export { nameNext, nameSteq } from '../storage/settings/names.js';
export { Settings } from '../storage/settings/settings.js';
export { type ValueType, valueFromString, valueToString } from '../storage/settings/values.js';
