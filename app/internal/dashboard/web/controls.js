// Controls, each of which changes the address.
import { el, fill } from './dom.js';
import { go, here } from './address.js';
import { count, languageName, productName } from './format.js';
import { ask } from './panel.js';

const capital = (text) => text[0].toUpperCase() + text.slice(1);

// choice offers values, or [value, label] pairs. The first is the default, and is left out of the address.
export function choice(query, name, label, options) {
  const pairs = options.map((o) => (Array.isArray(o) ? o : [o, capital(o)]));
  return el('.choice', { role: 'group', ariaLabel: label }, pairs.map(([value, text], i) =>
    el('a', { href: here({ [name]: i ? value : '' }), ariaCurrent: (query[name] || pairs[0][0]) === value ? 'true' : null }, text)));
}

export const periodChoice = (query) => choice(query, 'by', 'Period', ['auto', 'day', 'week', 'month', 'year']);

export function search(query, name, placeholder) {
  const input = el('input', { type: 'search', name, placeholder, ariaLabel: placeholder, value: query[name] ?? '' });
  const submit = () => go(here({ [name]: input.value.trim() }));
  input.oninput = () => input.value || submit();
  return el('form.search', { role: 'search', onsubmit: (event) => (event.preventDefault(), submit()) }, input);
}

// removable shows a filter that was set by a click elsewhere.
export const removable = (query, name, label) =>
  query[name] && el('a.chip.on', { href: here({ [name]: '' }), title: 'Remove this filter' }, el('bdi', `${label} ${query[name]}`), el('b', '×'));

function dateInput(query, name, label) {
  const before = query[name]?.slice(0, 10) ?? '';
  const input = el('input', { type: 'date', name, value: before, min: '1970-01-01', max: '2105-12-31' });
  const apply = () => input.value !== before && input.validity.valid && go(here({ [name]: input.value }));
  // A date that is being typed is valid after each digit, so typing waits for Enter or for leaving the field.
  let typing = false;
  input.onpointerdown = () => (typing = false);
  input.onkeydown = (event) => (event.key === 'Enter' ? apply() : (typing = true));
  input.onchange = () => typing || apply();
  input.onblur = () => typing && ((typing = false), setTimeout(apply));
  return el('label', label, input);
}

// productChip shows the product's id until its name is known.
function productChip(query) {
  const chip = removable(query, 'product', 'Product');
  if (chip) {
    ask('products', { product: query.product }, new AbortController().signal, [], ({ products: [p] }) => p && fill(chip.firstChild, productName(p)));
  }
  return chip;
}

// languageChoice appears once the reviews turn out to be in more than one language.
function languageChoice(query) {
  const select = el('select', { name: 'language', ariaLabel: 'Language', hidden: true, onchange: () => go(here({ language: select.value })) });
  ask('languages', { product: query.product }, new AbortController().signal, [], ({ languages }) => {
    const options = new Map(languages.map((l) => [l.language || 'unknown', `${languageName(l.language)} (${count(l.reviews)})`]));
    if (query.language && !options.has(query.language)) options.set(query.language, languageName(query.language));
    fill(select, [['', 'All languages'], ...options].map(([value, text]) => el('option', { value }, text)));
    select.value = query.language ?? '';
    select.hidden = options.size < 2 && !query.language;
  });
  return select;
}

// filters is the bar under a page's heading: its own controls, then the range.
export function filters(query, ...controls) {
  return el('.filters', controls, location.pathname !== '/product' && productChip(query),
    location.pathname !== '/alerts' && [languageChoice(query), removable(query, 'where', 'Only')],
    el('.range', dateInput(query, 'from', 'From'), dateInput(query, 'to', 'To'),
      (query.from || query.to) && el('a.chip', { href: here({ from: '', to: '' }) }, 'All time')));
}

export const pageSize = 20;

// paged asks for one row more than a page, which is how pager knows of a next.
export const paged = (query) => ({ limit: pageSize + 1, offset: query.offset });

export function pager(query, rows) {
  const offset = Number(query.offset) || 0;
  const step = (by, text) => el('a.chip', { href: here({ offset: Math.max(offset + by, 0) || '' }), onclick: () => scrollTo(0, 0) }, text);
  return el('nav.pager', { ariaLabel: 'More' }, offset > 0 && step(-pageSize, '← Previous'), rows.length > pageSize && step(pageSize, 'Next →'));
}
