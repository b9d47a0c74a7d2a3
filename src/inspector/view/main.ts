// The entry of the page: it opens what the user gives, and shows the progress, a refusal or the result.
import { proxy } from 'comlink';
import { messageOf } from '../../base/errors.js';
import type { DumpRequest, NamedFile, Outcome, ProgressListener } from '../protocol.js';
import { engine, restartEngine } from './connection.js';
import { byId, download, showText } from './dom.js';
import { openExplorer, selectRange, showSection } from './explorer.js';
import { showFlashMap } from './flash-map.js';
import { Inputs } from './inputs.js';
import { showVerdict } from './verdict.js';

const FAILED = 'The inspector failed, which says nothing about the device: ';

let dump: DumpRequest['dump'] | undefined;
let otherDump: NamedFile | undefined;
/** Settles once `dump` is shown or refused. */
let opening = Promise.resolve(false);

const inputs = new Inputs({
  onDump(chosen) {
    [dump, otherDump] = [chosen, undefined];
    opening = open(chosen, true);
  },
  onOtherDump(chosen) {
    otherDump = chosen;
    compare(chosen);
  },
  onOptions() {
    if (dump) opening = open(dump, false);
    if (otherDump) compare(otherDump);
  },
});

function showProgress(activity: string, share?: number): void {
  byId('activity').textContent = `${activity}…`;
  if (share === undefined) byId('progress-bar').removeAttribute('value');
  else byId<HTMLProgressElement>('progress-bar').value = share;
}

function setBusy(isBusy: boolean): void {
  byId('progress').hidden = !isBusy;
  for (const part of document.querySelectorAll<HTMLElement>('.with-result')) part.inert = isBusy;
}

/** Gives nothing if the input was refused. */
async function work<Value>(
  start: (onProgress: ProgressListener) => Promise<Outcome<Value>>,
): Promise<Value | undefined> {
  showText('refusal', undefined);
  showProgress('Opening');
  setBusy(true);
  const outcome = await start(proxy(showProgress)).catch((error: unknown) => ({ refusal: FAILED + messageOf(error) }));
  setBusy(false);
  if ('value' in outcome) return outcome.value;
  showText('refusal', outcome.refusal);
  return undefined;
}

/** So that it cannot be taken for the result of another dump, or of other options. */
function hideResult(): void {
  document.body.dataset.state = 'no-result';
  document.title = 'Brownout inspector';
}

async function open(chosen: DumpRequest['dump'], isNew: boolean): Promise<boolean> {
  restartEngine((cause) => {
    setBusy(false);
    showText('refusal', FAILED + cause);
  });
  if (isNew) hideResult();
  showText('comparison', undefined);
  const overview = await work((onProgress) => engine().open(inputs.requestFor(chosen), onProgress));
  if (!overview) {
    hideResult();
    return false;
  }
  showVerdict(overview, (id) => showSection('problems', id));
  showFlashMap(overview.blocks, selectRange);
  byId('save-json').textContent = overview.hasSecrets ? 'Download JSON, with secrets' : 'Download JSON';
  document.body.dataset.state = 'shown';
  openExplorer(overview);
  if (isNew) byId('verdict').querySelector('h1')?.focus();
  return true;
}

async function compare(chosen: NamedFile): Promise<void> {
  if (!(await opening)) return;
  const { fields, ...files } = inputs.requestFor(chosen);
  const deviceId = fields.otherDeviceId ?? fields.deviceId;
  const request = { ...files, fields: deviceId === undefined ? fields : { ...fields, deviceId } };
  const comparison = await work((onProgress) => engine().compare(request, onProgress));
  if (!comparison) {
    otherDump = undefined;
    return;
  }
  showText('comparison', [comparison.summary, comparison.caution ?? []].flat().join('\n'));
  await showSection(comparison.count > 0 ? 'changes' : 'all');
}

byId('save-json').addEventListener('click', async () => {
  const name = typeof dump === 'object' ? dump.name : 'sample';
  download(await engine().json(), `${name}.json`);
});
