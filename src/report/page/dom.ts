import { type Content, markup } from '../markup.js';

export function find<E extends HTMLElement = HTMLElement>(selector: string, within: ParentNode = document): E {
  return within.querySelector(selector) as E;
}

export function fill(element: Element, content: Content): void {
  element.innerHTML = markup`${content}`.source;
}

/** A labelled choice whose values are the positions of its options. */
export function choice(name: string, options: readonly string[], chosen: number): Content {
  const items = options.map((text, k) => markup`<option value="${k}"${k === chosen && ' selected'}>${text}</option>`);
  return markup`<label>${name} <select name="${name}">${items}</select></label>`;
}

/** It counts the items of a list that is long enough to scroll. */
export function heading(title: string, items: number): Content {
  return markup`<h2>${title}${items > 6 && markup` <span class="note">${items}</span>`}</h2>`;
}
