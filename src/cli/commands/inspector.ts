import { spawn } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import type { Command } from 'commander';
import { writeFileAtomically } from '../../base/files.js';
import { print } from '../terminal.js';

const PAGE = new URL('../../inspector.html', import.meta.url);
const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer' };

/** The opener may be the browser itself, so it is not waited for. */
function openInBrowser(url: string): void {
  const opener = process.env.BROWSER || (OPENERS[process.platform] ?? 'xdg-open');
  spawn(opener, [url], { detached: true, stdio: 'ignore' })
    .on('error', () => print(`${opener} could not be started, so open that address in a browser.`))
    .unref();
}

async function runInspector({ output }: { readonly output?: string }): Promise<void> {
  if (output === undefined) {
    print(`Opening ${PAGE.href}`);
    openInBrowser(PAGE.href);
    return;
  }
  await writeFileAtomically(output, await readFile(PAGE));
  print(`Wrote ${output}. It works from disk in a browser, without Node or a network.`);
}

export function addInspectorCommand(program: Command): void {
  program
    .command('inspector')
    .description('open the page that inspects dumps in a browser, or write it to a file')
    .option('-o, --output <file>', 'write the page here, to hand it on')
    .action(runInspector);
}
