// The ways in: choosing, dropping or pasting files, and the form of options.
import { printable } from '../../base/printable.js';
import { tryDeviceId } from '../../board/device-id.js';
import { isBuildFile } from '../../images/zephyr/build-files.js';
import type { DumpRequest, NamedFile } from '../protocol.js';
import { byId, showText } from './dom.js';
import { readDroppedFolder } from './dropped-folder.js';

const USUAL_ID_BYTES = 8;

export interface InputListener {
  onDump(dump: DumpRequest['dump']): void;
  onOtherDump(dump: NamedFile): void;
  onOptions(): void;
}

const named = (file: File): NamedFile => ({ name: file.webkitRelativePath || file.name, content: file });

export class Inputs {
  readonly #listener: InputListener;
  readonly #form = byId<HTMLFormElement>('form');
  /** Absent until a build is given. A folder with none of the files is an empty list, which is refused. */
  #buildFiles: readonly NamedFile[] | undefined;
  #applied = '{}';

  constructor(listener: InputListener) {
    this.#listener = listener;
    this.#pickWith(['choose-dump', 'open-dump'], 'dump-input', ([dump]) => dump && listener.onDump(dump));
    this.#pickWith(['open-other'], 'other-input', ([dump]) => dump && listener.onOtherDump(dump));
    this.#pickWith(['choose-files'], 'files-input', (files) => this.#addLooseBuildFiles(files));
    this.#pickWith(['choose-folder'], 'folder-input', (files) =>
      this.#setBuild(files.filter(({ name }) => isBuildFile(name))),
    );
    byId('try-sample').addEventListener('click', () => listener.onDump('sample'));
    byId('forget-build').addEventListener('click', () => {
      this.#setBuild(undefined);
      byId('choose-folder').focus();
    });
    this.#form.addEventListener('change', () => this.#applyFields());
    // Half an id would only be refused, but a whole one need not wait for Enter.
    this.#form.addEventListener('input', ({ target }) => {
      const { name, value } = target as HTMLInputElement;
      if (name === 'deviceId' && tryDeviceId(value)?.length === USUAL_ID_BYTES) this.#applyFields();
    });
    this.#acceptDrops();
    this.#acceptPastes();
  }

  requestFor(dump: DumpRequest['dump']): DumpRequest {
    return { dump, buildFiles: this.#buildFiles, fields: this.#fields };
  }

  get #fields(): Record<string, string> {
    const entries = [...new FormData(this.#form)].map(([name, value]) => [name, String(value).trim()]);
    return Object.fromEntries(entries.filter(([, value]) => value !== ''));
  }

  #pickWith(buttonIds: readonly string[], inputId: string, take: (files: NamedFile[]) => void): void {
    const input = byId<HTMLInputElement>(inputId);
    for (const id of buttonIds) byId(id).addEventListener('click', () => input.click());
    input.addEventListener('change', () => {
      const files = [...(input.files ?? [])].map(named);
      // So that the same file can be chosen again, after it has changed.
      input.value = '';
      if (files.length > 0) take(files);
    });
  }

  #applyFields(): void {
    const fields = JSON.stringify(this.#fields);
    if (fields === this.#applied) return;
    this.#applied = fields;
    // They change the result, so they must not be forgotten while they are folded away.
    const folded = Object.keys(this.#fields).filter((name) => byId('more').querySelector(`[name="${name}"]`));
    showText('more-count', folded.length > 0 ? `${folded.length} given` : undefined);
    this.#listener.onOptions();
  }

  #setBuild(files: readonly NamedFile[] | undefined): void {
    this.#buildFiles = files;
    byId('build').hidden = !files;
    showText('build-names', printable(files?.map(({ name }) => name).join(', ') || 'A folder without build files'));
    this.#listener.onOptions();
  }

  /** They may come one at a time, since they lie in different folders. */
  #addLooseBuildFiles(files: readonly NamedFile[]): void {
    const isKept = ({ name }: NamedFile): boolean => !name.includes('/') && !files.some((file) => file.name === name);
    this.#setBuild([...(this.#buildFiles ?? []).filter(isKept), ...files]);
  }

  /** Build files are told by their names. Of the rest, the first is the dump and a second is compared with it. */
  #sort(files: readonly NamedFile[]): void {
    const buildFiles = files.filter(({ name }) => isBuildFile(name));
    const [dump, other] = files.filter((file) => !buildFiles.includes(file));
    if (buildFiles.length > 0) this.#addLooseBuildFiles(buildFiles);
    if (dump) this.#listener.onDump(dump);
    if (other) this.#listener.onOtherDump(other);
  }

  #acceptDrops(): void {
    const hasFiles = ({ dataTransfer }: DragEvent): boolean => dataTransfer?.types.includes('Files') ?? false;
    document.addEventListener('dragover', (event) => {
      if (!hasFiles(event)) return;
      event.preventDefault();
      document.body.classList.add('dragging');
    });
    document.addEventListener('dragleave', () => document.body.classList.remove('dragging'));
    document.addEventListener('drop', async (event) => {
      if (!hasFiles(event)) return;
      event.preventDefault();
      document.body.classList.remove('dragging');
      const items = [...(event.dataTransfer?.items ?? [])];
      const isFolder = (item: DataTransferItem): boolean => item.webkitGetAsEntry()?.isDirectory ?? false;
      const files = items.flatMap((item) => (isFolder(item) ? [] : (item.getAsFile() ?? [])));
      const folder = items.find(isFolder);
      const buildFiles = folder && (await readDroppedFolder(folder));
      if (folder && !buildFiles) {
        return showText('refusal', 'This browser cannot read a dropped folder. Use "Add a folder".');
      }
      if (buildFiles) this.#setBuild(buildFiles);
      this.#sort(files.map(named));
    });
  }

  #acceptPastes(): void {
    document.addEventListener('paste', ({ target, clipboardData }) => {
      if (target instanceof HTMLInputElement || !clipboardData) return;
      const text = clipboardData.getData('text/plain');
      if (clipboardData.files.length > 0) this.#sort([...clipboardData.files].map(named));
      else if (text.trim() !== '') this.#listener.onDump({ name: 'pasted text', content: new Blob([text]) });
    });
  }
}
