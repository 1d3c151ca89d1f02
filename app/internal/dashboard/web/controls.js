// Controls, each of which changes the address.

import { here, lastingFilters, link } from './address.js';
import { el, fill } from './dom.js';
import { languageName, noVerdict } from './format.js';
import { ask } from './panel.js';
import { productPicker } from './picker.js';
import { applyTyped, field } from './typing.js';

const capital = (text) => text[0].toUpperCase() + text.slice(1);

// choice offers values, or [value, label] pairs. The first is the default, and is left out of the address.
export function choice(query, name, label, options) {
  const pairs = options.map((o) => (Array.isArray(o) ? o : [o, capital(o)]));
  return el(
    '.choice',
    { role: 'group', ariaLabel: label },
    pairs.map(([value, text], i) =>
      el(
        'a',
        { href: here({ [name]: i ? value : '' }), ariaCurrent: (query[name] || pairs[0][0]) === value ? 'true' : null },
        text,
      ),
    ),
  );
}

export const periodChoice = (query) => choice(query, 'by', 'Period', ['auto', 'day', 'week', 'month', 'year']);

export const search = (query, name, placeholder) =>
  el('.search', { role: 'search' }, field(name, query[name], { type: 'search', placeholder, ariaLabel: placeholder }));

// removables says how to show each filter that is set by a click elsewhere.
const removables = {
  term: (value) => `With “${value}”`,
  label: (value) => (value === noVerdict ? 'Without a verdict' : capital(value)),
  aspect: (value) => `Aspect ${value}`,
  problem: (value) => `Problem: ${value}`,
  complaint: (value) => `Complaint: ${value}`,
  alert: () => 'Counted by an alert',
  rating: (value) => `${value} ★`,
  level: (value) => `Level ${value}`,
  group: (value) => capital(value.replace(/=$/, ' not known').replace('=', ' ')),
  undated: () => 'Undated',
  'verified-only': () => 'Verified',
  'min-price': (value) => `Price from ${value}`,
  'max-price': (value) => `Price up to ${value}`,
};

const removable = (text, changes) =>
  el('a.chip.on', { href: here(changes), title: 'Remove this filter' }, el('bdi', text), el('b', '×'));

const dateField = (query, name, label) =>
  el('label', label, field(name, query[name]?.slice(0, 10), { type: 'date', min: '1970-01-01', max: '2105-12-31' }));

// languageChoice appears once the reviews turn out to be in more than one language.
function languageChoice(query, signal) {
  const select = el('select', { name: 'language', ariaLabel: 'Language', hidden: !query.language });
  select.addEventListener('change', () => applyTyped({ language: select.value }));
  const offer = (codes) => {
    const all = [...new Set([...codes, query.language].filter(Boolean))];
    fill(
      select,
      el('option', { value: '' }, 'All languages'),
      all.map((value) => el('option', { value }, languageName(value))),
    );
    select.value = query.language ?? '';
    select.hidden = all.length < 2 && !query.language;
  };
  offer([]);
  ask('languages', { product: query.product }, signal, [], ({ languages }) =>
    offer(languages.map((l) => l.language || 'unknown')),
  );
  return select;
}

// filters is the bar under a page's heading: its own controls, the filters, and then the range.
// shown names the filters that the page shows in its own way. With rangeOnly, it is chosen by product and range alone.
export function filters(query, signal, { controls = null, shown = [], rangeOnly = false } = {}) {
  const set = Object.keys(removables).filter((name) => query[name] && !shown.includes(name));
  const canCompare = query.product.length > 1 && location.pathname !== '/compare';
  return el(
    '.filters',
    controls,
    productPicker(query, signal),
    canCompare && el('a.chip', { href: link('/compare', lastingFilters(query)) }, 'Compare →'),
    !rangeOnly && [
      languageChoice(query, signal),
      query.where.map((value) => removable(`Only ${value}`, { where: query.where.filter((other) => other !== value) })),
      set.map((name) => removable(removables[name](query[name]), { [name]: '' })),
    ],
    el(
      '.range',
      dateField(query, 'from', 'From'),
      dateField(query, 'to', 'To'),
      (query.from || query.to) && el('a.chip', { href: here({ from: '', to: '' }) }, 'All time'),
    ),
  );
}

export const pageSize = 20;

// paged asks for one row more than a page, which is how pager knows of a next.
export const paged = (query) => ({ limit: pageSize + 1, offset: query.offset });

export function pager(query, rows) {
  const offset = Number(query.offset) || 0;
  const step = (by, text) =>
    el('a.chip', { href: here({ offset: Math.max(offset + by, 0) || '' }), onclick: () => scrollTo(0, 0) }, text);
  return el(
    'nav.pager',
    { ariaLabel: 'More' },
    offset > 0 && step(-pageSize, '← Previous'),
    rows.length > pageSize && step(pageSize, 'Next →'),
  );
}
