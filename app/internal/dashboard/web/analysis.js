// What the pages of the analyses share.

import { productLink } from './address.js';
import { choice, filters } from './controls.js';
import { counted } from './counts.js';
import { el } from './dom.js';
import { count, percent, periods, productName } from './format.js';
import { meter } from './panel.js';
import { key } from './plot.js';
import { field } from './typing.js';

const priceField = (query, name, label) =>
  el('label', label, field(name, query[name], { type: 'number', min: 0, step: 'any' }));

// catalogueFilters adds those of purchases and prices.
export const catalogueFilters = (query, signal, controls) =>
  filters(query, signal, {
    controls: [
      controls,
      choice(query, 'verified-only', 'Purchases', [
        ['', 'All'],
        ['true', 'Verified'],
      ]),
      el('.range.prices', priceField(query, 'min-price', 'Price'), priceField(query, 'max-price', 'to')),
    ],
    shown: ['verified-only', 'min-price', 'max-price'],
  });

// provenance says what a stored result is of, and how to get another.
export const provenance = (run, command) => [
  `As of ${periods.minute(run.analysed_at)}, for ${run.scope || 'all reviews'}. Its command: `,
  el('code', `sentistream insights ${command}`),
];

export const productAnchor = (p) =>
  el('a.name', { href: productLink(p.product_id), dir: 'auto', title: productName(p) }, productName(p));

const levelColour = (i) => `var(--level-${i + 1})`;
export const levelKey = () =>
  key(['1, most negative', '2', '3', '4', '5, most positive'].map((label, i) => [levelColour(i), label]));

// levelBar leaves out the reviews without a verdict, which are all of level 3.
export function levelBar({ levels: all, reviews, unscored = 0 }) {
  const levels = all.with(2, all[2] - unscored);
  const scored = reviews - unscored;
  return (
    scored > 0 &&
    el(
      '.levels',
      { role: 'img', ariaLabel: levels.map((n) => percent(n / scored)).join(', ') },
      levels.map((n, i) =>
        el('i', {
          title: `Level ${i + 1}: ${count(n)}, ${percent(n / scored, 1)}`,
          style: { flex: String(n), background: levelColour(i) },
        }),
      ),
    )
  );
}

// bars lists [label, share, detail], each beside a bar. The longest is full, unless whole says what is.
export function bars(rows, tone = 'accent', whole = Math.max(...rows.map(([, share]) => share))) {
  return el(
    'ol.terms',
    rows.map(([label, share, detail]) =>
      el(
        'li',
        el('span', label),
        meter(share / whole || 0, tone),
        el('small', detail && [detail, ' · '], el('b', percent(share, 1))),
      ),
    ),
  );
}

// stillCounted is a count of a stored analysis. It leads to its reviews if the analysis was of all reviews.
export const stillCounted = (run, n, filters) => (run.scope ? count(n) : counted(n, filters));
