// Fields that are typed into. What is typed takes effect on Enter, on leaving the field, or with a click on a control.

import { go, here } from './address.js';
import { clickedLink, el } from './dom.js';

// Leaving a field for a link must not redraw the page, or the click would be lost.
let isPressingLink = false;
addEventListener('pointerdown', (event) => {
  isPressingLink = !!clickedLink(event);
});
addEventListener(
  'keydown',
  () => {
    isPressingLink = false;
  },
  { capture: true },
);

// typed returns the values that the address does not have yet.
function typed() {
  const fields = [...document.querySelectorAll('input')].filter((f) => f.matches('.typed'));
  const changed = fields.filter((f) => f.value !== f.defaultValue && f.validity.valid);
  return Object.fromEntries(changed.map((f) => [f.name, f.value.trim()]));
}

// withTyped returns a link's address. That of a control or of the navigation takes along what has been typed.
export function withTyped(anchor) {
  const address = new URL(anchor.href);
  if (anchor.closest('.filters, nav')) {
    for (const [name, value] of Object.entries(typed())) {
      if (value) address.searchParams.set(name, value);
      else address.searchParams.delete(name);
    }
  }
  return address.href;
}

export function applyTyped(changes = {}) {
  const all = { ...typed(), ...changes };
  if (Object.keys(all).length) go(here(all));
}

// field returns an input for a parameter. A change by the mouse, as in a date's calendar, takes effect at once.
export function field(name, value, properties) {
  const input = el('input.typed', { name, defaultValue: value ?? '', ...properties });
  let isTyping = false; // a date is valid after each of its digits
  input.addEventListener('pointerdown', () => {
    isTyping = false;
  });
  input.addEventListener('keydown', (event) => {
    isTyping = true;
    if (event.key === 'Enter') applyTyped();
  });
  input.addEventListener('input', () => {
    const isSearching = input.type === 'search' && input.value;
    if (!isTyping && !isSearching) applyTyped();
  });
  input.addEventListener('blur', () => {
    if (!isPressingLink) setTimeout(() => input.isConnected && applyTyped());
  });
  return input;
}
