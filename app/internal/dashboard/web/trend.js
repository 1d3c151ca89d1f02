// The charts of a trend.
import { chart } from './chart.js';
import { counted } from './counts.js';
import { el } from './dom.js';
import { count, fixed, negativeShare, percent, plural, short } from './format.js';
import { card, noReviews, note, showInEach } from './panel.js';

// zoomHint is hidden on a touch screen, where dragging scrolls.
export const zoomHint = () => el('span.for-mouse', 'Drag across a chart to zoom. ');

// volume draws negative reviews in front of all.
export const volume = (by) => ({
  by,
  format: (n) => (Number.isInteger(n) ? short(n) : ''),
  series: [
    { label: 'All reviews', value: (w) => w.reviews, colour: 'calm', format: count, bars: true },
    { label: 'Negative', value: (w) => w.negative, colour: 'bad', format: count, bars: true },
  ],
});

export function trendCards(columns) {
  const cards = [
    card('Share of negative reviews', zoomHint(), columns[0]),
    card('Volume', '', columns[1]),
    card('Sentiment beside stars', 'The mean of each. The model never sees the stars.', columns[2]),
  ];
  const [share, reviews, means] = cards;
  function draw({ by, windows, undated = null }, filters, bands = []) {
    const apart = () =>
      undated && [
        'Not shown: ',
        counted(undated.reviews, { ...filters, undated: true }, plural(undated.reviews, 'review')),
        ` without a date, ${percent(negativeShare(undated))} negative.`,
      ];
    if (!windows.length) return showInEach(cards, () => (undated ? note(apart()) : noReviews(filters)));
    share.say([bands.length > 0 && 'Shaded where an alert fired. ', zoomHint(), apart()]);
    share.show(
      chart(windows, {
        by,
        bands,
        zoom: true,
        format: percent,
        range: (max) => [0, Math.min(Math.max(1.1 * max, 0.1), 1)],
        series: [{ label: 'Negative', value: negativeShare, colour: 'bad', format: (v) => percent(v, 1), area: true }],
      }),
    );
    reviews.say(`Reviews by ${by}.`);
    reviews.show(chart(windows, { ...volume(by), zoom: true }));
    means.show(
      chart(windows, {
        by,
        zoom: true,
        format: fixed,
        range: () => [0, 1],
        right: { range: [1, 5], format: (n) => `${n}★` },
        series: [
          {
            label: 'Sentiment',
            value: (w) => (w.reviews > w.unscored ? w.mean_score : null),
            colour: 'accent',
            format: fixed,
          },
          { label: 'Stars', value: (w) => w.mean_rating, colour: 'star', format: fixed, right: true, dash: true },
        ],
      }),
    );
  }
  return { cards, draw };
}
