// Draws the page that the address names. The address holds all state, so every view can be linked to.
import { el } from './dom.js';
import { drawNav } from './nav.js';

let leave = new AbortController();
let shown;

async function draw() {
  leave.abort();
  const { signal } = (leave = new AbortController());
  const name = location.pathname.slice(1) || 'overview';
  const query = Object.fromEntries(new URLSearchParams(location.search));
  const main = document.querySelector('main');
  drawNav(name, query);
  let page;
  try {
    page = await import(`./pages/${name}.js`);
  } catch {
    main.replaceChildren(el('p.note.problem', 'The server does not answer. Reload this page once it is back.'));
    return;
  }
  if (signal.aborted) return;
  const focused = document.activeElement?.name;
  main.replaceChildren(...page.default(query, signal).filter(Boolean));
  document.title = `${main.querySelector('h1').textContent} · sentistream`;
  if (name !== shown) scrollTo(0, 0);
  else if (focused) main.querySelector(`[name="${focused}"]`)?.focus();
  shown = name;
}

addEventListener('click', (event) => {
  const a = event.target.closest('a');
  const plain = !(event.metaKey || event.ctrlKey || event.shiftKey || event.altKey);
  if (a && plain && a.origin === location.origin && !a.pathname.startsWith('/api/')) {
    event.preventDefault();
    history.pushState(null, '', a.href);
    draw();
  }
});
addEventListener('popstate', draw);
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', draw); // a canvas keeps its colours
draw();
