import { inspect } from 'brownout/inspect';
import { readFileSync } from 'node:fs';
for (const f of ['nrf52840-nvs','nrf54l15-zms','native-sim-fcb','nrf52840-littlefs']){const b=new Uint8Array(readFileSync(`test/dumps/${f}/partition.bin`)); await inspect(b); const t=process.cpuUsage(); for(let i=0;i<20;i++) await inspect(b); console.log(f,process.cpuUsage(t).user/2e4)}
