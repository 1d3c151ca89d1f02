import { filtersOf, link } from '../address.js';
import { chart } from '../chart.js';
import { filters, periodChoice } from '../controls.js';
import { counted } from '../counts.js';
import { el } from '../dom.js';
import { percent, short } from '../format.js';
import { ask, card, grid, heading, note, showEmpty } from '../panel.js';
import { reviewList } from '../review.js';

const levels = [1, 2, 3, 4, 5];

function matrix(table, chosen) {
  const cell = (rating, level) => {
    const row = table[rating - 1];
    const n = row[level - 1];
    const share = n && n / row.reduce((a, b) => a + b);
    return el(
      Math.abs(rating - level) > 1 ? 'td.far' : 'td',
      { style: { '--share': Math.sqrt(share) } },
      n ? counted(n, { ...chosen, rating, level }, short(n)) : el('span', '·'),
    );
  };
  return el(
    'table.matrix',
    el(
      'thead',
      el(
        'tr',
        el('th'),
        levels.map((level) => el('th', { scope: 'col' }, `Level ${level}`)),
      ),
    ),
    el(
      'tbody',
      levels.map((rating) =>
        el(
          'tr',
          el('th', { scope: 'row' }, `${rating} ★`),
          levels.map((level) => cell(rating, level)),
        ),
      ),
    ),
  );
}

/** @type {Page} */
export default function (query, signal) {
  const chosen = filtersOf(query);
  const table = card('Stars against level', 'The level is what the text alone suggests. Click a cell.', 5);
  const drift = card('Agreement over time', 'A lasting fall is a sign of drift.', 7);
  const odd = card('Where they disagree most', 'A slip of the finger, sarcasm, or the model’s mistake.');
  const cards = [table, drift, odd];
  ask('agreement', { ...chosen, by: query.by }, signal, cards, (a) => {
    if (!a.table.flat().some(Boolean)) {
      for (const c of cards) showEmpty(c, chosen, signal, note('None of these reviews has both stars and a verdict.'));
      return;
    }
    table.show(matrix(a.table, chosen));
    if (a.compared)
      drift.say([
        `${percent(a.agreeing / a.compared, 1)} of reviews agree, without those of 3 stars. `,
        'A lasting fall is a sign of drift.',
      ]);
    drift.show(
      a.compared
        ? chart(a.windows, {
            by: a.by,
            zoom: true,
            height: 240,
            format: percent,
            range: (_, min) => [Math.max(Math.min(min - 0.05, 0.7), 0), 1],
            series: [
              {
                label: 'Label agrees with stars',
                value: (w) => w.agreeing / w.compared,
                colour: 'accent',
                format: (v) => percent(v, 1),
              },
            ],
          })
        : note('No review’s stars take a side.'),
    );
    odd.show(
      a.disagreements.length
        ? [
            reviewList(a.disagreements),
            el('nav.pager', el('a.chip', { href: link('/reviews', { ...chosen, sort: 'disagreement' }) }, 'More →')),
          ]
        : note('No review’s text is at odds with its stars.'),
    );
  });
  return [
    heading('Stars and text', 'The model never sees the stars, so they are a check on it.'),
    filters(query, signal, { controls: periodChoice(query) }),
    grid(cards),
  ];
}
