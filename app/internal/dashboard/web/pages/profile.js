import { filtersOf } from '../address.js';
import { bars, catalogueFilters } from '../analysis.js';
import { chart } from '../chart.js';
import { counted } from '../counts.js';
import { el, fill } from '../dom.js';
import { count, fixed, percent, short } from '../format.js';
import { ask, card, grid, heading, noReviews, note, showInEach, tile } from '../panel.js';

/** @type {Record<string, [title: string, describeMean: (mean: number) => string]>} */
const fields = {
  rating: ['Stars', (mean) => `${fixed(mean)} on average.`],
  review_length: ['Length of text', (mean) => `${count(mean)} characters on average.`],
  helpful_votes: ['Helpful votes', (mean) => `${fixed(mean, 1)} on average.`],
  price: ['Price of the product', (mean) => `${fixed(mean)} on average.`],
  verified_purchase: ['Verified purchase', (mean) => `${percent(mean)} of those that say.`],
};

const tiles = (chosen, p = {}) => [
  tile('Reviews', counted(p.reviews, chosen)),
  tile('Products', count(p.products)),
  tile('Known reviewers', count(p.reviewers)),
];

// A bin gives its count if a filter can list its reviews, and otherwise only its share.
const binFilters = { rating: (value) => ({ rating: value }), price: (value) => ({ group: `price=${value}` }) };
const shares = (bins, total, filtersOfBin) =>
  bins.map((b) => [
    b.value,
    b.reviews / total,
    filtersOfBin && counted(b.reviews, filtersOfBin(b.value), short(b.reviews)),
  ]);

/** @type {Page} */
export default function (query, signal) {
  const chosen = filtersOf(query);
  const figures = el('.tiles', tiles(chosen));
  const volume = card('Volume', 'By the day on which each review was written.');
  const missing = card('Missing values', 'Share of reviews without each field.', 4);
  const spreads = Object.fromEntries(Object.entries(fields).map(([field, [title]]) => [field, card(title, '', 4)]));
  const cards = [volume, ...Object.values(spreads), missing];
  ask('profile', { ...chosen, by: query.by }, signal, cards, (p) => {
    fill(figures, tiles(chosen, p));
    if (!p.reviews) return showInEach(cards, () => noReviews(chosen));
    volume.show(
      chart(p.volume, {
        by: p.by,
        zoom: true,
        format: short,
        series: [{ label: 'Reviews', value: (w) => w.reviews, colour: 'accent', bars: true, format: count }],
      }),
    );
    missing.show(bars(shares(p.missing, p.reviews), 'star', 1));
    for (const { field, mean, bins } of p.distributions) {
      const known = bins.reduce((sum, b) => sum + b.reviews, 0);
      if (known) spreads[field].say(fields[field][1](mean));
      spreads[field].show(
        known
          ? bars(shares(bins, known, binFilters[field] && ((value) => ({ ...chosen, ...binFilters[field](value) }))))
          : note('No review here has this.'),
      );
    }
  });
  return [
    heading('Profile', 'What the data holds, and what it lacks.'),
    catalogueFilters(query, signal),
    figures,
    grid(cards),
  ];
}
