export { checkNotInput } from '../base/outputs.js';
