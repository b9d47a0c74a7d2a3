export { describePreset, listPresets, type PresetDescription } from '../board/layout.js';
