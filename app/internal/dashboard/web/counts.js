// Counts of reviews, each a link to the reviews that it counts.

import { link } from './address.js';
import { el } from './dom.js';
import { count, isoDay } from './format.js';

// counted shows n, or a text that stands for it. The filters must choose exactly the reviews that it counts.
export function counted(n, filters, text = count(n)) {
  if (!n) return el('span', text);
  const anchor = el('a.count', { href: link('/reviews', filters), title: 'Show these reviews' }, text);
  anchor.dataset.count = n;
  return anchor;
}

// since narrows filters to the recent reviews. A review dated after tomorrow is not one of them.
export function since(start, filters) {
  const tomorrow = isoDay(Date.now() + 86_400_000);
  const from =
    filters.from && new Date(filters.from) > new Date(start) ? filters.from : start.replace('T00:00:00Z', '');
  return { ...filters, from, to: filters.to && filters.to < tomorrow ? filters.to : tomorrow };
}
