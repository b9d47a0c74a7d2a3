// Small helpers for the DOM. Text only ever becomes text nodes, so a name from a dump cannot become markup.

type Child = Node | string | false | undefined;

const isPresent = (child: Child): child is Node | string => child !== false && child !== undefined;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: readonly Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter(isPresent));
  return made;
}

export function button(className: string, onClick: () => void, ...children: readonly Child[]): HTMLButtonElement {
  const made = element('button', className, ...children);
  made.type = 'button';
  made.addEventListener('click', onClick);
  return made;
}

export function fill(parent: Element, ...children: readonly Child[]): void {
  parent.replaceChildren(...children.filter(isPresent));
}

/** An element of index.html. */
export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}`);
  return found as Found;
}

/** Without a text, the element is hidden. */
export function showText(id: string, text: string | undefined): void {
  byId(id).textContent = text ?? '';
  byId(id).hidden = text === undefined;
}

/** Calls the action for a key without modifiers, in place of what the browser would do. */
export function onKeys(target: HTMLElement, actions: Readonly<Record<string, () => void>>): void {
  target.addEventListener('keydown', (event) => {
    const action = actions[event.key];
    if (!action || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    action();
  });
}

/** Makes the buttons in `container` one stop for Tab, with the arrow keys moving among them. */
export class Toolbar {
  readonly #container: HTMLElement;

  constructor(container: HTMLElement) {
    this.#container = container;
    const step = (by: number) => () => {
      const buttons = this.#buttons;
      buttons[buttons.indexOf(document.activeElement as HTMLButtonElement) + by]?.focus();
    };
    const [back, forth] = [step(-1), step(1)];
    onKeys(container, { ArrowLeft: back, ArrowUp: back, ArrowRight: forth, ArrowDown: forth });
    container.addEventListener('focusin', ({ target }) => this.#makeStop(target));
  }

  get #buttons(): HTMLButtonElement[] {
    return [...this.#container.querySelectorAll('button')];
  }

  /** `stop` is the index of the button that Tab reaches. It gets the focus if the toolbar had it. */
  show(children: readonly Node[], stop = 0): void {
    const hadFocus = this.#container.contains(document.activeElement);
    fill(this.#container, ...children);
    this.#makeStop(this.#buttons[stop]);
    if (hadFocus) this.#buttons[stop]?.focus();
  }

  #makeStop(stop: unknown): void {
    for (const each of this.#buttons) each.tabIndex = each === stop ? 0 : -1;
  }
}

export function download(content: Blob, name: string): void {
  const link = element('a', '');
  link.href = URL.createObjectURL(content);
  link.download = name;
  link.click();
  // The browser may still be reading it.
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
