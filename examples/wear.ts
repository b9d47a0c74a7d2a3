// When does a sensor node's flash wear out, and what would a larger partition or another back end change?
import { fileURLToPath } from 'node:url';
import { compareWear } from 'brownout/wear';

const forecasts = await compareWear({
  workload: fileURLToPath(new URL('workloads/sensor.yaml', import.meta.url)),
  board: { preset: 'nrf52840' },
  stores: ['settings-nvs', 'settings-fcb'],
  pageCounts: [2, 8],
});

for (const forecast of forecasts) {
  if ('problem' in forecast) throw new Error(forecast.problem);
  const { title, partitionBytes, years, keys } = forecast;
  const costliest = `${keys[0]?.key} causes ${Math.round(100 * (keys[0]?.share ?? 0))}% of the wear`;
  console.log(`${title} in ${partitionBytes / 1024} KiB: ${years?.toFixed(1)} years; ${costliest}`);
}
