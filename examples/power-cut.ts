// Can a power cut lose a counter? Two ways to keep it, each cut at every point.
import { sweep } from 'brownout/sweep';

for (const name of ['erase-then-write', 'settings-counter']) {
  const { cuts, failures, groups } = await sweep({ scenario: new URL(`scenarios/${name}.ts`, import.meta.url) });
  console.log(`${name}: ${failures} of ${cuts} cuts fail`);
  for (const { where, detail } of groups.slice(0, 1)) console.log(`  ${where}\n  ${detail}`);
}
