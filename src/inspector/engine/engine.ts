// What the page's worker does for the page. It holds one open dump, and hands out a page of rows or bytes at a time.
import { at, BrownoutError } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import type { Range } from '../../images/memory-image.js';
import { type Verdict, verdictOf } from '../../tools/inspect/verdict.js';
import { FORM_NAMES } from '../../tools/inspect/wording.js';
import { counted, formatBytes } from '../../tools/workload/units.js';
import type * as Protocol from '../protocol.js';
import { cellsOf, placeOf } from './byte-map.js';
import { bytesOf, Catalogue } from './catalogue.js';
import { changeItems } from './changes.js';
import { blocksOf } from './flash-map.js';
import { itemsOf } from './items.js';
import { type OpenedDump, openDump } from './request.js';

const SHOWN_FINDINGS = 3;
const SHOWN_NOTES = 40;

async function refusing<Value>(work: () => Promise<Value>): Promise<Protocol.Outcome<Value>> {
  try {
    return { value: await work() };
  } catch (error) {
    if (!(error instanceof BrownoutError)) throw error;
    return { refusal: printable(error.code === 'BAD_INPUT' ? error.detail : error.message) };
  }
}

function shortList(notes: readonly string[]): string[] {
  const shown = notes.slice(0, SHOWN_NOTES).map(printable);
  return notes.length > SHOWN_NOTES ? [...shown, `and ${notes.length - SHOWN_NOTES} more`] : shown;
}

function overviewOf(dump: OpenedDump, verdict: Verdict, catalogue: Catalogue): Protocol.Overview {
  const { form, regions, partitions } = dump.inspection;
  const { tone, headline, advice, findings, checked, assumed } = verdict;
  const firstStore = partitions.find(({ sectors }) => sectors.length > 0);
  return {
    name: printable(dump.name),
    facts: [FORM_NAMES[form], formatBytes(regions.reduce((sum, { size }) => sum + size, 0))],
    tone,
    headline: printable(headline),
    advice,
    // The problems lead the catalogue.
    findings: findings.slice(0, SHOWN_FINDINGS).map((_, id) => catalogue.row(id)),
    findingCount: findings.length,
    checked: shortList(checked),
    assumed: shortList(assumed),
    blocks: blocksOf(dump, catalogue.items),
    regions,
    firstAddress: (firstStore ?? dump.image.extent).address,
    hasSecrets: catalogue.items.some(({ isSecret }) => isSecret),
  };
}

export class InspectorEngine implements Protocol.Engine {
  #opened: OpenedDump | undefined;
  #catalogue = new Catalogue([], false);
  #showsSecrets = false;

  get #dump(): OpenedDump {
    if (!this.#opened) throw new Error('No dump is open');
    return this.#opened;
  }

  open(request: Protocol.DumpRequest, onProgress: Protocol.ProgressListener) {
    return refusing(async () => {
      this.#opened = await openDump(request, onProgress);
      onProgress('Listing what was found');
      const verdict = verdictOf(this.#opened.inspection);
      this.#catalogue = new Catalogue(itemsOf(this.#opened, verdict), this.#showsSecrets);
      return overviewOf(this.#opened, verdict, this.#catalogue);
    });
  }

  compare(request: Protocol.DumpRequest, onProgress: Protocol.ProgressListener) {
    return refusing(async (): Promise<Protocol.Comparison> => {
      const other = await openDump(request, onProgress);
      onProgress('Comparing');
      const own = this.#catalogue.items.filter(({ section }) => section !== 'changes');
      const changes = changeItems(this.#dump.inspection, other.inspection, own);
      this.#catalogue = new Catalogue([...own, ...changes], this.#showsSecrets);
      const { tone, headline } = verdictOf(other.inspection);
      return {
        count: changes.length,
        summary: `${counted(changes.length, 'difference')} from this dump to ${printable(other.name)}`,
        caution: tone === 'good' ? undefined : `Of the second dump: ${printable(headline)}`,
      };
    });
  }

  showSecrets(isShown: boolean): void {
    this.#showsSecrets = isShown;
    this.#catalogue = new Catalogue(this.#catalogue.items, isShown);
  }

  list(query: Protocol.Query, page: number, around?: number): Protocol.ListPage {
    return this.#catalogue.list(query, page, around);
  }

  detail(id: number): Protocol.Detail {
    return this.#catalogue.detail(id);
  }

  bytes(lines: readonly Range[]): Protocol.ByteCell[][] {
    return cellsOf(this.#dump, this.#catalogue, lines);
  }

  placeOf(address: number): Protocol.Place {
    return placeOf(this.#dump, this.#catalogue, address);
  }

  contentOf(id: number): Blob {
    return new Blob([bytesOf(at(this.#catalogue.items, id))], { type: 'application/octet-stream' });
  }

  json(): Blob {
    const text = JSON.stringify(
      this.#dump.inspection,
      (key, value: unknown) => (key === 'ranges' ? undefined : value),
      2,
    );
    return new Blob([text, '\n'], { type: 'application/json' });
  }
}
