// Panels, and the states that each goes through: loading, shown, empty, failed.
import { el, fill } from './dom.js';
import { isFiltered, link } from './address.js';
import { keepingPlace } from './place.js';

const retryAfter = 3000;
const giveUpAfter = 30_000;

export const note = (...text) => el('p.note', text);
export const heading = (title, about) => el('.heading', el('h1', title), about && el('p', about));
export const grid = (...cards) => el('.grid', cards);
export const loading = () => el('.loading', { role: 'status', ariaLabel: 'Loading' }, el('i'), el('i'), el('i'));
export const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1).replaceAll('`', '')}.`;

// card is a titled box over so many of twelve columns. Its body shows that it is loading until show is called.
export function card(title, about, columns = 12) {
  const [subtitle, body] = [el('p', about), el('.body', loading())];
  const section = el('section.card', { style: { '--columns': columns } }, el('header', el('h2', title), subtitle), body);
  section.show = (...children) => keepingPlace(body, () => fill(body, children));
  section.say = (text) => keepingPlace(subtitle, () => fill(subtitle, text));
  return section;
}

// ask gets a route's answer to draw. Until it has one, the cards say why not, and it keeps trying.
// Of an analysis that has not been run, the first card says so alone.
export async function ask(route, query, signal, cards, draw) {
  let response, body;
  try {
    response = await fetch(location.origin + link(`/api/v1/${route}`, query), { signal: AbortSignal.any([signal, AbortSignal.timeout(giveUpAfter)]) }); // the page's address may hold a password
    body = await response.json();
  } catch {
    body = { error: 'the server does not answer' };
  }
  if (signal.aborted) return;
  if (!body.error) return draw(body);
  if (response?.status === 404) return cards.forEach((c, i) => (i ? (c.hidden = true) : (c.style.setProperty('--columns', 12), c.show(note('This has not been computed yet.')))));
  const passing = !(response?.status < 500);
  for (const c of cards) c.show(el('p.note.failure', { role: 'alert' }, sentence(body.error), passing && ' Trying again…'));
  if (passing) setTimeout(() => ask(route, query, signal, cards, draw), retryAfter);
}

export const noReviews = (query = {}) =>
  isFiltered(query)
    ? note('No reviews match these filters.')
    : note('No reviews yet. Try ', el('code', 'sentistream run --sample'));

// showEmpty says why a card has nothing to list: that no review matches the filters, or else the reason given.
export function showEmpty(target, filters, signal, reason) {
  ask('reviews', { ...filters, limit: 1 }, signal, [target], ({ total }) => target.show(total ? reason : noReviews(filters)));
}

export function tile(label, value, detail) {
  return el('.tile', el('span', label), el('strong', value), el('small', detail ?? ''));
}

// table takes columns of {name, cell, kind}. The kind is number, or wide for one that narrow screens leave out.
export function table(columns, rows) {
  const kinds = (c) => (c.kind ?? '').replaceAll(' ', '.');
  return el('.scroll', el('table',
    el('thead', el('tr', columns.map((c) => el(`th.${kinds(c)}`, { scope: 'col' }, c.name)))),
    el('tbody', rows.map((row) => el('tr', columns.map((c) => el(`td.${kinds(c)}`, c.cell(row))))))));
}

export const meter = (share, tone) => el(`span.meter.${tone}`, el('i', { style: { width: `${100 * share}%` } }));
