import { el, fill } from '../dom.js';
import { bars, scopeFilters, scopeOf } from '../analysis.js';
import { chart } from '../chart.js';
import { count, fixed, percent, short } from '../format.js';
import { ask, card, grid, heading, noReviews, note, tile } from '../panel.js';

const fields = {
  rating: ['Stars', (mean) => `${fixed(mean)} on average.`],
  review_length: ['Length of text', (mean) => `${count(mean)} characters on average.`],
  helpful_votes: ['Helpful votes', (mean) => `${fixed(mean, 1)} on average.`],
  price: ['Price of the product', (mean) => `${fixed(mean)} on average.`],
  verified_purchase: ['Verified purchase', (mean) => `${percent(mean)} of those that say.`],
};

const tiles = (p = {}) => [tile('Reviews', count(p.reviews)), tile('Products', count(p.products)), tile('Known reviewers', count(p.reviewers))];
const shares = (bins, total) => bins.map((b) => [b.value, b.reviews / total, short(b.reviews)]);

export default function (query, signal) {
  const scope = scopeOf(query);
  const figures = el('.tiles', tiles());
  const volume = card('Volume', 'By review time, and by arrival for a review without one.');
  const missing = card('Missing values', 'Share of reviews without each field.', 4);
  const spreads = Object.fromEntries(Object.entries(fields).map(([field, [title]]) => [field, card(title, '', 4)]));
  const cards = [volume, ...Object.values(spreads), missing];
  ask('profile', { ...scope, by: query.by }, signal, cards, (p) => {
    fill(figures, tiles(p));
    if (!p.reviews) return cards.forEach((c) => c.show(noReviews(scope)));
    volume.show(chart(p.volume, { by: p.by, zoom: true, format: short, series: [{ label: 'Reviews', value: (w) => w.reviews, colour: 'accent', bars: true, format: count }] }));
    missing.show(bars(shares(p.missing, p.reviews), 'star', 1));
    for (const { field, mean, bins } of p.distributions) {
      const known = bins.reduce((sum, b) => sum + b.reviews, 0);
      if (known) spreads[field].say(fields[field][1](mean));
      spreads[field].show(known ? bars(shares(bins, known)) : note('No review here has this.'));
    }
  });
  return [heading('Profile', 'What the data holds, and what it lacks.'), scopeFilters(query), figures, grid(cards)];
}
