// Lists of words, each of which leads to its reviews.

import { link } from './address.js';
import { el } from './dom.js';
import { meter } from './panel.js';

// termList draws share(term) as a bar, and describe(term) beside it.
export function termList(terms, { filters, tone, share, describe }) {
  const most = Math.max(...terms.map(share));
  return el(
    'ol.terms',
    terms.map((t) =>
      el(
        'li',
        el(
          'a',
          {
            href: link('/reviews', { ...filters, term: t.forms.slice(0, 50).join(',') }),
            title: t.forms.join(', '),
            dir: 'auto',
          },
          t.term,
        ),
        meter(share(t) / most, tone),
        el('small', describe(t)),
      ),
    ),
  );
}
