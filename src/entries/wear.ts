export { wearPage } from '../tools/report/wear-page.js';
export { compareWear, forecastWear, type WearComparisonOptions, type WearOptions } from '../tools/wear/forecast.js';
export type { WearForecast, WearRefusal } from '../tools/wear/result.js';
export type { Operation } from '../tools/workload/operations.js';
