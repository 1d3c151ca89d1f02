// Panels, and the states that each goes through: loading, shown, empty, failed.

import { isFiltered, link } from './address.js';
import { el, fill } from './dom.js';
import { keepingPlace } from './place.js';

const retryAfter = 3000;
const giveUpAfter = 30_000;

export const note = (...text) => el('p.note', text);
export const heading = (title, about) => el('.heading', el('h1', title), about && el('p', about));
export const grid = (...cards) => el('.grid', cards);
export const loading = () => el('.loading', { role: 'status', ariaLabel: 'Loading' }, el('i'), el('i'), el('i'));
export const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1).replaceAll('`', '')}.`;

/**
 * card is a titled box over so many of twelve columns. Its body shows that it is loading until show is called.
 * @param {Content} title
 * @param {Content} [about]
 * @returns {Card}
 */
export function card(title, about, columns = 12) {
  const subtitle = el('p', about);
  const body = el('.body', loading());
  const section = el(
    'section.card',
    { style: { '--columns': columns } },
    el('header', el('h2', title), subtitle),
    body,
  );
  section.show = (...children) => keepingPlace(body, () => fill(body, children));
  section.say = (text) => keepingPlace(subtitle, () => fill(subtitle, text));
  return section;
}

/** @type {(cards: Card[], content: () => Content) => void} */
export function showInEach(cards, content) {
  for (const target of cards) target.show(content());
}

/**
 * request returns a route's status and body. The status is 0 if the server does not answer.
 * @type {(route: string, query: Query, signal: AbortSignal) => Promise<{status: number, body: any}>}
 */
async function request(route, query, signal) {
  const address = location.origin + link(`/api/v1/${route}`, query); // the page's own address may hold a password
  let status = 0;
  try {
    const response = await fetch(address, { signal: AbortSignal.any([signal, AbortSignal.timeout(giveUpAfter)]) });
    status = response.status;
    return { status, body: await response.json() };
  } catch {
    return { status, body: { error: 'the server does not answer' } };
  }
}

/** @param {Card[]} cards */
function showNotComputed([first, ...others]) {
  first?.style.setProperty('--columns', '12');
  first?.show(note('This has not been computed yet.'));
  for (const other of others) other.hidden = true;
}

/**
 * ask gets a route's answer to draw. Until it has one, the cards say why not, and it keeps trying.
 * @template {keyof Answers} Route
 * @param {Route} route
 * @param {Query} query
 * @param {AbortSignal} signal
 * @param {Card[]} cards
 * @param {(answer: Answers[Route]) => unknown} draw
 */
export async function ask(route, query, signal, cards, draw) {
  const { status, body } = await request(route, query, signal);
  if (signal.aborted) return;
  if (!body.error) return draw(body);
  if (status === 404) return showNotComputed(cards);
  const mayPass = status === 0 || status >= 500;
  showInEach(cards, () => el('p.note.failure', { role: 'alert' }, sentence(body.error), mayPass && ' Trying again…'));
  if (mayPass) setTimeout(() => ask(route, query, signal, cards, draw), retryAfter);
}

export const noReviews = (query = {}) =>
  isFiltered(query)
    ? note('No reviews match these filters.')
    : note('No reviews yet. Try ', el('code', 'sentistream run --sample'));

// showEmpty says why a card has nothing to list: that no review matches the filters, or else the reason given.
export function showEmpty(target, filters, signal, reason) {
  ask('reviews', { ...filters, limit: 1 }, signal, [target], ({ total }) =>
    target.show(total ? reason : noReviews(filters)),
  );
}

export function tile(label, value, detail) {
  return el('.tile', el('span', label), el('strong', value), el('small', detail ?? ''));
}

/**
 * A column's kind is number, wide, or both.
 * @type {<Row>(columns: Column<NoInfer<Row>>[], rows: Row[]) => HTMLElement}
 */
export function table(columns, rows) {
  const classes = (column) => (column.kind ?? '').replaceAll(' ', '.');
  const headings = columns.map((column) => el(`th.${classes(column)}`, { scope: 'col' }, column.name));
  const cells = (row) => columns.map((column) => el(`td.${classes(column)}`, column.cell(row)));
  const lines = rows.map((row) => el('tr', cells(row)));
  return el('.scroll', el('table', el('thead', el('tr', headings)), el('tbody', lines)));
}

export const meter = (share, tone) => el(`span.meter.${tone}`, el('i', { style: { width: `${100 * share}%` } }));
