// Draws the page that the address names. The address holds all state, so every view can be linked to.

import { currentQuery, go } from './address.js';
import { clickedLink, el } from './dom.js';
import { drawNav } from './nav.js';
import { keepingPlace, returnTo } from './place.js';
import { withTyped } from './typing.js';

let leave = new AbortController();
let shown;

async function draw() {
  leave.abort();
  leave = new AbortController();
  const { signal } = leave;
  const name = location.pathname.slice(1) || 'overview';
  const query = currentQuery();
  const main = document.querySelector('main');
  keepingPlace(document.body, () => drawNav(name, query));
  let page;
  try {
    page = await import(`./pages/${name}.js`);
  } catch {
    main.replaceChildren(el('p.note.failure', 'The server does not answer. Reload this page once it is back.'));
    return;
  }
  if (signal.aborted) return;
  returnTo(history.state?.scrollY ?? null);
  if (name !== shown) scrollTo(0, 0);
  keepingPlace(main, () => main.replaceChildren(...page.default(query, signal).filter(Boolean)));
  document.title = `${main.querySelector('h1').textContent} · sentistream`;
  if (shown && name !== shown && document.activeElement === document.body) main.focus({ preventScroll: true });
  shown = name;
}

addEventListener('click', (event) => {
  const a = clickedLink(event);
  const plain = !(event.metaKey || event.ctrlKey || event.shiftKey || event.altKey);
  if (a && plain && a.origin === location.origin && !a.pathname.startsWith('/api/')) {
    event.preventDefault();
    go(withTyped(a));
  }
});
addEventListener('popstate', draw);
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', draw); // a canvas keeps its colours
draw();
