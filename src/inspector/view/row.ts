// The parts of a row that the list, the details and the verdict all show.
import type { Row } from '../protocol.js';
import { element } from './dom.js';

export function tagOf({ tag, tone }: Row): HTMLElement | undefined {
  return tag === undefined ? undefined : element('span', `tag ${tone ?? 'plain'}`, tag);
}

export function contentOf({ value, meaning, isHidden }: Row): HTMLElement {
  return element(
    'span',
    'content',
    isHidden && element('span', 'shown soft', '•••••• hidden'),
    ...value.map((part) => element('span', 'shown', part)),
    meaning !== undefined && element('span', 'meaning', meaning),
  );
}
