// What the pages of the analyses share.
import { el } from './dom.js';
import { filtersOf, go, here, pick, productLink } from './address.js';
import { choice, filters } from './controls.js';
import { count, percent, periods, productName } from './format.js';
import { meter } from './panel.js';
import { key } from './plot.js';

export const scopeOf = (query) => ({ ...filtersOf(query), ...pick(query, 'verified-only', 'min-price', 'max-price') });

function priceInput(query, name, label) {
  const input = el('input.price', { type: 'number', name, min: 0, step: 'any', value: query[name] ?? '' });
  input.onchange = () => input.validity.valid && setTimeout(() => go(here({ [name]: input.value })));
  return el('label', label, input);
}

export const scopeFilters = (query, ...controls) => filters(query, controls,
  choice(query, 'verified-only', 'Purchases', [['', 'All'], ['true', 'Verified']]),
  el('.range.prices', priceInput(query, 'min-price', 'Price'), priceInput(query, 'max-price', 'to')));

// provenance says what a stored result is of, and how to get another.
export const provenance = (run, command) =>
  [`As of ${periods.minute(run.analysed_at)}, for ${run.scope || 'all reviews'}. Its command: `, el('code', `sentistream insights ${command}`)];

export const productAnchor = (p) => el('a.name', { href: productLink(p.product_id), dir: 'auto', title: productName(p) }, productName(p));

const levelColour = (i) => `var(--level-${i + 1})`;
export const levelKey = () => key(['1, most negative', '2', '3', '4', '5, most positive'].map((label, i) => [levelColour(i), label]));

// levelBar leaves out the reviews without a verdict, which are all of level 3.
export function levelBar({ levels: all, reviews, unscored = 0 }) {
  const levels = all.with(2, all[2] - unscored);
  const scored = reviews - unscored;
  return scored > 0 && el('.levels', { role: 'img', ariaLabel: levels.map((n) => percent(n / scored)).join(', ') },
    levels.map((n, i) => el('i', { title: `Level ${i + 1}: ${count(n)}, ${percent(n / scored, 1)}`, style: { flex: String(n), background: levelColour(i) } })));
}

// bars lists [label, share, detail], each beside a bar. The longest is full, unless whole says what is.
export function bars(rows, tone = 'accent', whole = Math.max(...rows.map(([, share]) => share))) {
  return el('ol.terms', rows.map(([label, share, detail]) =>
    el('li', el('span', label), meter(share / whole || 0, tone), el('small', detail && `${detail} · `, el('b', percent(share, 1))))));
}
