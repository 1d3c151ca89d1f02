import { filtersOf } from '../address.js';
import { choice, filters } from '../controls.js';
import { counted, since } from '../counts.js';
import { el, fill } from '../dom.js';
import { day, finePercent, plural } from '../format.js';
import { ask, card, grid, heading, noReviews, note, showInEach } from '../panel.js';
import { termList } from '../term.js';

/** @type {Page} */
export default function (query, signal) {
  const chosen = filtersOf(query);
  const cards = {
    rising: card('Rising now', 'Share of recent reviews, against earlier ones.', 4),
    negative: card('In complaints', 'Share of negative reviews, against positive ones.', 4),
    positive: card('In praise', 'Share of positive reviews, against negative ones.', 4),
    words: card('Most frequent words', 'Share of all reviews.', 6),
    pairs: card('Most frequent pairs', 'Share of all reviews.', 6),
  };
  const source = el('span');
  ask(
    'keywords',
    { ...chosen, stem: query.stem, specific: !query.all, 'recent-from': query['recent-from'], limit: 12 },
    signal,
    Object.values(cards),
    (k) => {
      if (!k.reviews) return showInEach(Object.values(cards), () => noReviews(chosen));
      const unread =
        'Words are counted only in English, German, Spanish, French, Italian, Dutch and Portuguese reviews ' +
        'that have a verdict.';
      if (!k.read.reviews) return showInEach(Object.values(cards), () => note(unread));
      const of = (side) => (t) => t[side] / k.read[side];
      const draw = (list, tone, narrower, side, other) =>
        cards[list].show(
          k[list].length
            ? termList(k[list], {
                filters: { ...chosen, ...narrower },
                tone,
                share: of(side),
                describe: (t) => [el('b', finePercent(of(side)(t))), other && ` vs ${finePercent(of(other)(t))}`],
              })
            : note('Nothing stands out.'),
        );
      fill(
        source,
        k.read.reviews < k.reviews ? 'From a sample of ' : 'From ',
        counted(k.reviews, chosen, plural(k.reviews, 'review')),
        '. ',
      );
      if (k.recent_from) cards.rising.say(`Share of reviews since ${day(k.recent_from)}, against before.`);
      draw('rising', 'star', k.recent_from && since(k.recent_from, chosen), 'recent', 'earlier');
      draw('negative', 'bad', { label: 'negative' }, 'negative', 'positive');
      draw('positive', 'good', { label: 'positive' }, 'positive', 'negative');
      draw('words', 'accent', {}, 'reviews');
      draw('pairs', 'accent', {}, 'reviews');
    },
  );
  return [
    heading('Words', [source, 'Click one for its reviews.']),
    filters(query, signal, {
      controls: [
        choice(query, 'stem', 'Stemming', [
          ['', 'As written'],
          ['true', 'Stemmed'],
        ]),
        choice(query, 'all', 'Which words', [
          ['', 'Specific words'],
          ['true', 'All words'],
        ]),
      ],
    }),
    grid(Object.values(cards)),
  ];
}
