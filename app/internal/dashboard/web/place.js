// Keeps the keyboard's focus and the scroll position while a page is redrawn. A page fills card by card, so each
// redraw tries again.

let wantedFocus = null;
let wantedScroll = null;

// keyOf says what a control is, in a way that its replacement shares.
const keyOf = (element) =>
  element.name || `${element.tagName} ${element.parentElement?.ariaLabel} ${element.textContent}`;

// keepingPlace calls redraw, which replaces what is in a container.
export function keepingPlace(container, redraw) {
  if (container.contains(document.activeElement)) wantedFocus = keyOf(document.activeElement);
  redraw();
  if (wantedFocus) {
    const controls = [...container.querySelectorAll('a, button, input, select')];
    controls.find((control) => keyOf(control) === wantedFocus)?.focus({ preventScroll: true });
  }
  if (wantedScroll != null) scrollTo(0, wantedScroll);
}

// returnTo scrolls to a position as soon as the page is long enough, until the visitor does anything.
export function returnTo(position) {
  wantedScroll = position;
}

addEventListener('focusin', () => {
  wantedFocus = null;
});
for (const type of ['wheel', 'pointerdown', 'keydown']) addEventListener(type, () => returnTo(null), { passive: true });
history.scrollRestoration = 'manual';
